package slice

import (
	"bytes"
	"encoding/binary"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/catalog/sketch"
	"github.com/sphereql/sphere/wire/vector"
)

// boundBytes is the most that a string's bound takes in a footer and the catalog.
const boundBytes = 32

// survey returns a builder's statistics, and counts its values into distinct. words is from asWords.
// For text that is not coded, it leaves each row's hash in e.hashes.
func (e *encoder) survey(v *vector.Vector, words []int64, distinct sketch.Sketch) schema.Stats {
	stats := schema.NoStats()
	stats.Bytes, stats.Nulls = int64(v.Size()), int64(bytes.Count(vector.AsBytes(v.Nulls), []byte{1}))
	values := v // has the same values, though perhaps fewer times
	switch {
	case stats.Nulls == int64(v.Len()):
	case v.Kind == vector.Int64:
		least, greatest := bounds(words)
		stats.Min, stats.Max, values = vector.Scalar{Int: least}, vector.Scalar{Int: greatest}, e.thinned(words, least, greatest)
	case v.Book() != nil:
		values = v.AllEntries()
		fallthrough
	default:
		least, greatest := extremes(values)
		stats.Min, stats.Max = values.Scalar(least), values.Scalar(greatest)
		stats.Min.Bytes = string([]byte(stats.Min.Bytes[:min(len(stats.Min.Bytes), boundBytes)]))
		stats.Max.Bytes = upperBound(stats.Max.Bytes)
	}
	e.hashes = vector.Hash(e.hashes, []*vector.Vector{values}, values.Len())
	for i, hash := range e.hashes {
		if !values.IsNull(i) {
			distinct.Add(hash)
		}
	}
	return stats
}

// thinned returns the words, each only once if they lie close together.
func (e *encoder) thinned(words []int64, least, greatest int64) *vector.Vector {
	if uint64(greatest-least) >= uint64(len(words)/2) {
		all := &vector.Vector{Ints: words}
		all.SetLen(len(words))
		return all
	}
	e.seen = vector.GrowZero(e.seen[:0], int(greatest-least)+1)
	seen := e.seen
	for _, x := range words {
		seen[x-least] = true
	}
	e.present.Reset()
	for i, has := range seen {
		if has {
			e.present.AppendInt(least + int64(i))
		}
	}
	return &e.present
}

// extremes finds the rows of the least and greatest values, of which there are some.
func extremes(v *vector.Vector) (least, greatest int) {
	for v.IsNull(least) {
		least++
	}
	greatest = least
	// Text's extremes so far start with the same bytes, and the next eight of each settle most comparisons.
	var shared []byte
	var low, high uint64
	for i, first := v.Len()-1, least; i > first; i-- { // rows in order show both at once
		if v.IsNull(i) {
			continue
		} else if v.Kind == vector.Bytes && low < high {
			if value := v.Entry(i); len(shared) == 0 || bytes.HasPrefix(value, shared) {
				if lead := leadingBytes(value[len(shared):]); low < lead && lead < high {
					continue
				}
			}
		}
		if vector.Compare(v, i, v, least) < 0 {
			least = i
		} else if vector.Compare(v, i, v, greatest) > 0 {
			greatest = i
		} else {
			continue
		}
		if v.Kind == vector.Bytes {
			a, z, n := v.Entry(least), v.Entry(greatest), 0
			for n < len(a) && a[n] == z[n] {
				n++
			}
			shared, low, high = a[:n], leadingBytes(a[n:]), leadingBytes(z[n:])
		}
	}
	return least, greatest
}

func leadingBytes(value []byte) uint64 {
	if len(value) >= 8 {
		return binary.BigEndian.Uint64(value)
	}
	var padded [8]byte
	copy(padded[:], value)
	return binary.BigEndian.Uint64(padded[:])
}

// upperBound returns a short string that is not below s, if there is one.
func upperBound(s string) string {
	if len(s) <= boundBytes {
		return s
	}
	prefix := []byte(s[:boundBytes])
	for bytes.HasSuffix(prefix, []byte{0xff}) {
		prefix = prefix[:len(prefix)-1]
	}
	if len(prefix) == 0 {
		return s
	}
	prefix[len(prefix)-1]++
	return string(prefix)
}

func bounds(words []int64) (least, greatest int64) {
	least, greatest = words[0], words[0]
	for _, x := range words {
		least, greatest = min(least, x), max(greatest, x)
	}
	return least, greatest
}
