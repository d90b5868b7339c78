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
	touched  uint32
	expected int
}

type wordSlot struct {
	hash uint64
	// group is one more than the word's number.
	group uint32
}

func (t *wordTable) reserve(words int) {
	if 8*words <= 5*len(t.slots) {
		return
	}
	old, size := t.slots, bits.Len(uint(words*8/5))
	t.slots, t.shift = vector.Make[wordSlot](1<<size, 1<<size), uint(64-size)
	for _, slot := range old {
		if slot.group != 0 {
			at := slot.hash >> t.shift
			for t.slots[at].group != 0 {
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
		var touched uint32
		for _, hash := range words {
			touched += slots[hash>>shift].group
		}
		t.touched = touched
	}
	groups = groups[:len(words)]
	for row, hash := range words {
		at := hash >> shift
		for slots[at].hash != hash && slots[at].group != 0 {
			at = (at + 1) & mask
		}
		slot := &slots[at]
		if slot.group == 0 {
			count++
			*slot, fresh = wordSlot{hash, count}, append(fresh, uint32(row))
		}
		groups[row] = slot.group - 1
	}
	return fresh
}
