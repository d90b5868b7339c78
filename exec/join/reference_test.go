package join

import (
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

// input has two sides of the same types: the keys, a number, a text and a payload.
type input struct {
	spec        plan.Join
	types       []vector.Type
	left, right []vt.Row
	residual    func(left, right vt.Row) bool
}

func newInput(r vt.Random, kind plan.JoinKind, keys []vector.Type, distinct, left, right int) *input {
	in := &input{spec: plan.Join{Kind: kind}, residual: func(_, _ vt.Row) bool { return true }}
	in.types = slices.Concat(keys, []vector.Type{{}, {Kind: vector.Bytes}}, r.Types(1))
	pools := slices.Concat(r.Pools(keys, distinct), r.Pools(in.types[len(keys):], 20))
	in.left = r.Rows(pools, left)
	for k := range keys {
		in.spec.LeftKeys, in.spec.RightKeys = append(in.spec.LeftKeys, k), append(in.spec.RightKeys, k)
		in.spec.NullMatches = append(in.spec.NullMatches, r.OneIn(3))
		pools[k] = pools[k][len(pools[k])/4:] // some left keys have no partner
	}
	in.right = r.Rows(pools, right)

	width := len(in.types)
	for _, c := range r.Perm(2*width + 1) {
		emitted := c < width && kind < plan.RightSemi || c >= width && (kind.Pairs() || kind >= plan.RightSemi)
		if c == 2*width && kind == plan.Mark || c < 2*width && emitted && !r.OneIn(4) {
			in.spec.Output = append(in.spec.Output, c)
		}
	}
	switch number, text := len(keys), len(keys)+1; r.IntN(4) {
	case 0:
		bigint := schema.Of(schema.BigInt)
		in.spec.Residual = plan.Test(plan.Less, plan.Ref(number, bigint), plan.Ref(width+number, bigint))
		in.residual = func(a, b vt.Row) bool { return !a[number].Null && !b[number].Null && a[number].Int < b[number].Int }
	case 1: // one text column alone is tested an entry at a time
		bound := pools[text][0].Bytes
		in.spec.Residual = plan.Test(plan.Greater, plan.Ref(width+text, schema.Of(schema.VarChar)), plan.Text(bound))
		in.residual = func(_, b vt.Row) bool { return !b[text].Null && b[text].Bytes > bound }
	}
	return in
}

func (in *input) matches(a, b vt.Row) bool {
	for k, nullMatches := range in.spec.NullMatches {
		if a[k].Null && !nullMatches || vt.Compare(a[k], b[k]) != 0 {
			return false
		}
	}
	return in.residual(a, b)
}

// reference joins by nested loops.
func (in *input) reference() (out []vt.Row) {
	kind, nulls := in.spec.Kind, slices.Repeat(vt.Row{{Null: true}}, len(in.types))
	var whole vt.Row
	emit := func(a, b vt.Row, mark bool) {
		whole = append(append(append(whole[:0], a...), b...), vector.Scalar{Int: int64(vector.Bit(mark))})
		row := make(vt.Row, len(in.spec.Output))
		for i, c := range in.spec.Output {
			row[i] = whole[c]
		}
		out = append(out, row)
	}
	matched := make([]bool, len(in.right))
	for _, a := range in.left {
		found := false
		for j, b := range in.right {
			if in.matches(a, b) {
				if found, matched[j] = true, true; kind.Pairs() {
					emit(a, b, true)
				}
			}
		}
		if kind == plan.Mark || found && kind == plan.Semi || !found && (kind == plan.Left || kind == plan.Full || kind == plan.Anti) {
			emit(a, nulls, found)
		}
	}
	for j, b := range in.right {
		if matched[j] && kind == plan.RightSemi || !matched[j] && (kind == plan.Right || kind == plan.Full || kind == plan.RightAnti) {
			emit(nulls, b, false)
		}
	}
	return out
}
