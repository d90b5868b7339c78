package aggregate

import (
	"math"
	"math/bits"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

func bindSum(call plan.AggregateCall) (Binding, error) {
	switch arg := call.Types[0]; {
	case arg.IsTemporal():
		return Binding{}, fault.New(fault.BadValue, "values of type %s cannot be summed or averaged", arg)
	case arg.IsExact() || arg.ID == schema.Null:
		result := schema.DecimalOf(schema.MaxPrecision, arg.Scale)
		return Binding{Args: call.Types, Result: result, State: []vector.Type{result.Physical()}, New: func() Accumulator { return &exactSum{} }}, nil
	}
	double := schema.Of(schema.Double)
	return Binding{Args: []schema.Type{double}, Result: double, State: []vector.Type{double.Physical()}, New: func() Accumulator { return &floatSum{} }}, nil
}

func errSumRange(limit string) error {
	return fault.New(fault.OutOfRange, "a sum is out of range for %s", limit)
}

type exactSum struct {
	presence
	sums []vector.Int128
}

func (s *exactSum) Grow(groups int) {
	s.grow(groups)
	s.sums = vector.GrowZero(s.sums, groups)
}

func (s *exactSum) Add(groups []uint32, args []*vector.Vector) error {
	v, sums := args[0], s.sums
	s.note(groups, v)
	// It would take 2^64 rows for 64-bit values to overflow.
	for i, x := range v.Ints {
		sum := &sums[groups[i]]
		lo, carry := bits.Add64(sum.Lo, uint64(x), 0)
		hi, _ := bits.Add64(uint64(sum.Hi), uint64(x>>63), carry)
		sum.Lo, sum.Hi = lo, int64(hi)
	}
	for i, x := range v.Wides {
		var ok bool
		if sums[groups[i]], ok = sums[groups[i]].Add(x); !ok {
			return errSumRange("38 digits")
		}
	}
	return nil
}

func (s *exactSum) Merge(groups []uint32, states []*vector.Vector) error {
	return s.Add(groups, states)
}

func (s *exactSum) State(from, to int, out []*vector.Vector) {
	copy(out[0].ExtendWides(to-from), s.sums[from:])
	s.mask(from, to, out[0])
}

func (s *exactSum) Result(from, to int, out *vector.Vector) error {
	limit := schema.Pow10(schema.MaxPrecision)
	for _, sum := range s.sums[from:to] {
		if _, small := sum.Narrow(); !small && (sum.Compare(limit) >= 0 || sum.Compare(limit.Neg()) <= 0) {
			return errSumRange("38 digits")
		}
	}
	s.State(from, to, []*vector.Vector{out})
	return nil
}

func (s *exactSum) Footprint() int { return 16*cap(s.sums) + cap(s.seen) }

type floatSum struct {
	presence
	sums []float64
}

func (s *floatSum) Grow(groups int) {
	s.grow(groups)
	s.sums = vector.GrowZero(s.sums, groups)
}

func (s *floatSum) Add(groups []uint32, args []*vector.Vector) error {
	s.note(groups, args[0])
	sums := s.sums
	for i, x := range args[0].Floats {
		sum := &sums[groups[i]]
		next := *sum + x
		if math.Abs(next) > math.MaxFloat64 && !math.IsInf(x, 0) && !math.IsInf(*sum, 0) {
			return errSumRange("DOUBLE")
		}
		*sum = next
	}
	return nil
}

func (s *floatSum) Merge(groups []uint32, states []*vector.Vector) error {
	return s.Add(groups, states)
}

func (s *floatSum) State(from, to int, out []*vector.Vector) {
	copy(out[0].ExtendFloats(to-from), s.sums[from:])
	s.mask(from, to, out[0])
}

func (s *floatSum) Result(from, to int, out *vector.Vector) error {
	s.State(from, to, []*vector.Vector{out})
	return nil
}

func (s *floatSum) Footprint() int { return 8*cap(s.sums) + cap(s.seen) }
