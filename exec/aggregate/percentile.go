package aggregate

import (
	"bytes"
	"math"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// bindPercentile binds percentile_cont or percentile_disc.
func bindPercentile(call plan.AggregateCall) (Binding, error) {
	arg, continuous := call.Types[0], call.Name == "percentile_cont"
	at := fraction{call.Option.Float, call.Option.Int == 1}
	switch {
	case !(at.share >= 0 && at.share <= 1):
		return Binding{}, fault.New(fault.BadValue, "%s takes a fraction from 0 to 1, not %g", call.Name, at.share)
	case continuous && arg.IsTemporal():
		return Binding{}, fault.New(fault.BadValue, "values of type %s cannot be interpolated; use percentile_disc", arg)
	case continuous:
		arg = schema.Of(schema.Double)
	}
	return Binding{Args: []schema.Type{arg}, Result: arg, State: []vector.Type{{Kind: vector.Bytes}}, New: func() Accumulator {
		switch arg.Physical().Kind {
		case vector.Bytes:
			return &textPercentile{fraction: at}
		case vector.Wide:
			return &widePercentile{fraction: at}
		}
		return &wordPercentile{fraction: at, continuous: continuous}
	}}, nil
}

// fraction is how far through the ordered values a percentile lies.
type fraction struct {
	share      float64
	descending bool
}

// nth is the ascending position of the first of n values whose cumulative share
// reaches the fraction.
func (f fraction) nth(n int) int {
	// The product alone can be one out: 0.07 × 100 is a little over 7.
	count := max(int(f.share*float64(n)), 1)
	for float64(count)/float64(n) < f.share {
		count++
	}
	if f.descending {
		return n - count
	}
	return count - 1
}

// numberBag is a bag whose state is the values' own bytes.
type numberBag[T vector.Plain] struct{ bag[T] }

func (b *numberBag[T]) size() int {
	var one [1]T
	return len(vector.AsBytes(one[:]))
}

func (b *numberBag[T]) Merge(groups []uint32, states []*vector.Vector) error {
	size := b.size()
	for i, group := range groups {
		state := states[0].Bytes(i)
		copy(vector.AsBytes(b.extend(group, len(state)/size)), state)
	}
	return nil
}

func (b *numberBag[T]) State(from, to int, out []*vector.Vector) {
	for group := from; group < to; group++ {
		out[0].AppendBytes(vector.AsBytes(b.of(group)))
	}
}

func (b *numberBag[T]) Footprint() int { return b.footprint(b.size()) }

// wordPercentile keeps integers as they are, and floats as their FloatOrder.
type wordPercentile struct {
	numberBag[int64]
	fraction
	continuous bool
	words      []int64
}

func (p *wordPercentile) Add(groups []uint32, args []*vector.Vector) error {
	v, words := args[0], args[0].Ints
	if v.Kind == vector.Float64 {
		p.words = vector.Resize(p.words, len(groups))
		for i, x := range v.Floats {
			p.words[i] = vector.FloatOrder(x)
		}
		words = p.words
	}
	p.add(groups, words, v.Nulls)
	return nil
}

// floatOf undoes vector.FloatOrder.
func floatOf(word int64) float64 { return math.Float64frombits(uint64(word) ^ uint64(word>>63)>>1) }

func lessWord(a, b int64) bool { return a < b }

func (p *wordPercentile) Result(from, to int, out *vector.Vector) error {
	for group := from; group < to; group++ {
		switch words := p.of(group); {
		case len(words) == 0:
			out.AppendNull()
		case p.continuous:
			out.AppendFloat(p.interpolate(words))
		case out.Kind == vector.Float64:
			out.AppendFloat(floatOf(pick(words, p.fraction, lessWord)))
		default:
			out.AppendInt(pick(words, p.fraction, lessWord))
		}
	}
	return nil
}

func pick[T any](values []T, at fraction, less func(a, b T) bool) T {
	nth := at.nth(len(values))
	selectNth(values, nth, less)
	return values[nth]
}

func (p *wordPercentile) interpolate(words []int64) float64 {
	position := p.share * float64(len(words)-1)
	if p.descending {
		position = float64(len(words)-1) - position
	}
	nth := int(position)
	selectNth(words, nth, lessWord)
	low, part := floatOf(words[nth]), position-float64(nth)
	if part == 0 {
		return low
	}
	high := floatOf(slices.Min(words[nth+1:]))
	if gap := high - low; math.Abs(gap) <= math.MaxFloat64 {
		return low + gap*part
	}
	return low*(1-part) + high*part
}

type widePercentile struct {
	numberBag[vector.Int128]
	fraction
}

func (p *widePercentile) Add(groups []uint32, args []*vector.Vector) error {
	p.add(groups, args[0].Wides, args[0].Nulls)
	return nil
}

func (p *widePercentile) Result(from, to int, out *vector.Vector) error {
	for group := from; group < to; group++ {
		if values := p.of(group); len(values) == 0 {
			out.AppendNull()
		} else {
			out.AppendWide(pick(values, p.fraction, func(a, b vector.Int128) bool { return a.Compare(b) < 0 }))
		}
	}
	return nil
}

type textPercentile struct {
	textBag
	fraction
}

func (p *textPercentile) Add(groups []uint32, args []*vector.Vector) error {
	p.addTexts(groups, args[0], nil)
	return nil
}

func (p *textPercentile) Result(from, to int, out *vector.Vector) error {
	less := func(a, b entry) bool { return bytes.Compare(p.text(a), p.text(b)) < 0 }
	for group := from; group < to; group++ {
		if entries := p.of(group); len(entries) == 0 {
			out.AppendNull()
		} else {
			out.AppendBytes(p.text(pick(entries, p.fraction, less)))
		}
	}
	return nil
}
