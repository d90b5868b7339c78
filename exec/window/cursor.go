package window

import (
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/wire/vector"
)

// cursor reads one column of a store, a page at a time.
type cursor struct {
	store  *store
	column int
	reader spool.Reader
	read   *vector.Vector // the spilled page read last
	number int
}

func (s *store) cursor(column int) cursor { return cursor{store: s, column: column} }

func (s *store) cursors(columns []int) []cursor {
	cursors := make([]cursor, len(columns))
	for i, column := range columns {
		cursors[i] = s.cursor(column)
	}
	return cursors
}

// page returns the page that holds a row. It is good until the next call, and
// until the store changes.
func (c *cursor) page(row int) *vector.Vector {
	number := row / pageRows
	p := &c.store.pages[number-c.store.first]
	if p.file == nil {
		return p.rows.Columns[c.column]
	}
	if c.read == nil || c.number != number {
		c.read, c.number = c.load(p), number
	}
	return c.read
}

func (c *cursor) load(p *page) *vector.Vector {
	if c.store.fail(c.store.space.Context.Err()); c.store.err == nil {
		b, err := c.reader.Read(p.file.spools[c.column].Blocks(p.number, p.number+1)[0])
		if err == nil {
			return b.Columns[0]
		}
		c.store.fail(err)
	}
	nulls := vector.New(c.store.types[c.column])
	nulls.AppendNulls(pageRows)
	return nulls
}

// view returns n rows of one page.
func (c *cursor) view(row, n int) vector.Vector {
	return c.page(row).Window(row&pageMask, row&pageMask+n)
}

// lifted reads columns as one S a row, and remembers the pages used last: a
// frame's two ends need one each, and a third while crossing to the next.
type lifted[S any] struct {
	cursors []cursor
	args    []*vector.Vector
	// lift fills dst, which must not share memory with args.
	lift  func(dst []S, args []*vector.Vector)
	pages [3]liftedPage[S] // the latest first
}

type liftedPage[S any] struct {
	base   int
	values []S
}

func newLifted[S any](s *store, columns []int, lift func([]S, []*vector.Vector)) *lifted[S] {
	return &lifted[S]{cursors: s.cursors(columns), args: make([]*vector.Vector, len(columns)), lift: lift}
}

// span returns rows [from, to), or as many of them as are in the first one's
// page. They are good until the next call.
func (l *lifted[S]) span(from, to int) []S {
	p := &l.pages[0]
	if p.base != from&^pageMask || to-p.base > len(p.values) && len(p.values) < pageRows {
		l.turn(from, min(to, pageEnd(from)))
	}
	return p.values[from-p.base : min(to-p.base, len(p.values))]
}

func (l *lifted[S]) turn(from, to int) {
	base, at := from&^pageMask, 0
	for at < len(l.pages)-1 && l.pages[at].base != base {
		at++
	}
	p := l.pages[at]
	copy(l.pages[1:], l.pages[:at])
	if p.base != base || to-base > len(p.values) { // the last page grows
		for i := range l.cursors {
			l.args[i] = l.cursors[i].page(from)
		}
		p.base, p.values = base, vector.Resize(p.values, l.args[0].Len())
		l.lift(p.values, l.args)
	}
	l.pages[0] = p
}

func (l *lifted[S]) forget() {
	for i := range l.pages {
		l.pages[i].values = l.pages[i].values[:0]
	}
}
