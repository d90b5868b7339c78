package sort

import (
	"math"

	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/wire/vector"
)

// Sorter is the operator for plan.Sort.
type Sorter struct {
	spec        *plan.Sort
	space       *spool.Space
	next        vector.Emit
	reservation memory.Reservation
	expected    plan.Size

	rows    *vector.Batch
	coder   *vector.Coder
	orderer Orderer
	runs    *spool.Spool // a sorted run in each bucket
	spilled int

	// Once a top-N has N rows, bar is the last one's prefix: later rows are out.
	bar      uint64
	barred   bool
	prefixes []uint64
	passed   []uint32
	// entryPrefixes are those of the dictionary dict.
	dict          uint64
	entryPrefixes []uint64
}

// New returns a sorter. expected, if known, is the size of its input.
func New(spec *plan.Sort, types []vector.Type, expected plan.Size, space *spool.Space, next vector.Emit) *Sorter {
	return &Sorter{spec: spec, space: space, next: next, reservation: space.Budget.Reserve(), expected: expected, rows: vector.NewBatch(types)}
}

// Push takes rows.
func (s *Sorter) Push(b *vector.Batch) error {
	if s.spec.Top == 0 && s.rows.Rows == 0 {
		s.coder = vector.NewCoder(vector.NewLibrary(b.Types(), s.space.Budget.Share()/32))
	}
	if s.coder != nil {
		b = s.coder.Code(b)
	}
	if s.rows.Rows == 0 && s.expected.Rows > int64(b.Rows) && s.spec.Top == 0 {
		s.presize(b)
	}
	if s.barred {
		s.rows.AppendRows(b, s.Contenders(b.Columns[s.spec.Keys[0].Column]))
	} else {
		s.rows.Append(b)
	}
	if top := s.spec.Top; top != 0 && int64(s.rows.Rows)/2 >= max(top, vector.BatchRows/2) {
		kept := vector.NewBatch(s.rows.Types())
		kept.AppendRows(s.rows, s.orderer.Order(s.rows, s.spec.Keys)[:top])
		s.prefixes = Prefixes(s.prefixes, kept, s.spec.Keys[0])
		s.rows, s.bar, s.barred = kept, s.prefixes[top-1], true
	}
	if s.reservation.Resize(s.rows.Footprint() + s.rows.Rows*OrderBytes) {
		return nil
	}
	return s.spill()
}

// Barred reports whether a top-N has had enough rows to rule others out.
func (s *Sorter) Barred() bool { return s.barred }

// Contenders lists those values of the first key whose rows may yet be among the top. The list is good until the next call.
func (s *Sorter) Contenders(keys *vector.Vector) []uint32 {
	if s.passed = s.passed[:0]; keys.Dict != 0 && !keys.HasNulls() && keys.Entries() <= vector.MostCached {
		return s.contendingCodes(keys)
	}
	s.prefixes = prefixesOf(s.prefixes, keys, s.spec.Keys[0])
	for row, prefix := range s.prefixes {
		if prefix <= s.bar {
			s.passed = append(s.passed, uint32(row))
		}
	}
	return s.passed
}

// contendingCodes finds a dictionary's prefixes once.
func (s *Sorter) contendingCodes(keys *vector.Vector) []uint32 {
	if keys.Dict != s.dict {
		s.dict, s.entryPrefixes = keys.Dict, prefixesOf(s.entryPrefixes, keys.AllEntries(), s.spec.Keys[0])
	}
	for row, code := range keys.Codes {
		if s.entryPrefixes[code] <= s.bar {
			s.passed = append(s.passed, uint32(row))
		}
	}
	return s.passed
}

// Contending is Contenders for integers that are not NULL, as the least and the greatest that do.
func (s *Sorter) Contending() (low, high int64) {
	if s.spec.Keys[0].Descending {
		return int64(^s.bar ^ signBit), math.MaxInt64
	}
	return math.MinInt64, int64(s.bar ^ signBit)
}

// presize allocates the whole buffer at once, which saves copying it as it grows.
func (s *Sorter) presize(first *vector.Batch) {
	rows, bytes := int(s.expected.Rows), int(s.expected.Bytes)
	s.expected = plan.Size{}
	if !s.reservation.Resize(bytes + rows*OrderBytes) {
		return
	}
	for i, c := range s.rows.Columns {
		c.ReserveFor(first.Columns[i], rows, int(1.05*float64(bytes)*float64(first.Columns[i].Size())/float64(first.Size())))
	}
}

// drain emits the buffered rows in order, and frees them.
func (s *Sorter) drain(emit vector.Emit) error {
	order, out := s.orderer.Order(s.rows, s.spec.Keys), vector.NewBatch(s.rows.Types())
	if s.spec.Top != 0 {
		order = order[:min(int64(len(order)), s.spec.Top)]
	}
	moved := s.orderer.moveNarrow(s.rows, order)
	for from := 0; from < len(order); from += out.Rows {
		out.Rows = min(len(order)-from, vector.BatchRows)
		for i, c := range s.rows.Columns {
			if moved[i] {
				*out.Columns[i] = c.Window(from, from+out.Rows)
			} else {
				out.Columns[i].Take(c, order[from:from+out.Rows])
			}
		}
		if err := emit(out); err != nil {
			return err
		}
	}
	s.rows.Free()
	s.orderer.Free()
	s.reservation.Release()
	return nil
}

func (s *Sorter) spill() error {
	if s.runs == nil {
		s.runs = s.space.Spill(s.rows.Types())
	}
	s.spilled++
	return writeRun(s.runs, s.spilled-1, s.drain)
}

func writeRun(runs *spool.Spool, number int, produce func(vector.Emit) error) error {
	w := runs.Writer(1)
	defer w.Close()
	if err := w.MoveTo(number); err != nil {
		return err
	}
	if err := produce(w.Write); err != nil {
		return err
	}
	return w.Flush()
}

// Finish emits all rows in order.
func (s *Sorter) Finish() error {
	if s.runs == nil {
		return s.drain(s.next)
	}
	if err := s.spill(); err != nil {
		return err
	}
	for s.spilled > mergeWidth {
		if err := s.mergePass(); err != nil {
			return err
		}
	}
	return s.merge(s.runs, 0, s.spilled, s.next)
}

// mergePass replaces the runs by fewer and longer ones.
func (s *Sorter) mergePass() error {
	short, count := s.runs, s.spilled
	defer short.Close()
	s.runs, s.spilled = s.space.Spill(short.Types()), 0
	for from := 0; from < count; from += mergeWidth {
		merge := func(emit vector.Emit) error { return s.merge(short, from, min(from+mergeWidth, count), emit) }
		if err := writeRun(s.runs, s.spilled, merge); err != nil {
			return err
		}
		s.spilled++
	}
	return nil
}

// Close frees everything.
func (s *Sorter) Close() {
	s.reservation.Release()
	s.runs.Close()
}
