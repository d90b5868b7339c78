package window

import (
	"math"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// seeker finds one end of RANGE frames with an offset, by walking from where the
// last row's was. That is nearly always forwards.
type seeker struct {
	order       plan.SortKey
	key, bound  int
	isEnd       bool
	keys        *lifted[vector.Int128]
	targets     []vector.Int128
	at          int           // the partition's first row whose key is not before target
	target      vector.Int128 // the last one sought
	inPartition int           // the start of the partition in which it was sought
}

func newSeeker(s site, bound int, isEnd bool) *seeker {
	k := &seeker{order: s.order[0], key: s.Frame.Key, bound: bound, isEnd: isEnd, inPartition: -1}
	k.keys = newLifted(s.store, []int{k.key}, func(dst []vector.Int128, args []*vector.Vector) { k.rising(dst, args[0]) })
	return k
}

// rising maps numbers to integers that rise in the rows' order. NULL is beyond
// them all, since no value has more than 38 digits.
func (k *seeker) rising(dst []vector.Int128, v *vector.Vector) {
	flip := -int64(vector.Bit(k.order.Descending))
	for i, x := range v.Ints {
		dst[i] = vector.Widen(x ^ flip)
	}
	for i, x := range v.Floats {
		dst[i] = vector.Widen(vector.FloatOrder(x) ^ flip)
	}
	for i, x := range v.Wides {
		dst[i] = vector.Int128{Lo: x.Lo ^ uint64(flip), Hi: x.Hi ^ flip}
	}
	null := vector.Int128{Hi: math.MinInt64}
	if k.order.NullsLast {
		null = vector.Int128{Lo: math.MaxUint64, Hi: math.MaxInt64}
	}
	for i, isNull := range v.Nulls {
		if isNull {
			dst[i] = null
		}
	}
}

func less(a, b vector.Int128) bool { return a.Hi < b.Hi || a.Hi == b.Hi && a.Lo < b.Lo }

// find fills found. current is the answer for a row whose key or bound is NULL.
func (k *seeker) find(found []int, p *place, current []int) {
	keys, bounds, ends := p.rows.Columns[k.key], p.rows.Columns[k.bound], p.partitions.ends()
	k.targets = vector.Resize(k.targets, len(found))
	k.rising(k.targets, bounds)
	for i, start := range p.partitions.starts() {
		if keys.IsNull(i) || bounds.IsNull(i) {
			found[i] = current[i]
			continue
		}
		target := k.targets[i]
		if k.isEnd { // keys that equal the bound are inside
			target.Lo++
			target.Hi += int64(vector.Bit(target.Lo == 0))
		}
		if start != k.inPartition {
			k.at, k.inPartition = start, start
		} else if less(target, k.target) {
			for k.at > start && !less(k.keys.span(k.at-1, k.at)[0], target) {
				k.at--
			}
		}
		for k.at < ends[i] {
			span, n := k.keys.span(k.at, ends[i]), 0
			for n < len(span) && less(span[n], target) {
				n++
			}
			if k.at += n; n < len(span) {
				break
			}
		}
		found[i], k.target = k.at, target
	}
}
