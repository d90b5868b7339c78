package plan

import (
	"encoding/binary"
	"errors"
	"iter"
)

// FetchesAtOnce is how many slaves a task asks for their pieces at a time, so that it does not wait out a round trip for each.
const FetchesAtOnce = 8

// Piece is buckets [From, To) of some outputs of one stage, which one slave holds.
type Piece struct {
	_struct  struct{} `codec:",toarray"` //nolint:unused // it tells the codec
	Slave    string
	Job      uint64
	Stage    int
	From, To int
	Segments Segments
	// Columns, if there are any, are the only ones wanted.
	Columns []int
	// Within, if set, has the only rows wanted.
	Within *Within
}

// Extent is the integers from Low to High.
type Extent struct{ Low, High int64 }

// Within is the rows whose Column is NULL or in one of the extents.
type Within struct {
	Column  int
	Extents []Extent
}

// Segments lists attempts at segments, compactly, since a task may read a hundred thousand.
type Segments []byte

// With adds an output.
func (s Segments) With(id OutputID) Segments {
	return binary.AppendUvarint(binary.AppendUvarint(s, uint64(id.Segment)), uint64(id.Attempt))
}

// Outputs yields those that the piece is part of.
func (p Piece) Outputs() iter.Seq[OutputID] {
	return func(yield func(OutputID) bool) {
		for rest, ok := []byte(p.Segments), true; len(rest) > 0 && ok; {
			var segment, attempt int64
			segment, attempt, rest, ok = takePair(rest)
			ok = ok && yield(OutputID{p.Job, p.Stage, int(segment), int(attempt)})
		}
	}
}

func takePair(data []byte) (a, b int64, rest []byte, ok bool) {
	first, n := binary.Uvarint(data)
	second, m := binary.Uvarint(data[max(n, 0):])
	if n <= 0 || m <= 0 {
		return 0, 0, nil, false
	}
	return int64(first), int64(second), data[n+m:], true
}

// BySlave cuts pieces into runs that one slave holds, keeping their order.
func BySlave(pieces []Piece) [][]Piece {
	var runs [][]Piece
	for len(pieces) > 0 {
		n := 1
		for n < len(pieces) && pieces[n].Slave == pieces[0].Slave {
			n++
		}
		runs, pieces = append(runs, pieces[:n]), pieces[n:]
	}
	return runs
}

// Size measures rows in memory.
type Size struct{ Rows, Bytes int64 }

// Add counts other's rows too.
func (s *Size) Add(other Size) { s.Rows, s.Bytes = s.Rows+other.Rows, s.Bytes+other.Bytes }

// Sizes measures an output's buckets.
type Sizes []Size

// Total is their sum.
func (s Sizes) Total() (sum Size) {
	for _, size := range s {
		sum.Add(size)
	}
	return sum
}

// MarshalBinary takes a few bytes for a bucket.
func (s Sizes) MarshalBinary() ([]byte, error) {
	data := make([]byte, 0, 4*len(s))
	for _, size := range s {
		data = binary.AppendUvarint(binary.AppendUvarint(data, uint64(size.Rows)), uint64(size.Bytes))
	}
	return data, nil
}

// UnmarshalBinary is the inverse of MarshalBinary.
func (s *Sizes) UnmarshalBinary(data []byte) error {
	for *s = make(Sizes, 0, len(data)/3); len(data) > 0; {
		rows, bytes, rest, ok := takePair(data)
		if !ok {
			return errors.New("the sizes of buckets are cut short")
		}
		*s, data = append(*s, Size{rows, bytes}), rest
	}
	return nil
}
