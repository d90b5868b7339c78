package aggregate

import (
	"encoding/binary"
	"math"
	"slices"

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
	// parts has the usual values, and the huge.
	parts [2]expansion
}

// expansion is doubles of rising magnitude whose bits do not overlap, and stands for their sum (Shewchuk, 1997).
type expansion []float64

func (e expansion) plus(x float64) expansion {
	kept := e[:0]
	for _, y := range e {
		sum := x + y
		fromY := sum - x
		if lost := (x - (sum - fromY)) + (y - fromY); lost != 0 {
			kept = append(kept, lost)
		}
		x = sum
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
			s.parts[0] = s.parts[0].plus(x * float64(l.sign))
		case size <= math.MaxFloat64:
			s.parts[1] = s.parts[1].plus(x * float64(l.sign) / hugeScale)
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
		for i := range s.parts {
			for word := range slices.Chunk(states[len(s.counts)+i].Bytes(row), 8) {
				s.parts[i] = s.parts[i].plus(math.Float64frombits(binary.LittleEndian.Uint64(word)))
			}
		}
	}
	return nil
}

func (l *lossless) State(from, to int, out []*vector.Vector) {
	for _, s := range l.sums[from:to] {
		for i, count := range s.counts {
			out[i].AppendInt(count)
		}
		for i, part := range s.parts {
			out[len(s.counts)+i].AppendBytes(vector.AsBytes([]float64(part)))
		}
	}
}

func (l *lossless) Result(from, to int, out *vector.Vector) error {
	for _, s := range l.sums[from:to] {
		switch sum, above, below := s.parts[0].rounded()+s.parts[1].rounded()*hugeScale, s.counts[1] > 0, s.counts[2] > 0; {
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

func (l *lossless) Footprint() int { return 104 * cap(l.sums) }
