package slice

import (
	"bytes"
	"encoding/binary"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// boundBytes is the most that a string's bound takes in a footer and the catalog.
const boundBytes = 32

func summarise(v *vector.Vector) schema.Stats {
	stats := schema.NoStats()
	stats.Bytes = int64(v.Size())
	if v.Kind == vector.Int64 && !v.HasNulls() {
		least, greatest := bounds(v.Ints)
		stats.Min, stats.Max = vector.Scalar{Int: least}, vector.Scalar{Int: greatest}
		return stats
	}
	least, greatest := -1, -1
	var low, high uint64 // the leading bytes of those rows, which settle most comparisons
	for i := range v.Len() {
		if v.IsNull(i) {
			stats.Nulls++
			continue
		}
		var lead uint64
		if v.Kind == vector.Bytes {
			lead = leadingBytes(v.Entry(i))
		}
		if least < 0 || lead <= low && vector.Compare(v, i, v, least) < 0 {
			least, low = i, lead
		}
		if greatest < 0 || lead >= high && vector.Compare(v, i, v, greatest) > 0 {
			greatest, high = i, lead
		}
	}
	if least >= 0 {
		stats.Min, stats.Max = v.Scalar(least), v.Scalar(greatest)
		stats.Min.Bytes = string([]byte(stats.Min.Bytes[:min(len(stats.Min.Bytes), boundBytes)]))
		stats.Max.Bytes = upperBound(stats.Max.Bytes)
	}
	return stats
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
