package aggregate

import (
	"encoding/binary"
	"math"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// Values above hugeFrom are summed apart, scaled down by hugeScale, so that no partial sum overflows.
const hugeFrom, hugeScale = 0x1p900, 0x1p128

func bindLossless(removes bool) Binding {
	count, parts := vector.Type{Kind: vector.Int64}, stateType.Physical()
	return Binding{Result: schema.Of(schema.Double), State: []vector.Type{count, count, count, parts, parts}, New: func() Accumulator {
		return &lossless{sign: int64(1 - 2*vector.Bit(removes))}
	}}
}

// lossless sums doubles with no rounding until the result, so that taking a value away leaves no trace of it.
type lossless struct {
	sign int64
	sums []losslessSum
}

type losslessSum struct {
	// counts has that of all values, and of those that are +Inf and -Inf. A NaN is both.
	counts [3]int64
	// high and low hold nearly every sum whole. rest, if any, has what they cannot of the usual values, and the huge.
	high, low float64
	rest      *[2]expansion
}

// twoSum returns a sum, and exactly what its rounding lost.
func twoSum(x, y float64) (sum, lost float64) {
	sum = x + y
	fromY := sum - x
	return sum, (x - (sum - fromY)) + (y - fromY)
}

func (s *losslessSum) add(x float64) {
	s.high, x = twoSum(s.high, x)
	if s.low, x = twoSum(s.low, x); x != 0 {
		s.addRest(0, x)
	}
}

func (s *losslessSum) addRest(part int, x float64) {
	if s.rest == nil {
		s.rest = new([2]expansion)
	}
	s.rest[part] = s.rest[part].plus(x)
}

// parts returns the usual values, in scratch, and the huge.
func (s *losslessSum) parts(scratch expansion) (usual, huge expansion) {
	if usual = scratch[:0]; s.rest != nil {
		usual, huge = append(usual, s.rest[0]...), s.rest[1]
	}
	return usual.plus(s.low).plus(s.high), huge
}

// expansion is doubles of rising magnitude whose bits do not overlap, and stands for their sum (Shewchuk, 1997).
type expansion []float64

func (e expansion) plus(x float64) expansion {
	kept := e[:0]
	for _, y := range e {
		if x, y = twoSum(x, y); y != 0 {
			kept = append(kept, y)
		}
	}
	if x == 0 {
		return kept
	}
	return append(kept, x)
}

func (e expansion) rounded() (sum float64) {
	for _, x := range e {
		sum += x
	}
	return sum
}

func (l *lossless) Grow(groups int) { l.sums = vector.GrowZero(l.sums, groups) }

func (l *lossless) Add(groups []uint32, args []*vector.Vector) error {
	for row, x := range args[0].Floats {
		s := &l.sums[groups[row]]
		switch size := math.Abs(x); {
		case args[0].IsNull(row):
			continue
		case size <= hugeFrom:
			s.add(x * float64(l.sign))
		case size <= math.MaxFloat64:
			s.addRest(1, x*float64(l.sign)/hugeScale)
		default:
			s.counts[1] += l.sign * int64(vector.Bit(!(x < 0)))
			s.counts[2] += l.sign * int64(vector.Bit(!(x > 0)))
		}
		s.counts[0] += l.sign
	}
	return nil
}

func (l *lossless) Merge(groups []uint32, states []*vector.Vector) error {
	for row, group := range groups {
		s := &l.sums[group]
		for i := range s.counts {
			s.counts[i] += states[i].Ints[row]
		}
		for words := states[len(s.counts)].Bytes(row); len(words) >= 8; words = words[8:] {
			s.add(math.Float64frombits(binary.LittleEndian.Uint64(words)))
		}
		for words := states[len(s.counts)+1].Bytes(row); len(words) >= 8; words = words[8:] {
			s.addRest(1, math.Float64frombits(binary.LittleEndian.Uint64(words)))
		}
	}
	return nil
}

func (l *lossless) State(from, to int, out []*vector.Vector) {
	var usual, huge expansion
	for _, s := range l.sums[from:to] {
		for i, count := range s.counts {
			out[i].AppendInt(count)
		}
		usual, huge = s.parts(usual)
		out[len(s.counts)].AppendBytes(vector.AsBytes([]float64(usual)))
		out[len(s.counts)+1].AppendBytes(vector.AsBytes([]float64(huge)))
	}
}

func (l *lossless) Result(from, to int, out *vector.Vector) error {
	var usual, huge expansion
	for _, s := range l.sums[from:to] {
		usual, huge = s.parts(usual)
		switch sum, above, below := usual.rounded()+huge.rounded()*hugeScale, s.counts[1] > 0, s.counts[2] > 0; {
		case s.counts[0] == 0:
			out.AppendNull()
		case above && below:
			out.AppendFloat(math.NaN())
		case above || below:
			out.AppendFloat(math.Inf(1 - 2*vector.Bit(below)))
		case math.IsInf(sum, 0):
			return errSumRange("DOUBLE")
		default:
			out.AppendFloat(sum)
		}
	}
	return nil
}

func (l *lossless) Footprint() int { return 64 * cap(l.sums) }
