package scan

import (
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/join"
	"github.com/sphereql/sphere/wire/vector"
)

// trialRows is how often a key filter is judged. One that has dropped under a
// tenth of them is left out for the next ten times as many.
const trialRows = 16 * vector.BatchRows

// keyFilter is a join's filter on one of the scan's columns.
type keyFilter struct {
	*join.Filter
	columns [1]int
	// seen counts rows towards the next judgement. It is negative during a rest.
	seen, passed int
}

// UseKeys gives the scanner a filter for each of its plan's KeyFilters, or nil where
// there was no room for one.
func (s *Scanner) UseKeys(filters []*join.Filter) {
	for i, filter := range filters {
		if filter == nil {
			continue
		}
		position := s.spec.KeyFilters[i].Column
		s.keys = append(s.keys, keyFilter{Filter: filter, columns: [1]int{position}})
		if column := s.spec.Columns[position]; column.Type.Physical().Kind == vector.Int64 && !filter.HasNull {
			s.ranges = append(s.ranges, schema.Range{Column: column.ID, Low: vector.Scalar{Int: filter.Low}, High: vector.Scalar{Int: filter.High}})
		}
	}
}

func (s *Scanner) sift(f *keyFilter, from, to int, sel []uint32) ([]uint32, error) {
	if f.seen < 0 {
		f.seen = min(f.seen+to-from, 0)
		return sel, nil
	}
	if err := s.load(f.columns[:], from, to, sel); err != nil {
		return nil, err
	}
	passed := s.sieve.Pass(f.Filter, s.loaded.Columns[f.columns[0]])
	if f.seen, f.passed = f.seen+s.loaded.Rows, f.passed+len(passed); f.seen >= trialRows {
		f.seen, f.passed = -10*trialRows*vector.Bit(10*f.passed > 9*f.seen), 0
	}
	return s.narrow(sel, passed), nil
}
