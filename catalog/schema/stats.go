package schema

import "github.com/sphereql/sphere/wire/vector"

// Stats summarises one column over a run of rows.
type Stats struct {
	// Min and Max bound the values, not always tightly for long strings. Both are
	// NULL when every row is.
	Min, Max vector.Scalar
	Nulls    int64 `codec:",omitempty"`
	// Bytes is the size of the values in memory.
	Bytes int64
}

// NoStats describes no rows.
func NoStats() Stats { return Stats{Min: vector.Scalar{Null: true}, Max: vector.Scalar{Null: true}} }

// Merge widens s to cover other's rows too.
func (s *Stats) Merge(other Stats) {
	s.Nulls += other.Nulls
	s.Bytes += other.Bytes
	if other.Min.Null {
		return
	}
	if s.Min.Null || other.Min.Compare(s.Min) < 0 {
		s.Min = other.Min
	}
	if s.Max.Null || other.Max.Compare(s.Max) > 0 {
		s.Max = other.Max
	}
}

// Range is something that a filter demands of a column: a value from Low to
// High, both included. A NULL bound is no bound.
type Range struct {
	Column    int // the column's ID
	Low, High vector.Scalar
}

// Excludes reports whether no row described by s can be in the range.
func (r Range) Excludes(s Stats) bool {
	return s.Min.Null || !r.Low.Null && s.Max.Compare(r.Low) < 0 || !r.High.Null && s.Min.Compare(r.High) > 0
}
