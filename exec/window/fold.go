package window

import (
	"github.com/sphereql/sphere/exec/aggregate"
	"github.com/sphereql/sphere/wire/vector"
)

// fold is an aggregate function whose state is a small value, S. The zero S is
// the state of no rows.
type fold[S any] struct {
	// lift makes the state of each single row.
	lift func(dst []S, args []*vector.Vector)
	// combine joins the states of two ranges of rows.
	combine func(a, b S) S
	// finish appends the states' results.
	finish func(states []S, out *vector.Vector) error
	// subtract, if set, undoes combine exactly.
	subtract func(a, b S) S
	// detach, if set, copies what a state points at, so that it pins no page.
	detach func(S) S
}

// bindFold returns nil for a function that is not a fold.
func bindFold(s site, f *frame) (function, sight) {
	kind := s.store.types[s.Args[0]].Kind
	switch s.Name {
	case "approx_count_distinct": // exact counts can slide, and sketches cannot
		return newDistinctSlider(s, f, countFold())
	case "count":
		return countFold().over(s, f)
	case "sum":
		if kind == vector.Float64 {
			return floatSumFold().over(s, f)
		}
		return exactSumFold().over(s, f)
	case "min", "max", "any_value":
		return bindExtreme(s, f, kind)
	case "bit_and":
		return bitFold(^uint64(0), func(a, b uint64) uint64 { return a | b }).over(s, f)
	case "bit_or":
		return bitFold(0, func(a, b uint64) uint64 { return a | b }).over(s, f)
	case "bit_xor":
		return bitFold(0, func(a, b uint64) uint64 { return a ^ b }).over(s, f)
	case "var_pop", "var_samp":
		return varianceFold(s.Name).over(s, f)
	case "covar_pop", "covar_samp", "corr":
		return covarianceFold(s.Name).over(s, f)
	}
	return nil, sight{}
}

func (fold fold[S]) over(s site, f *frame) (function, sight) {
	if s.Distinct {
		return newDistinctSlider(s, f, fold)
	}
	return newSlider(s, f, fold)
}

// skipNulls empties the states of rows that have a NULL argument.
func skipNulls[S any](states []S, args []*vector.Vector) {
	var none S
	for _, v := range args {
		for i, null := range v.Nulls {
			if null {
				states[i] = none
			}
		}
	}
}

func countFold() fold[int64] {
	return fold[int64]{
		lift: func(dst []int64, args []*vector.Vector) {
			for i := range dst {
				dst[i] = int64(vector.Bit(!args[0].IsNull(i)))
			}
		},
		combine:  func(a, b int64) int64 { return a + b },
		subtract: func(a, b int64) int64 { return a - b },
		finish: func(states []int64, out *vector.Vector) error {
			copy(out.ExtendInts(len(states)), states)
			return nil
		},
	}
}

// bitFold flips the given bits going in and coming out, which turns OR into AND.
func bitFold(flip uint64, combine func(a, b uint64) uint64) fold[uint64] {
	return fold[uint64]{
		lift: func(dst []uint64, args []*vector.Vector) {
			for i, x := range args[0].Ints {
				dst[i] = uint64(x) ^ flip
			}
			for i, x := range args[0].Wides {
				dst[i] = x.Lo ^ flip
			}
			skipNulls(dst, args)
		},
		combine: combine,
		finish: func(states []uint64, out *vector.Vector) error {
			results := out.ExtendWides(len(states))
			for i, state := range states {
				results[i] = vector.Int128{Lo: state ^ flip}
			}
			return nil
		},
	}
}

func varianceFold(name string) fold[aggregate.Moments] {
	return fold[aggregate.Moments]{
		lift: func(dst []aggregate.Moments, args []*vector.Vector) {
			for i, x := range args[0].Floats {
				dst[i] = aggregate.MomentsOf(x)
			}
			skipNulls(dst, args)
		},
		combine: aggregate.Moments.Merge,
		finish: func(states []aggregate.Moments, out *vector.Vector) error {
			return aggregate.AppendVariances(out, name, states)
		},
	}
}

func covarianceFold(name string) fold[aggregate.Comoments] {
	return fold[aggregate.Comoments]{
		lift: func(dst []aggregate.Comoments, args []*vector.Vector) {
			for i, x := range args[0].Floats {
				dst[i] = aggregate.ComomentsOf(x, args[1].Floats[i])
			}
			skipNulls(dst, args)
		},
		combine: aggregate.Comoments.Merge,
		finish: func(states []aggregate.Comoments, out *vector.Vector) error {
			return aggregate.AppendCovariances(out, name, states)
		},
	}
}
