package aggregate

import (
	"math/bits"

	"github.com/sphereql/sphere/wire/vector"
)

// wordTable numbers distinct words. A slot has the word's hash, which is as good as the
// word itself, so a lookup touches nothing else.
type wordTable struct {
	slots    []wordSlot
	shift    uint
	touched  uint64
	expected int
}

// wordSlot has a word's hash, and one more than its number.
type wordSlot vector.Pair

func (t *wordTable) reserve(words int) {
	if 8*words <= 5*len(t.slots) {
		return
	}
	old, size := t.slots, bits.Len(uint(words*8/5))
	t.slots, t.shift = vector.ObtainZero[wordSlot](1<<size), uint(64-size)
	defer vector.Free(old)
	for _, slot := range old {
		if slot.Number != 0 {
			at := slot.Word >> t.shift
			for t.slots[at].Number != 0 {
				at = (at + 1) & uint64(len(t.slots)-1)
			}
			t.slots[at] = slot
		}
	}
}

// find sets each word's group, of which there are count so far, and adds to fresh the rows that start one.
// It overwrites the words.
func (t *wordTable) find(groups []uint32, words []uint64, count uint32, fresh []uint32) []uint32 {
	t.reserve(max(int(count)+len(words), t.expected))
	slots, shift, mask := t.slots, t.shift&63, uint64(len(t.slots)-1)
	for i, word := range words {
		words[i] = vector.Mix(word)
	}
	if len(slots) > cachedSlots/2 { // loads that depend on nothing miss the cache together
		var touched uint64
		for _, hash := range words {
			touched += slots[hash>>shift].Number
		}
		t.touched = touched
	}
	groups = groups[:len(words)]
	for row, hash := range words {
		at := hash >> shift
		for slots[at].Word != hash && slots[at].Number != 0 {
			at = (at + 1) & mask
		}
		slot := &slots[at]
		if slot.Number == 0 {
			count++
			*slot, fresh = wordSlot{hash, uint64(count)}, append(fresh, uint32(row))
		}
		groups[row] = uint32(slot.Number) - 1
	}
	return fresh
}
