package scan

import (
	"github.com/sphereql/sphere/exec/sort"
	"github.com/sphereql/sphere/storage/slice"
	"github.com/sphereql/sphere/wire/vector"
)

// top is a top-N that takes the scan's rows, and the column of its first key.
type top struct {
	sorter  *sort.Sorter
	columns [1]int
	bounds  vector.Vector
	// tested is set if the batch has met the bar.
	tested bool
}

// UseTop has the scanner drop, before it reads their other columns, the rows that a top-N
// has already bettered. Its first key is the column at a position of the scan's output.
func (s *Scanner) UseTop(sorter *sort.Sorter, position int) {
	s.top = top{sorter: sorter, columns: [1]int{s.spec.Output[position]}}
}

// HasTop reports whether UseTop was called.
func (s *Scanner) HasTop() bool { return s.top.sorter != nil }

// outdone reports whether a row group's statistics show that none of its rows contends.
func (s *Scanner) outdone(reader *slice.Reader, group int) bool {
	if s.top.sorter == nil || !s.top.sorter.Barred() {
		return false
	}
	column, bounds := s.spec.Columns[s.top.columns[0]], &s.top.bounds
	at := reader.Position(column.ID)
	if at < 0 || column.Type.Physical().Width != 0 { // a long one's bounds are cut short
		return false
	}
	stats := &reader.Groups[group].Blocks[at].Stats
	bounds.Reset()
	bounds.Type = column.Type.Physical()
	bounds.AppendScalar(stats.Min)
	if bounds.AppendScalar(stats.Max); stats.Nulls > 0 {
		bounds.AppendNull()
	}
	return len(s.top.sorter.Contenders(bounds)) == 0
}

// keepContenders applies the bar to a packed column that has no NULLs, and reports whether it did.
func (s *Scanner) keepContenders(mask []byte, from, to int) (bool, error) {
	if s.top.tested = false; s.top.sorter == nil || !s.top.sorter.Barred() {
		return false, nil
	}
	c, err := s.open(s.top.columns[0])
	if err != nil || !c.stored || c.Type.Physical().Kind != vector.Int64 || s.reader.Groups[s.group].Blocks[s.reader.Position(c.ID)].Stats.Nulls > 0 {
		return false, err
	}
	low, high := s.top.sorter.Contending()
	s.top.tested = true
	return c.cursor.KeepBetween(mask, from, to, low, high), nil
}

func (s *Scanner) contend(from, to int, sel []uint32) ([]uint32, error) {
	if s.top.sorter == nil || !s.top.sorter.Barred() || s.top.tested {
		return sel, nil
	} else if err := s.load(s.top.columns[:], from, to, sel); err != nil {
		return nil, err
	}
	s.top.tested = true
	return s.narrow(sel, s.top.sorter.Contenders(s.loaded.Columns[s.top.columns[0]])), nil
}
