package render

import (
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
)

const (
	// padding is what a column takes beyond its text: two spaces and a bar.
	padding = 3
	// widestPadded keeps one huge value from padding every other row to its size.
	widestPadded = 400

	bold, faint, normal = "\x1b[1m", "\x1b[2m", "\x1b[0m"
)

// box draws pages of cells between rules.
type box struct {
	output
	options Options
	header  page
	numeric []bool
	// natural is what each column needs, and widths what those shown were given.
	natural, widths []int
}

func rightAligned(t schema.Type) bool { return t.IsNumeric() && t.ID != schema.Boolean }

func (b *box) begin(columns []schema.Column) {
	b.natural = make([]int, len(columns))
	for _, c := range columns {
		b.numeric = append(b.numeric, rightAligned(c.Type))
	}
	if b.options.NoHeader {
		return
	}
	for _, c := range columns {
		b.header.add(c.Name, false)
	}
	for _, c := range columns {
		b.header.add(strings.ToLower(c.Type.String()), true)
	}
	b.measure(&b.header)
}

func (b *box) measure(p *page) {
	for row := range slices.Chunk(p.cells, max(len(b.natural), 1)) {
		for i, c := range row {
			b.natural[i] = max(b.natural[i], min(c.width, max(widestPadded, b.options.Width)))
		}
	}
}

// draw writes a page and empties it.
func (b *box) draw(p *page) error {
	if len(b.natural) == 0 {
		return nil
	}
	b.measure(p)
	first := b.widths == nil
	if b.widths = b.natural; b.options.Width > 0 {
		b.widths = fit(b.natural, b.numeric, b.options.Width)
	}
	if first {
		b.rule("┌", "┬", "┐")
		for row := range slices.Chunk(b.header.cells, len(b.natural)) {
			b.row(&b.header, row, bold)
		}
		if !b.options.NoHeader && len(p.cells) != 0 {
			b.rule("├", "┼", "┤")
		}
	}
	for row := range slices.Chunk(p.cells, len(b.natural)) {
		b.row(p, row, "")
		if err := b.spill(); err != nil {
			return err
		}
	}
	p.text, p.cells = p.text[:0], p.cells[:0]
	return nil
}

// finish draws the last page and closes the box. It returns how many columns were left out.
func (b *box) finish(p *page) (hidden int, err error) {
	whole, folds := *p, b.options.Fold && b.widths == nil
	if err := b.draw(p); err != nil {
		return 0, err
	}
	b.rule("└", "┴", "┘")
	shown := len(b.widths)
	if hidden = len(b.natural) - shown; hidden == 0 || !folds || shown < 2 {
		return hidden, nil
	}
	columns := len(b.natural)
	b.header.cells, whole.cells = without(b.header.cells, columns, shown), without(whole.cells, columns, shown)
	b.numeric, b.natural, b.widths = without(b.numeric, columns, shown), without(b.natural, columns, shown), nil
	return b.finish(&whole)
}

// without drops from each row all of its leading columns but the first.
func without[T any](rows []T, columns, leading int) (kept []T) {
	for row := range slices.Chunk(rows, columns) {
		kept = append(append(kept, row[0]), row[leading:]...)
	}
	return kept
}

func (b *box) rule(left, middle, right string) {
	for _, width := range b.widths {
		b.text, left = append(b.text, left+strings.Repeat("─", width+2)...), middle
	}
	b.text = append(b.text, right+"\n"...)
}

func (b *box) row(p *page, row []cell, style string) {
	line := b.text
	for i, width := range b.widths {
		c := row[i]
		text := p.text[c.from:c.to]
		if c.width > width && b.options.Width > 0 {
			text = shorten(text, width)
			c.width = cells(text)
		}
		line = append(line, "│ "...)
		if b.numeric[i] {
			line = appendSpaces(line, width-c.width)
		}
		switch {
		case b.options.Colour && c.faint:
			line = append(append(append(line, faint...), text...), normal...)
		case b.options.Colour && style != "":
			line = append(append(append(line, style...), text...), normal...)
		default:
			line = append(line, text...)
		}
		if !b.numeric[i] {
			line = appendSpaces(line, width-c.width)
		}
		line = append(line, ' ')
	}
	b.text = append(line, "│\n"...)
}

func appendSpaces(dst []byte, n int) []byte {
	const spaces = "                                "
	for ; n > 0; n -= len(spaces) {
		dst = append(dst, spaces[:min(n, len(spaces))]...)
	}
	return dst
}
