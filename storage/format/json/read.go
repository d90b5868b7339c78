package json

import (
	"cmp"
	"context"
	"errors"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/literal"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/storage/format/textfile"
	"github.com/sphereql/sphere/wire/vector"
)

// rowParser turns rows into a batch.
type rowParser struct {
	*reader
	reading source.Reading
	layout  layout
	keys    keys
	fields  []int   // for each of keys, its column or -1
	values  []value // of the current row, by column
	parsers []literal.Parser
	batch   *vector.Batch
	sieve   *source.Sieve
	names   []string
}

// Read emits the picked columns of a part.
func Read(ctx context.Context, reading source.Reading) error {
	p := &rowParser{
		reading: reading, keys: newKeys(), values: make([]value, len(reading.File.Columns)), names: schema.Names(reading.File.Columns),
		batch: vector.NewBatch(source.Layout(reading.Picks)), sieve: source.NewSieve(reading),
	}
	file, err := reading.Open(&p.layout)
	if err != nil {
		return err
	}
	defer file.Close()
	in, release, err := textfile.Stream{Container: p.layout.Container, Path: reading.File.Path, File: file}.OpenPart(reading.Part)
	if err != nil {
		return err
	}
	defer release()
	p.reader = newReader(p.layout.Shape, in, 0, reading.Part.First)
	for _, pick := range reading.Picks {
		p.parsers = append(p.parsers, literal.Parser{Pick: pick, Style: p.layout.Styles[pick.Field]})
	}
	p.excerpt = true
	if _, err = p.peek(); err == nil && p.Array {
		err = p.enter()
	}
	for err == nil && !p.ended() {
		if err = cmp.Or(ctx.Err(), p.fillBatch()); err == nil {
			err = p.sieve.Pass(p.batch)
		}
	}
	return textfile.Locate(reading.File.Path, p.names, err)
}

func (p *rowParser) fillBatch() error {
	const batchBytes = 8 << 20
	p.batch.Reset()
	for stop := p.Position() + batchBytes; p.batch.Rows < vector.BatchRows && !p.ended() && p.Position() < stop && !p.sieve.Full(); {
		line := p.line
		malformed, err := p.next(p.reading.Reject != nil)
		if err == nil && malformed != nil {
			err = p.sieve.Skip(malformed.Rejection(nil, p.raw(p.row)), p.batch.Rows)
		} else if err == nil {
			err = p.appendRow(line)
		}
		if err == nil {
			err = p.advance()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *rowParser) appendRow(line int64) error {
	clear(p.values)
	for i, m := range p.members {
		n := p.keys.number(p.reader, i)
		if n == len(p.fields) {
			field, known := p.layout.Fields[p.keys.names[n]]
			p.fields = append(p.fields, field-vector.Bit(!known))
		}
		if field := p.fields[n]; field >= 0 {
			p.values[field] = m.value
		}
	}
	// Inspect has checked the encoding, unless bad rows are to be set aside.
	if p.reading.Reject != nil && !utf8.Valid(p.raw(p.row)) {
		bad := &textfile.RowError{Line: line, Field: -1, Cause: errors.New("the row is not valid UTF-8")}
		return p.sieve.Skip(bad.Rejection(nil, p.raw(p.row)), p.batch.Rows)
	}
	for i, out := range p.batch.Columns {
		parser := &p.parsers[i]
		if err := p.appendValue(out, parser, p.values[parser.Field]); err != nil {
			bad := &textfile.RowError{Line: line, Field: parser.Field, Cause: err}
			if p.reading.Reject == nil {
				return bad
			}
			p.sieve.Drop(p.batch.Rows, bad.Rejection(p.names, p.raw(p.row)))
			out.AppendNull()
		}
	}
	p.batch.Rows++
	return nil
}

func (p *rowParser) appendValue(out *vector.Vector, parser *literal.Parser, v value) error {
	t := &parser.Type
	switch {
	case v.kind == null:
		return parser.ParseTyped(out, nil)
	case t.ID == schema.JSON:
		out.Data = appendCompact(out.Data, p.raw(v))
		out.EndValue()
		return nil
	}
	text := p.content(v)
	switch {
	case p.layout.Null != "" && string(text) == p.layout.Null:
		return parser.ParseTyped(out, nil)
	case t.ID == schema.VarChar && t.Length == 0:
		out.AppendBytes(text)
		return nil
	case t.ID == schema.Date:
		if days, ok := literal.ISODate(text); ok {
			out.AppendInt(days)
			return nil
		}
	case v.kind == word && t.ID == schema.Double:
		if x, ok := schema.ParseFloat(text); ok {
			out.AppendFloat(x)
			return nil
		}
	case v.kind == word && t.ID == schema.BigInt && !t.Unsigned:
		if x, ok := schema.ParseInt(text); ok {
			out.AppendInt(x)
			return nil
		}
	}
	if v.kind == word {
		return parser.ParseTyped(out, text)
	}
	return parser.Parse(out, text, true)
}
