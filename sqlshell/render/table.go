package render

import (
	"fmt"
	"io"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// A table is measured and drawn a page at a time, which bounds its memory. A
// later page can only widen the columns.
const (
	pageRows  = 10_000
	pageBytes = 4 << 20
)

// cell is a value's visible text.
type cell struct {
	from, to int // in page.text
	width    int
	faint    bool
}

// page holds the cells of some rows, row by row.
type page struct {
	text  []byte
	cells []cell
}

// end makes a cell of the text added since the last one.
func (p *page) end(faint bool) {
	from := 0
	if len(p.cells) != 0 {
		from = p.cells[len(p.cells)-1].to
	}
	p.cells = append(p.cells, cell{from, len(p.text), cells(p.text[from:]), faint})
}

func (p *page) add(text string, faint bool) {
	p.text = appendVisible(p.text, []byte(text))
	p.end(faint)
}

// table draws a box.
type table struct {
	box
	columns []schema.Column
	values  spelling
	page    page
	rows    int64
	// tail has the latest rows beyond the head, when MaxRows limits them.
	tail, spare *vector.Batch
	picked      []uint32
}

func newTable(w io.Writer, options Options) Renderer {
	return &table{
		box:    box{output: output{w: w}, options: options},
		values: spelling{null: "NULL", text: appendVisible, binary: appendHex},
	}
}

func (t *table) Columns(columns []schema.Column) error {
	t.columns = columns
	t.tail, t.spare = vector.NewBatch(schema.Layout(columns)), vector.NewBatch(schema.Layout(columns))
	t.begin(columns)
	return nil
}

func (t *table) Rows(batch *vector.Batch) error {
	head := batch.Rows
	if limit := t.options.MaxRows; limit > 0 {
		head = int(min(max(int64(limit-limit/2)-t.rows, 0), int64(batch.Rows)))
		t.keep(batch, max(head, batch.Rows-limit/2))
	}
	t.rows += int64(batch.Rows)
	return t.add(batch, 0, head)
}

// keep adds the rows from the given one to the tail, and forgets old ones.
func (t *table) keep(batch *vector.Batch, from int) {
	if t.tail.Rows > t.options.MaxRows {
		t.picked = vector.Sequence(t.picked, t.tail.Rows-t.options.MaxRows/2, t.tail.Rows)
		t.spare.Reset()
		t.spare.AppendRows(t.tail, t.picked)
		t.tail, t.spare = t.spare, t.tail
	}
	t.picked = vector.Sequence(t.picked, from, batch.Rows)
	t.tail.AppendRows(batch, t.picked)
}

func (t *table) add(batch *vector.Batch, from, to int) error {
	for row := from; row < to; row++ {
		for i, v := range batch.Columns {
			t.page.text = t.values.append(t.page.text, &t.columns[i].Type, v, row)
			t.page.end(v.IsNull(row))
		}
		if len(t.page.cells) >= min(pageRows*len(t.columns), pageBytes/8) || len(t.page.text) >= pageBytes {
			if err := t.draw(&t.page); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *table) Close() error {
	if len(t.columns) == 0 {
		return nil
	}
	limit := t.options.MaxRows
	elided := limit > 0 && t.rows > int64(limit)
	if elided {
		for range t.columns {
			t.page.add("⋮", true)
		}
	}
	if err := t.add(t.tail, max(t.tail.Rows-limit/2, 0), t.tail.Rows); err != nil {
		return err
	}
	hidden, err := t.finish(&t.page)
	if err != nil {
		return err
	}
	var notes []string
	if elided {
		notes = append(notes, fmt.Sprintf("%s (%d shown)", Count(t.rows, "row"), limit))
	}
	if hidden > 0 {
		notes = append(notes, fmt.Sprintf("%s (%d shown)", Count(int64(len(t.columns)), "column"), len(t.columns)-hidden))
	}
	if len(notes) != 0 {
		t.text = append(t.text, strings.Join(notes, ", ")+"\n"...)
	}
	t.columns = nil
	return t.flush()
}

// fit returns the widths of as many leading columns as go in so many cells.
// Text is cut before columns are dropped, and a number is never cut.
func fit(natural []int, numeric []bool, width int) []int {
	const narrowest = 12
	widths, room := []int(nil), width-1
	for i, w := range natural {
		if !numeric[i] {
			w = min(w, narrowest)
		}
		if i > 0 && w+padding > room {
			break
		}
		widths, room = append(widths, w), room-w-padding
	}
	for before := -1; room != before; {
		before = room
		for i := range widths {
			if room > 0 && widths[i] < natural[i] {
				widths[i]++
				room--
			}
		}
	}
	return widths
}
