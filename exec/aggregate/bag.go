package aggregate

import (
	"encoding/binary"

	"github.com/sphereql/sphere/wire/vector"
)

// bag keeps every value of every group. Values go into one list as they arrive
// and are gathered by group only when read, so a group costs one word.
type bag[T any] struct {
	values []T
	owners []uint32 // each value's group; empty while there is only one
	groups int
	// starts bounds each group's values. It is empty until they are gathered.
	starts []int
}

func (b *bag[T]) Grow(groups int) {
	if groups == b.groups {
		return
	}
	if b.groups, b.starts = groups, b.starts[:0]; groups > 1 {
		b.owners = vector.GrowZero(b.owners, len(b.values))
	}
}

// extend adds n values to a group and returns them for the caller to fill.
func (b *bag[T]) extend(group uint32, n int) []T {
	at := len(b.values)
	if b.values, b.starts = vector.Grow(b.values, n), b.starts[:0]; b.groups > 1 {
		b.owners = vector.Grow(b.owners, n)
		for i := range n {
			b.owners[at+i] = group
		}
	}
	return b.values[at:]
}

// add puts values[i] in groups[i] unless it is flagged as NULL.
func (b *bag[T]) add(groups []uint32, values []T, nulls []bool) {
	b.values, b.starts = appendUnless(b.values, values, nulls), b.starts[:0]
	if b.groups > 1 {
		b.owners = appendUnless(b.owners, groups, nulls)
	}
}

func appendUnless[T any](dst, values []T, nulls []bool) []T {
	at := len(dst)
	if dst = vector.Grow(dst, len(values)); len(nulls) == 0 {
		copy(dst[at:], values)
		return dst
	}
	for i, null := range nulls {
		dst[at] = values[i]
		at += vector.Bit(!null)
	}
	return dst[:at]
}

// of returns a group's values in order of arrival. The caller may reorder them.
func (b *bag[T]) of(group int) []T {
	if b.groups == 1 {
		return b.values
	}
	if len(b.starts) == 0 {
		b.gather()
	}
	return b.values[b.starts[group]:b.starts[group+1]]
}

func (b *bag[T]) gather() {
	starts, inOrder, last := vector.GrowZero(b.starts, b.groups+2), true, uint32(0)
	for _, group := range b.owners {
		starts[group+2]++
		inOrder, last = inOrder && group >= last, group
	}
	for i := 2; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	if inOrder {
		b.starts = starts[1:]
		return
	}
	gathered := make([]T, len(b.values))
	for i, group := range b.owners {
		gathered[starts[group+1]] = b.values[i]
		starts[group+1]++
	}
	for group := range b.groups {
		for i := starts[group]; i < starts[group+1]; i++ {
			b.owners[i] = uint32(group)
		}
	}
	b.values, b.starts = gathered, starts
}

// footprint includes what gathering will take, for values of the given size.
func (b *bag[T]) footprint(size int) int {
	return size*(cap(b.values)+len(b.owners)) + 4*cap(b.owners) + 8*b.groups
}

// textBag is a bag of byte strings, each with a key that may be empty. A group's
// state is, for each entry, the two lengths, the key and the text.
type textBag struct {
	bag[entry]
	data    []byte
	entries []entry
}

// entry is a key and then a text, in a textBag's data.
type entry struct {
	at        int
	key, text uint32
}

func (b *textBag) key(e entry) []byte  { return b.data[e.at:][:e.key] }
func (b *textBag) text(e entry) []byte { return b.data[e.at+int(e.key):][:e.text] }

func (b *textBag) write(data []byte) {
	b.data = vector.Grow(b.data, len(data))
	copy(b.data[len(b.data)-len(data):], data)
}

// addTexts adds the rows of v that are not NULL. key, if set, writes a row's key.
func (b *textBag) addTexts(groups []uint32, v *vector.Vector, key func(row int)) {
	b.entries = vector.Resize(b.entries, len(groups))
	for i := range groups {
		if v.IsNull(i) {
			continue
		}
		at, text := len(b.data), v.Bytes(i)
		if key != nil {
			key(i)
		}
		b.entries[i] = entry{at, uint32(len(b.data) - at), uint32(len(text))}
		b.write(text)
	}
	b.add(groups, b.entries, v.Nulls)
}

func (b *textBag) Merge(groups []uint32, states []*vector.Vector) error {
	for i, group := range groups {
		for state := states[0].Bytes(i); len(state) > 0; {
			key, n := binary.Uvarint(state)
			text, m := binary.Uvarint(state[n:])
			b.extend(group, 1)[0] = entry{len(b.data), uint32(key), uint32(text)}
			b.write(state[n+m:][:key+text])
			state = state[n+m:][key+text:]
		}
	}
	return nil
}

func (b *textBag) State(from, to int, out []*vector.Vector) {
	v := out[0]
	for group := from; group < to; group++ {
		for _, e := range b.of(group) {
			v.Data = binary.AppendUvarint(binary.AppendUvarint(v.Data, uint64(e.key)), uint64(e.text))
			v.Data = append(v.Data, b.data[e.at:][:e.key+e.text]...)
		}
		v.EndValue()
	}
}

func (b *textBag) Footprint() int { return b.footprint(16) + cap(b.data) + 16*cap(b.entries) }
