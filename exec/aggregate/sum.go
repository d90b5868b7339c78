package aggregate

import (
	"math"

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

// exactSum keeps a sum as a word, and the times 2^64 that it has wrapped by, which few sums ever need.
type exactSum struct {
	presence
	words, wraps []int64
}

func (s *exactSum) Grow(groups int) {
	s.grow(groups)
	s.words = vector.GrowZero(s.words, groups)
}

// wrap reports whether the sum still fits in 128 bits, or near enough.
func (s *exactSum) wrap(group uint32, by int64) bool {
	s.wraps = vector.GrowZero(s.wraps, len(s.words))
	sum := s.wraps[group] + by
	fits := (sum^by)&(sum^s.wraps[group]) >= 0
	s.wraps[group] = sum
	return fits && sum != math.MinInt64
}

func (s *exactSum) add(group uint32, x int64) bool {
	before := s.words[group]
	s.words[group] += x
	return (s.words[group]^x)&(s.words[group]^before) >= 0 || s.wrap(group, x>>63|1)
}

func (s *exactSum) Add(groups []uint32, args []*vector.Vector) error {
	v, words := args[0], s.words
	s.note(groups, v)
	// It would take 2^64 rows for 64-bit values to overflow.
	if len(words) == 1 && len(v.Ints) < 1<<30 {
		var low, high int64
		for _, x := range v.Ints {
			low, high = low+int64(uint32(x)), high+x>>32
		}
		s.add(0, low)
		s.addWide(0, vector.Int128{Lo: uint64(high << 32), Hi: high >> 32})
	} else if len(words) > fewSums || !s.addToFew(groups, v.Ints) {
		for i, group := range groups[:len(v.Ints)] {
			x, before := v.Ints[i], words[group]
			if words[group] = before + x; ((before+x)^x)&((before+x)^before) < 0 {
				s.wrap(group, x>>63|1)
			}
		}
	}
	for i, x := range v.Wides {
		if !s.addWide(groups[i], x) {
			return errSumRange("38 digits")
		}
	}
	return nil
}

// fewSums are so few that each addition would wait for the last one to its group.
const fewSums = 16

// addToFew keeps four sums for each group. It does nothing, and says so, if they could overflow.
func (s *exactSum) addToFew(groups []uint32, values []int64) bool {
	const small = 1 << 48
	var sums [4][fewSums]int64
	var sizes int64
	i, groups := 0, groups[:len(values)]
	for ; i+4 <= len(values); i += 4 {
		g, x := (*[4]uint32)(groups[i:]), (*[4]int64)(values[i:])
		sums[0][g[0]%fewSums] += x[0]
		sums[1][g[1]%fewSums] += x[1]
		sums[2][g[2]%fewSums] += x[2]
		sums[3][g[3]%fewSums] += x[3]
		sizes |= (x[0] + small) | (x[1] + small) | (x[2] + small) | (x[3] + small)
	}
	if uint64(sizes) >= 2*small || len(values) > 1<<14 {
		return false
	}
	for group := range s.words {
		s.add(uint32(group), sums[0][group]+sums[1][group]+sums[2][group]+sums[3][group])
	}
	for ; i < len(values); i++ {
		s.add(groups[i], values[i])
	}
	return true
}

func (s *exactSum) addWide(group uint32, x vector.Int128) bool {
	wraps := x.Hi - int64(x.Lo)>>63
	return s.add(group, int64(x.Lo)) && (wraps == 0 || wraps != math.MinInt64 && s.wrap(group, wraps))
}

func (s *exactSum) Merge(groups []uint32, states []*vector.Vector) error {
	return s.Add(groups, states)
}

func (s *exactSum) State(from, to int, out []*vector.Vector) {
	sums := out[0].ExtendWides(to - from)
	for i, word := range s.words[from:to] {
		sums[i] = vector.Widen(word)
	}
	for group := from; group < min(to, len(s.wraps)); group++ {
		sums[group-from].Hi += s.wraps[group]
	}
	s.mask(from, to, out[0])
}

func (s *exactSum) Result(from, to int, out *vector.Vector) error {
	limit := schema.Pow10(schema.MaxPrecision)
	if s.State(from, to, []*vector.Vector{out}); s.wraps == nil {
		return nil
	}
	for _, sum := range out.Wides[out.Len()-(to-from):] {
		if sum.Compare(limit) >= 0 || sum.Compare(limit.Neg()) <= 0 {
			return errSumRange("38 digits")
		}
	}
	return nil
}

func (s *exactSum) Footprint() int { return 8*cap(s.words) + 8*cap(s.wraps) + cap(s.seen) }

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
