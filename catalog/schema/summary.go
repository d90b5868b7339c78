package schema

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/sphereql/sphere/wire/vector"
)

// Summary is the Stats of some columns, packed, since a catalog has one for each of millions of slices.
// Each column is its ID, the length of its rest, Bytes, Nulls, Min and Max. A bound is a byte that
// says which of a Scalar's fields follow. Numbers are varints.
type Summary []byte

// The fields of a bound.
const (
	isNull = 1 << iota
	hasInt
	hasWide
	hasFloat
	hasBytes
)

// With adds a column.
func (s Summary) With(column int, stats Stats) Summary {
	rest := binary.AppendUvarint(binary.AppendUvarint(make([]byte, 0, 128), uint64(stats.Bytes)), uint64(stats.Nulls))
	rest = appendBound(appendBound(rest, stats.Min), stats.Max)
	return append(binary.AppendUvarint(binary.AppendUvarint(s, uint64(column)), uint64(len(rest))), rest...)
}

func appendBound(data []byte, x vector.Scalar) []byte {
	at := len(data)
	if data = append(data, 0); x.Null {
		data[at] |= isNull
	}
	if x.Int != 0 {
		data[at] |= hasInt
		data = binary.AppendVarint(data, x.Int)
	}
	if x.Wide != (vector.Int128{}) {
		data[at] |= hasWide
		data = binary.AppendVarint(binary.AppendVarint(data, x.Wide.Hi), int64(x.Wide.Lo))
	}
	if word := math.Float64bits(x.Float); word != 0 {
		data[at] |= hasFloat
		data = binary.AppendUvarint(data, bits.ReverseBytes64(word)) // round numbers end in zeros
	}
	if x.Bytes != "" {
		data[at] |= hasBytes
		data = append(binary.AppendUvarint(data, uint64(len(x.Bytes))), x.Bytes...)
	}
	return data
}

func (s *Summary) unsigned() uint64 {
	if len(*s) > 0 && (*s)[0] < 0x80 {
		x := (*s)[0]
		*s = (*s)[1:]
		return uint64(x)
	}
	x, n := binary.Uvarint(*s)
	if n <= 0 {
		n = len(*s)
	}
	*s = (*s)[n:]
	return x
}

func (s *Summary) signed() int64 {
	x := s.unsigned()
	return int64(x>>1) ^ -int64(x&1)
}

func (s *Summary) run() (run Summary) {
	n := s.unsigned()
	n = min(n, uint64(len(*s)))
	run, *s = (*s)[:n], (*s)[n:]
	return run
}

func (s *Summary) bound(x *vector.Scalar) {
	fields := s.unsigned()
	if x.Null = fields&isNull != 0; fields&hasInt != 0 {
		x.Int = s.signed()
	}
	if fields&hasWide != 0 {
		x.Wide.Hi = s.signed()
		x.Wide.Lo = uint64(s.signed())
	}
	if fields&hasFloat != 0 {
		x.Float = math.Float64frombits(bits.ReverseBytes64(s.unsigned()))
	}
	if fields&hasBytes != 0 {
		x.Bytes = vector.BytesString(s.run())
	}
}

func (s Summary) find(column int) Summary {
	for len(s) > 0 {
		if id := s.unsigned(); id == uint64(column) {
			return s.run()
		}
		s.run()
	}
	return nil
}

// Of finds a column's.
func (s Summary) Of(column int) (stats Stats, found bool) {
	if s = s.find(column); s == nil {
		return stats, false
	}
	stats.Bytes = int64(s.unsigned())
	stats.Nulls = int64(s.unsigned())
	s.bound(&stats.Min)
	s.bound(&stats.Max)
	return stats, true
}

// Bytes is that of a column's Stats, or 0.
func (s Summary) Bytes(column int) int64 {
	s = s.find(column)
	return int64(s.unsigned())
}
