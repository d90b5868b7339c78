// Package scan reads a table's row groups. It skips groups by their statistics,
// filters on the encoded form where it can, and decodes the other columns only
// for the rows that pass. It knows nothing of where slices are kept.
//
// It is exported for SphereQL's own packages and is not a supported API.
package scan

import (
	"math"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/expr"
	"github.com/sphereql/sphere/exec/join"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/storage/slice"
	"github.com/sphereql/sphere/wire/simd"
	"github.com/sphereql/sphere/wire/vector"
)

var everyRow, noRow = strings.Repeat("\xff", vector.BatchRows/8), strings.Repeat("\x00", vector.BatchRows/8)

// interval is a filter that keeps an Int64 column's values from low to high.
type interval struct {
	column    int
	low, high int64
}

// condition is any other filter.
type condition struct {
	predicate expr.Predicate
	columns   []int
}

// Scanner serves one goroutine.
type Scanner struct {
	spec       *plan.Scan
	intervals  []interval
	conditions []condition
	// Scanned counts the rows of the groups that were not skipped.
	Scanned int64

	// Place is the position in its table of the slice being read.
	Place int

	ranges []schema.Range
	keys   []keyFilter
	sieve  join.Sieve
	top    top

	reader      *slice.Reader
	group       int
	firstID     int64
	columns     []column
	rows        []uint32
	mask        [vector.BatchRows / 8]byte
	loaded, out vector.Batch
	// gathered has the few rows that have passed since gatheredFrom, and wait to fill a batch.
	gathered     []uint32
	gatheredFrom int
}

// New returns a scanner.
func New(spec *plan.Scan) (*Scanner, error) {
	n := len(spec.Columns)
	s := &Scanner{spec: spec, ranges: slices.Clip(spec.Ranges)}
	for _, c := range spec.Columns {
		s.columns = append(s.columns, column{ScanColumn: c})
	}
	s.loaded.Columns = make([]*vector.Vector, n)
	for _, filter := range spec.Filters {
		if s.addInterval(filter) {
			continue
		}
		predicate, err := expr.CompilePredicate(filter)
		if err != nil {
			return nil, err
		}
		s.conditions = append(s.conditions, condition{predicate, filter.Columns(nil)})
	}
	return s, nil
}

func (s *Scanner) addInterval(e *plan.Expr) bool {
	if !e.Op.IsComparison() || e.Op == plan.NotEqual || e.Args[0].Op != plan.Column || e.Args[1].Op != plan.Constant ||
		e.Args[1].Value.Null || e.Args[0].Type.Physical().Kind != vector.Int64 {
		return false
	}
	if s.spec.Columns[e.Args[0].Column].Fill != nil { // some slices may have no block to test
		return false
	}
	x := e.Args[1].Value.Int
	next := interval{e.Args[0].Column, math.MinInt64, math.MaxInt64}
	switch {
	case x == math.MinInt64 || x == math.MaxInt64:
		return false
	case e.Op == plan.Equal:
		next.low, next.high = x, x
	case e.Op == plan.Less || e.Op == plan.LessOrEqual:
		next.high = x - int64(vector.Bit(e.Op == plan.Less))
	default:
		next.low = x + int64(vector.Bit(e.Op == plan.Greater))
	}
	for i, old := range s.intervals {
		if old.column == next.column {
			s.intervals[i] = interval{old.column, max(old.low, next.low), min(old.high, next.high)}
			return true
		}
	}
	s.intervals = append(s.intervals, next)
	return true
}

// Group emits the rows of one row group that pass the filters.
func (s *Scanner) Group(reader *slice.Reader, group int, emit vector.Emit) error {
	if reader.Excluded(group, s.ranges) || s.unwanted(reader, group) || s.outdone(reader, group) {
		return nil
	}
	s.reader, s.group, s.firstID = reader, group, int64(s.Place)<<plan.RowBits
	for _, earlier := range reader.Groups[:group] {
		s.firstID += int64(earlier.Rows)
	}
	for i := range s.columns {
		s.columns[i].opened = false
	}
	rows := reader.Groups[group].Rows
	s.Scanned, s.gathered = s.Scanned+int64(rows), s.gathered[:0]
	s.rows = vector.Resize(s.rows, min(rows, vector.BatchRows))
	for from := 0; from < rows; from += vector.BatchRows {
		to := min(from+vector.BatchRows, rows)
		sel, err := s.filter(from, to)
		if err != nil {
			return err
		}
		if n := len(sel); sel == nil || len(s.gathered)+n > vector.BatchRows || 2*n > vector.BatchRows {
			if err := s.emitGathered(from, emit); err != nil {
				return err
			}
		}
		if sel == nil || 2*len(sel) > vector.BatchRows {
			if err := s.emit(from, to, sel, emit); err != nil {
				return err
			}
			continue
		}
		if len(s.gathered) == 0 {
			s.gatheredFrom = from
		}
		for _, row := range sel {
			s.gathered = append(s.gathered, row+uint32(from-s.gatheredFrom))
		}
	}
	return s.emitGathered(rows, emit)
}

// unwanted reports whether a row group's statistics rule out every one of the demands.
func (s *Scanner) unwanted(reader *slice.Reader, group int) bool {
	stats := func(column int) (_ schema.Stats, stored bool) {
		if at := reader.Position(column); at >= 0 {
			return reader.Groups[group].Blocks[at].Stats, true
		}
		return schema.Stats{}, false
	}
	return len(s.spec.Demands) > 0 && !slices.ContainsFunc(s.spec.Demands, func(d plan.Demand) bool { return !d.Excludes(stats) })
}

func (s *Scanner) emitGathered(to int, emit vector.Emit) error {
	sel := s.gathered
	if s.gathered = sel[:0]; len(sel) == 0 {
		return nil
	}
	return s.emit(s.gatheredFrom, to, sel, emit)
}

func (s *Scanner) emit(from, to int, sel []uint32, emit vector.Emit) error {
	if err := s.load(s.spec.Output, from, to, sel); err != nil {
		return err
	}
	s.out = vector.Batch{Columns: s.loaded.Pick(s.out.Columns[:0], s.spec.Output), Rows: s.loaded.Rows}
	return emit(&s.out)
}

// none tells an empty selection from nil, which is every row.
func none(sel []uint32) bool { return sel != nil && len(sel) == 0 }

// keepIntervals tests every row against each, which costs less than picking rows out would.
func (s *Scanner) keepIntervals(from, to int) ([]uint32, error) {
	mask, tested := s.mask[:(to-from+7)/8], false
	copy(mask, everyRow)
	for _, between := range s.intervals {
		c, err := s.open(between.column)
		if err != nil {
			return nil, err
		}
		if tested = c.cursor.KeepBetween(mask, from, to, between.low, between.high) || tested; tested && string(mask) == noRow[:len(mask)] {
			return s.rows[:0], nil
		}
	}
	barred, err := s.keepContenders(mask, from, to)
	if err != nil || !tested && !barred {
		return nil, err
	}
	return simd.Best().Select(s.rows[:to-from], mask), nil
}

func (s *Scanner) filter(from, to int) (sel []uint32, err error) {
	if sel, err = s.keepIntervals(from, to); err != nil || none(sel) {
		return sel, err
	}
	for i := range s.keys {
		if sel, err = s.sift(&s.keys[i], from, to, sel); err != nil || none(sel) {
			return sel, err
		}
	}
	for _, c := range s.conditions {
		if slices.Contains(c.columns, s.top.columns[0]) { // it is read anyway, and the bar drops more
			if sel, err = s.contend(from, to, sel); err != nil || none(sel) {
				return sel, err
			}
		}
		if err := s.load(c.columns, from, to, sel); err != nil {
			return nil, err
		}
		passed, err := c.predicate.Select(&s.loaded, nil)
		if err != nil {
			return nil, err
		}
		if sel = s.narrow(sel, passed); none(sel) {
			return sel, nil
		}
	}
	return s.contend(from, to, sel)
}

// narrow keeps those of the selected rows whose places among them are listed.
func (s *Scanner) narrow(sel, places []uint32) []uint32 {
	if sel == nil {
		return s.rows[:copy(s.rows, places)]
	}
	vector.Gather(sel, sel, places)
	return sel[:len(places)]
}

func (s *Scanner) load(columns []int, from, to int, sel []uint32) error {
	if s.loaded.Rows = to - from; len(sel) == to-from {
		sel = nil
	} else if sel != nil {
		s.loaded.Rows = len(sel)
	}
	for _, position := range columns {
		c, err := s.open(position)
		if err != nil {
			return err
		}
		s.loaded.Columns[position] = c.read(from, to, sel, s.firstID)
	}
	return nil
}
