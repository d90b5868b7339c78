package csv

import (
	"context"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/literal"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/storage/format/textfile"
	"github.com/sphereql/sphere/wire/vector"
)

// Read emits the picked columns of a part.
func Read(ctx context.Context, reading source.Reading) error { return read(ctx, reading, nil) }

func read(ctx context.Context, reading source.Reading, reopen Reopen) error {
	var l layout
	file, err := reading.Open(&l)
	if err != nil {
		return err
	}
	defer file.Close()
	stream := textfile.Stream{Container: l.Container, Path: reading.File.Path, File: file}
	if reopen != nil {
		if stream.Convert, err = reopen(file, l.Sheet); err != nil {
			return err
		}
	}
	in, release, err := stream.OpenPart(reading.Part)
	if err != nil {
		return err
	}
	defer release()
	r, sieve := newReader(&l, in, 0, reading.Part.First), source.NewSieve(reading)
	if reading.Reject != nil {
		r.setAside = func(e *textfile.RowError, row []byte) error {
			return sieve.Skip(e.Rejection(l.Names, row), len(r.lines))
		}
	}
	parsers := make([]parser, len(reading.Picks))
	for i, pick := range reading.Picks {
		parsers[i] = parser{Parser: literal.Parser{Pick: pick, Style: l.Styles[pick.Field]}, sieve: sieve}
		parsers[i].Field = l.Fields[pick.Field]
	}
	batch := vector.NewBatch(source.Layout(reading.Picks))
	for ctx.Err() == nil {
		batch.Reset()
		if batch.Rows, err = r.batch(); batch.Rows == 0 {
			return textfile.Locate(stream.Path, l.Names, err)
		}
		for i, out := range batch.Columns {
			if err := parsers[i].parseField(out, r); err != nil {
				return textfile.Locate(stream.Path, l.Names, err)
			}
		}
		if err := sieve.Pass(batch); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// parser reads a column of a batch.
type parser struct {
	literal.Parser
	sieve *source.Sieve

	// Scratch space.
	ints   []int64
	floats []float64
}

// parseField appends one field of every row of the reader's batch. Runs of
// plainly spelled values go through a tight loop; the rest go one at a time.
func (p *parser) parseField(out *vector.Vector, r *reader) error {
	width := len(r.layout.Names)
	// Inspect has checked the encoding, unless bad rows are to be set aside.
	checked := r.setAside == nil || !p.Type.IsText() || utf8.Valid(r.Bytes[:r.At])
	for {
		if checked {
			p.parsePlain(out, r.Bytes, r.cells[min(out.Len()*width+p.Field, len(r.cells)):], width)
		}
		row := out.Len()
		if row == len(r.lines) {
			return nil
		}
		var err error
		if c := r.cells[row*width+p.Field]; r.Sheet && !r.quoted(c) {
			err = p.ParseTyped(out, r.text(c))
		} else {
			err = p.Parse(out, r.text(c), r.quoted(c))
		}
		if err == nil {
			continue
		}
		bad := &textfile.RowError{Line: r.lines[row], Field: p.Field, Cause: err}
		if r.setAside == nil {
			return bad
		}
		p.sieve.Drop(row, bad.Rejection(r.layout.Names, r.original[r.spans[row].from:r.spans[row].to]))
		out.AppendNull()
	}
}

// parsePlain appends every width-th cell until one needs more care.
func (p *parser) parsePlain(out *vector.Vector, buffer []byte, cells []cell, width int) {
	switch t := p.Type; {
	case t.ID == schema.VarChar || t.ID == schema.Char:
		for i := 0; i < len(cells); i += width {
			text := buffer[cells[i].from:cells[i].to]
			if len(text) == 0 || t.Length != 0 && len(text) > t.Length {
				break
			}
			out.Data = append(out.Data, text...)
			out.EndValue()
		}
	case t.ID == schema.Double && !p.Style.DecimalComma:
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
			days, ok := literal.ISODate(buffer[cells[i].from:cells[i].to])
			if !ok {
				break
			}
			p.ints = append(p.ints, days)
		}
	case t.IsExact() && !p.Style.DecimalComma:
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
		if c-'0' <= 9 {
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
