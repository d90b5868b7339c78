package window

import (
	"slices"

	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	pageRows = vector.BatchRows // a power of two
	pageMask = pageRows - 1
	// sparePages is enough for a steady stream of small partitions to allocate nothing.
	sparePages = 2
)

// pageEnd is the first row of the page after a row's own.
func pageEnd(row int) int { return row | pageMask + 1 }

// page is pageRows rows, or fewer if it is the last. It is in memory or in a file.
type page struct {
	rows      *vector.Batch
	footprint int
	file      *pageFile
	number    int // in the file
}

// store holds a moving range of the input's rows.
type store struct {
	types []vector.Type
	space *spool.Space
	rows  int // ever appended
	// err is the first failure to compute a batch. Reads that fail give NULLs, so
	// that inner loops need not check; nothing is emitted afterwards.
	err error

	pages   []page
	first   int // the number of pages[0]
	settled int // pages with lower numbers are counted in held, or spilled
	spare   []*vector.Batch
	piece   *vector.Batch
	file    *pageFile

	held        int
	reservation memory.Reservation
	// extras are the functions' reservations, for what cannot spill.
	extras []*memory.Reservation
}

func newStore(types []vector.Type, space *spool.Space) *store {
	return &store{types: types, space: space, reservation: space.Budget.Reserve(), piece: vector.NewBatch(types)}
}

func (s *store) fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

// reserve returns a reservation that ends with the store.
func (s *store) reserve() *memory.Reservation {
	r := s.space.Budget.Reserve()
	s.extras = append(s.extras, &r)
	return &r
}

func (s *store) append(b *vector.Batch) {
	for from := 0; from < b.Rows; from += s.piece.Rows {
		if s.rows&pageMask == 0 {
			s.pages = append(s.pages, page{rows: s.emptyPage()})
		}
		s.piece.View(b, from, min(b.Rows, from+pageEnd(s.rows)-s.rows))
		s.pages[len(s.pages)-1].rows.Append(s.piece)
		s.rows += s.piece.Rows
	}
}

func (s *store) emptyPage() *vector.Batch {
	if last := len(s.spare) - 1; last >= 0 {
		b := s.spare[last]
		s.spare = s.spare[:last]
		return b
	}
	b := vector.NewBatch(s.types)
	if s.rows > 0 { // a small input stays small
		for _, column := range b.Columns {
			column.Reserve(pageRows, 0)
		}
	}
	return b
}

func (s *store) recycle(p *page) {
	if len(s.spare) < sparePages {
		p.rows.Reset()
		s.spare = append(s.spare, p.rows)
	}
	s.held -= p.footprint
	p.rows, p.footprint = nil, 0
}

// dropBefore frees the pages that lie wholly before a row.
func (s *store) dropBefore(row int) {
	for ; s.first < row/pageRows; s.first, s.pages = s.first+1, s.pages[1:] {
		if p := &s.pages[0]; p.file != nil {
			p.file.drop()
		} else {
			s.recycle(p)
		}
	}
	s.reservation.Force(s.held)
}

// makeRoom reserves memory for the pages that have filled, or else spills them.
func (s *store) makeRoom() error {
	for s.settled = max(s.settled, s.first); s.settled < s.rows/pageRows; s.settled++ {
		p := &s.pages[s.settled-s.first]
		for _, column := range p.rows.Columns {
			column.ForgetUnusedNulls()
		}
		if size := p.rows.Footprint(); s.reservation.Resize(s.held + size) {
			s.held, p.footprint = s.held+size, size
			continue
		}
		// A file gives back no disk until it closes, so one that is half dead takes no more.
		if s.file == nil || 2*s.file.dropped >= s.file.written {
			s.file = newPageFile(s.types, s.space)
		}
		p.file, p.number = s.file, s.file.written
		if err := s.file.write(p.rows); err != nil {
			return err
		}
		s.recycle(p)
	}
	return nil
}

func (s *store) close() {
	for _, p := range s.pages {
		if p.file != nil {
			p.file.drop()
		}
	}
	s.pages = nil
	for _, r := range append(s.extras, &s.reservation) {
		r.Release()
	}
}

// pageFile holds spilled pages, in a spool for each column so that a function
// reads only its own arguments. A page is a bucket of one block.
type pageFile struct {
	spools           []*spool.Spool
	writers          []*spool.Writer
	written, dropped int
}

func newPageFile(types []vector.Type, space *spool.Space) *pageFile {
	f := &pageFile{}
	for t := range slices.Chunk(types, 1) {
		s := space.Spill(t)
		f.spools, f.writers = append(f.spools, s), append(f.writers, s.Writer(1))
	}
	return f
}

func (f *pageFile) write(b *vector.Batch) error {
	f.written++
	for i, w := range f.writers {
		if err := w.Write(&vector.Batch{Columns: b.Columns[i : i+1], Rows: b.Rows}); err != nil {
			return err
		}
		if err := w.MoveTo(f.written); err != nil {
			return err
		}
	}
	return nil
}

// drop gives up one page. The file closes with its last.
func (f *pageFile) drop() {
	if f.dropped++; f.dropped < f.written {
		return
	}
	for i, s := range f.spools {
		f.writers[i].Close()
		s.Close()
	}
}
