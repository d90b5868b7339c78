package csv

import (
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/vector"
)

// Read emits the picked columns of a part.
func Read(ctx context.Context, file *source.File, part source.Part, picks []source.Pick, emit vector.Emit) error {
	if len(picks) == 0 {
		return source.Count(ctx, part.Rows, emit)
	}
	var l layout
	if err := json.Unmarshal(file.Detail, &l); err != nil {
		return fmt.Errorf("the description of %s: %w", file.Path, err)
	}
	opened, err := file.Open()
	if err != nil {
		return err
	}
	defer opened.Close()
	in, release, err := l.Container.open(opened, part.From)
	if err != nil {
		return err
	}
	defer release()
	r := newReader(&l, decode(io.LimitReader(in, part.To-part.From), l.Container.Narrow), 0, part.First)
	parsers := make([]parser, len(picks))
	for i, pick := range picks {
		parsers[i] = parser{Pick: pick, style: l.Styles[pick.Field]}
	}
	batch := vector.NewBatch(source.Layout(picks))
	for ctx.Err() == nil {
		batch.Reset()
		if batch.Rows, err = r.batch(); batch.Rows == 0 {
			return locate(file.Path, l.Names, err)
		}
		for i, out := range batch.Columns {
			if err := parsers[i].parseField(out, r); err != nil {
				return locate(file.Path, l.Names, err)
			}
		}
		if err := emit(batch); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// parseField appends one field of every row of the reader's batch. Runs of
// plainly spelled values go through a tight loop; the rest go one at a time.
func (p *parser) parseField(out *vector.Vector, r *reader) error {
	width := len(r.layout.Names)
	for {
		p.parsePlain(out, r.buffer, r.cells[min(out.Len()*width+p.Field, len(r.cells)):], width)
		row := out.Len()
		if row == len(r.lines) {
			return nil
		}
		c := r.cells[row*width+p.Field]
		if err := p.parse(out, r.text(c), r.quoted(c)); err != nil {
			return &rowError{r.lines[row], p.Field, err}
		}
	}
}

// parsePlain appends every width-th cell until one needs more care.
func (p *parser) parsePlain(out *vector.Vector, buffer []byte, cells []cell, width int) {
	switch t := p.Type; {
	case t.ID == schema.VarChar || t.ID == schema.Char:
		// Inspect has checked the encoding.
		for i := 0; i < len(cells); i += width {
			text := buffer[cells[i].from:cells[i].to]
			if len(text) == 0 || t.Length != 0 && len(text) > t.Length {
				break
			}
			out.Data = append(out.Data, text...)
			out.EndValue()
		}
	case t.ID == schema.Double && !p.style.DecimalComma:
		p.floats = p.floats[:0]
		for i := 0; i < len(cells); i += width {
			x, ok := schema.ParseFloat(buffer[cells[i].from:cells[i].to])
			if !ok {
				break
			}
			p.floats = append(p.floats, x)
		}
		copy(out.ExtendFloats(len(p.floats)), p.floats)
	case out.Kind == vector.Int64:
		p.ints = p.ints[:0]
		p.parsePlainInts(buffer, cells, width)
		copy(out.ExtendInts(len(p.ints)), p.ints)
	}
}

func (p *parser) parsePlainInts(buffer []byte, cells []cell, width int) {
	switch t := p.Type; {
	case t.ID == schema.Date:
		for i := 0; i < len(cells); i += width {
			days, ok := isoDate(buffer[cells[i].from:cells[i].to])
			if !ok {
				break
			}
			p.ints = append(p.ints, days)
		}
	case t.IsExact() && !p.style.DecimalComma:
		least, greatest := t.Bounds()
		for i := 0; i < len(cells); i += width {
			x, ok := plainExact(buffer[cells[i].from:cells[i].to], t.Scale)
			if !ok || x < int64(least.Lo) || x > int64(greatest.Lo) {
				break
			}
			p.ints = append(p.ints, x)
		}
	}
}

// plainExact returns text × 10^scale, if that is a whole number of few digits.
func plainExact(text []byte, scale int) (x int64, ok bool) {
	negative := len(text) > 0 && text[0] == '-'
	text = text[vector.Bit(negative):]
	whole, fraction := len(text), 0
	for i, c := range text {
		if isDigit(c) {
			x = x*10 + int64(c-'0')
		} else if c == '.' && whole == len(text) {
			whole, fraction = i, len(text)-i-1
		} else {
			return 0, false
		}
	}
	if whole == 0 || fraction > scale || whole+scale > schema.NarrowPrecision {
		return 0, false
	}
	for ; fraction < scale; fraction++ {
		x *= 10
	}
	if negative {
		x = -x
	}
	return x, true
}
