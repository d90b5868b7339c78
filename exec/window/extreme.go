package window

import (
	"strings"

	"github.com/sphereql/sphere/wire/vector"
)

// best is the least or greatest value so far, if there is one.
type best[T any] struct {
	value T
	ok    bool
}

// bindExtreme binds min or max. The least value serves as any_value.
func bindExtreme(s site, f *frame, kind vector.Kind) (function, sight) {
	greatest := s.Name == "max"
	switch kind {
	case vector.Int64:
		flip := -int64(vector.Bit(greatest)) // inverting the bits reverses the order
		return numberFold(func(v *vector.Vector) []int64 { return v.Ints }, (*vector.Vector).ExtendInts, func(a, b best[int64]) best[int64] {
			return either(a, b, b.value^flip < a.value^flip)
		}).over(s, f)
	case vector.Float64:
		flip := -int64(vector.Bit(greatest))
		return numberFold(func(v *vector.Vector) []float64 { return v.Floats }, (*vector.Vector).ExtendFloats, func(a, b best[float64]) best[float64] {
			return either(a, b, vector.FloatOrder(b.value)^flip < vector.FloatOrder(a.value)^flip)
		}).over(s, f)
	case vector.Wide:
		return numberFold(func(v *vector.Vector) []vector.Int128 { return v.Wides }, (*vector.Vector).ExtendWides, func(a, b best[vector.Int128]) best[vector.Int128] {
			return either(a, b, less(b.value, a.value) != greatest)
		}).over(s, f)
	}
	return fold[best[string]]{
		lift:    liftStrings,
		combine: func(a, b best[string]) best[string] { return either(a, b, b.value < a.value != greatest) },
		detach:  func(a best[string]) best[string] { return best[string]{strings.Clone(a.value), a.ok} },
		finish:  finishStrings,
	}.over(s, f)
}

// either returns b if it is the better or the only one. It is written to need no branch.
func either[T any](a, b best[T], better bool) best[T] {
	if vector.Bit(b.ok)&vector.Bit(better)|vector.Bit(!a.ok) != 0 {
		a = b
	}
	return a
}

func numberFold[T any](values func(*vector.Vector) []T, extend func(*vector.Vector, int) []T, combine func(a, b best[T]) best[T]) fold[best[T]] {
	return fold[best[T]]{
		lift: func(dst []best[T], args []*vector.Vector) {
			for i, x := range values(args[0]) {
				dst[i] = best[T]{x, true}
			}
			skipNulls(dst, args)
		},
		combine: combine,
		finish: func(states []best[T], out *vector.Vector) error {
			results := extend(out, len(states))
			for i, state := range states {
				if results[i] = state.value; !state.ok {
					out.SetNull(i)
				}
			}
			return nil
		},
	}
}

// liftStrings copies the page's bytes, since a state may outlive the page.
func liftStrings(dst []best[string], args []*vector.Vector) {
	v := *args[0]
	v.Data = vector.StringBytes(string(v.Data))
	for i := range dst {
		dst[i] = best[string]{vector.BytesString(v.Entry(i)), true}
	}
	skipNulls(dst, args)
}

func finishStrings(states []best[string], out *vector.Vector) error {
	for _, state := range states {
		if state.ok {
			out.AppendString(state.value)
		} else {
			out.AppendNull()
		}
	}
	return nil
}
