package aggregate

import (
	"encoding/binary"
	"math"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/catalog/sketch"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// registers gives a standard error of 1.04 / √registers, or 0.81%.
	registers = 1 << 14
	// leastClass is the size class of the smallest set: two words.
	leastClass = 2
	// sketchClass is the size class of a sketch, and of the largest set.
	sketchClass = 12
	// mostExact is the most hashes that a set takes before it becomes a sketch.
	mostExact = registers / 8 / 2
)

func bindApproximateCount(call plan.AggregateCall) (Binding, error) {
	return Binding{
		Args: call.Types, Result: schema.Of(schema.BigInt), State: []vector.Type{{Kind: vector.Bytes}},
		IgnoresRepeats: true, New: func() Accumulator { return &approximateCount{} },
	}, nil
}

// approximateCount keeps a set of hashes for a small group and a HyperLogLog
// sketch for a large one. The result does not depend on how rows were divided.
// A state is the hashes or the registers, told apart by their length.
type approximateCount struct {
	groups  []hashSet
	words   []uint64                  // every set and sketch
	free    [sketchClass + 1][]uint32 // outgrown sets, by class
	hashes  []uint64
	touched uint64
}

// hashSet is an open-addressed table in words, where 0 is an empty slot.
type hashSet struct {
	at     uint32
	count  uint16
	class  uint8
	sketch bool
}

func classWords(class uint8) int { return 1 << class >> 1 }

func (a *approximateCount) slots(s hashSet) []uint64 { return a.words[s.at:][:classWords(s.class)] }

func (a *approximateCount) registers(s hashSet) sketch.Sketch { return vector.AsBytes(a.slots(s)) }

func (a *approximateCount) Grow(groups int) { a.groups = vector.GrowZero(a.groups, groups) }

func (a *approximateCount) Add(groups []uint32, args []*vector.Vector) error {
	a.hashes = vector.Hash(a.hashes, args[:1], len(groups))
	if len(a.groups) > cachedSlots/8 { // loads that depend on nothing miss the cache together
		for _, group := range groups {
			if s := a.groups[group]; s.class != 0 {
				a.touched += a.words[s.at]
			}
		}
	}
	for i, hash := range a.hashes {
		switch s := &a.groups[groups[i]]; {
		case args[0].IsNull(i):
		case s.sketch:
			a.registers(*s).Add(nonZero(hash))
		default:
			a.insert(s, nonZero(hash))
		}
	}
	return nil
}

func nonZero(hash uint64) uint64 {
	if hash == 0 {
		return 0x9e3779b97f4a7c15
	}
	return hash
}

func (a *approximateCount) insert(s *hashSet, hash uint64) {
	if s.sketch {
		a.registers(*s).Add(hash)
		return
	}
	slots, at := a.slots(*s), int(hash>>40)
	for range slots {
		slot := &slots[at&(len(slots)-1)]
		if *slot == hash {
			return
		}
		if at++; *slot != 0 {
			continue
		}
		if len(slots) > 4 && 2*int(s.count) >= len(slots) { // only tiny sets may fill up
			break
		}
		*slot = hash
		s.count++
		return
	}
	a.move(s, min(max(s.class+1, leastClass), sketchClass), s.count == mostExact)
	a.insert(s, hash)
}

// move puts a set's hashes into a larger set or a sketch.
func (a *approximateCount) move(s *hashSet, class uint8, toSketch bool) {
	old := *s
	*s = hashSet{at: uint32(len(a.words)), class: class, sketch: toSketch}
	if free := a.free[class]; len(free) > 0 {
		s.at, a.free[class] = free[len(free)-1], free[:len(free)-1]
	} else {
		a.words = vector.Grow(a.words, classWords(class))
	}
	clear(a.slots(*s))
	for _, hash := range a.slots(old) {
		if hash != 0 {
			a.insert(s, hash)
		}
	}
	if old.class != 0 {
		a.free[old.class] = append(a.free[old.class], old.at)
	}
}

func (a *approximateCount) Merge(groups []uint32, states []*vector.Vector) error {
	for i, group := range groups {
		s, state := &a.groups[group], states[0].Bytes(i)
		if len(state) == registers {
			if !s.sketch {
				a.move(s, sketchClass, true)
			}
			a.registers(*s).Merge(state)
			continue
		}
		for ; len(state) > 0; state = state[8:] {
			a.insert(s, binary.LittleEndian.Uint64(state))
		}
	}
	return nil
}

func (a *approximateCount) State(from, to int, out []*vector.Vector) {
	v := out[0]
	for _, s := range a.groups[from:to] {
		if s.sketch {
			v.AppendBytes(a.registers(s))
			continue
		}
		for _, hash := range a.slots(s) {
			if hash != 0 {
				v.Data = binary.LittleEndian.AppendUint64(v.Data, hash)
			}
		}
		v.EndValue()
	}
}

func (a *approximateCount) Result(from, to int, out *vector.Vector) error {
	results := out.ExtendInts(to - from)
	for i, s := range a.groups[from:to] {
		if results[i] = int64(s.count); s.sketch {
			results[i] = max(estimate(a.registers(s)), mostExact+1)
		}
	}
	return nil
}

// estimate is Ertl's improved raw estimator. Sketch.Estimate changes formula at
// 2.5 values a register, where its bias is more than this sketch's error.
func estimate(s sketch.Sketch) int64 {
	var ranks [64]int
	for _, rank := range s {
		ranks[rank&63]++
	}
	sum := 0.0
	for rank := len(ranks) - 1; rank > 0; rank-- {
		sum = (sum + float64(ranks[rank])) / 2
	}
	empty := float64(ranks[0]) / registers
	correction := empty
	for weight, before := 1.0, -1.0; correction != before; weight *= 2 {
		empty *= empty
		before, correction = correction, correction+empty*weight
	}
	return int64(math.Round(registers * registers / (2 * math.Ln2) / (sum + registers*correction)))
}

func (a *approximateCount) Footprint() int {
	size := 8 * (cap(a.groups) + cap(a.words) + cap(a.hashes))
	for _, free := range a.free {
		size += 4 * cap(free)
	}
	return size
}
