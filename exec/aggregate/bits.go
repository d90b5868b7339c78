package aggregate

import (
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// bindBits binds bit_and, bit_or or bit_xor. They take the 64 bits of an integer's
// two's complement, and never give NULL.
func bindBits(call plan.AggregateCall) (Binding, error) {
	arg, xor, flip := call.Types[0], call.Name == "bit_xor", -int64(vector.Bit(call.Name == "bit_and"))
	if !arg.IsInteger() {
		arg = schema.Of(schema.BigInt)
	}
	return Binding{
		Args: []schema.Type{arg}, Result: schema.Type{ID: schema.BigInt, Unsigned: true}, State: []vector.Type{{Kind: vector.Int64}},
		IgnoresRepeats: !xor, New: func() Accumulator { return &bitwise{xor: xor, flip: flip} },
	}, nil
}

// bitwise computes AND as the OR of flipped bits, so that every state starts at 0.
type bitwise struct {
	xor    bool
	flip   int64
	states []int64
	words  []int64
}

func (b *bitwise) Grow(groups int) { b.states = vector.GrowZero(b.states, groups) }

func (b *bitwise) Add(groups []uint32, args []*vector.Vector) error {
	v := args[0]
	b.words = vector.Resize(b.words, len(groups))
	for i, x := range v.Ints {
		b.words[i] = x ^ b.flip
	}
	for i, x := range v.Wides {
		b.words[i] = int64(x.Lo) ^ b.flip
	}
	for i, null := range v.Nulls {
		b.words[i] &= int64(vector.Bit(null)) - 1
	}
	b.combine(groups, b.words)
	return nil
}

func (b *bitwise) combine(groups []uint32, words []int64) {
	states := b.states
	if b.xor {
		for i, word := range words {
			states[groups[i]] ^= word
		}
		return
	}
	for i, word := range words {
		states[groups[i]] |= word
	}
}

func (b *bitwise) Merge(groups []uint32, states []*vector.Vector) error {
	b.combine(groups, states[0].Ints)
	return nil
}

func (b *bitwise) State(from, to int, out []*vector.Vector) {
	copy(out[0].ExtendInts(to-from), b.states[from:])
}

func (b *bitwise) Result(from, to int, out *vector.Vector) error {
	results := out.ExtendWides(to - from)
	for i, state := range b.states[from:to] {
		results[i] = vector.Int128{Lo: uint64(state ^ b.flip)}
	}
	return nil
}

func (b *bitwise) Footprint() int { return 8 * (cap(b.states) + cap(b.words)) }
