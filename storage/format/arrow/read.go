package arrow

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/vector"
)

// Read emits the picked columns of a part.
func Read(ctx context.Context, r source.Reading) error {
	converter, err := source.NewConverter(r)
	if err != nil {
		return err
	}
	file, err := r.File.Open()
	if err != nil {
		return err
	}
	defer file.Close()
	p := &partReader{converter: converter, loader: loader{in: input{file, r.File.Size}, dictionaries: map[int64][]piece{}}}
	defer p.close()
	err = p.open()
	for positions := r.Part.Detail; err == nil && len(positions) != 0; {
		for err = p.loadMessage(next(&positions)); err == nil && p.row < p.rows; {
			if err = cmp.Or(ctx.Err(), p.fill()); err != nil {
				break
			} else if err := converter.Pass(p.batch); err != nil {
				return err
			}
		}
	}
	return source.Damaged(r.File.Path, "Arrow", err)
}

// partReader turns a part's messages into batches of the file's own types.
type partReader struct {
	loader
	converter *source.Converter
	fields    []*field
	// entries has the dictionaries that the picked columns use.
	entries map[int64]*field
	batch   *vector.Batch

	// The arrays of the current message, by field, and how many of its rows have been read.
	arrays    []*array
	row, rows int64
}

func (p *partReader) open() (err error) {
	defer source.Contain(&err)
	s, _, err := p.in.open(false)
	if err != nil {
		return err
	}
	fields, all, err := readSchema(s)
	if err != nil {
		return err
	}
	p.fields, p.entries, p.arrays, p.batch = fields, map[int64]*field{}, make([]*array, len(fields)), &vector.Batch{}
	for _, pick := range p.converter.Picks {
		p.batch.Columns = append(p.batch.Columns, vector.New(fields[pick.Field].typ.Physical()))
		p.want(fields[pick.Field], all)
	}
	return nil
}

func (p *partReader) want(f *field, all map[int64]*field) {
	if f.entries != nil && p.entries[f.id] == nil {
		p.entries[f.id] = all[f.id]
		p.want(all[f.id], all)
	}
	for _, child := range f.children {
		p.want(child, all)
	}
}

func (p *partReader) loadMessage(at int64) (err error) {
	defer source.Contain(&err)
	clear(p.arrays)
	m, err := p.in.message(at)
	if p.row, p.rows = 0, 0; err != nil {
		return err
	} else if m.kind == dictionaryHeader {
		return p.update(m, p.entries)
	}
	p.start(m, m.header)
	p.rows = m.header.number(batchLength, 8, 0)
	for i := 0; i < len(p.fields) && err == nil; i++ {
		p.arrays[i], err = p.load(p.fields[i], slices.ContainsFunc(p.converter.Picks, func(pick source.Pick) bool { return pick.Field == i }))
	}
	return err
}

// fill reads the next rows of the current message.
func (p *partReader) fill() (err error) {
	defer source.Contain(&err)
	p.batch.Reset()
	p.batch.Rows = int(min(p.rows-p.row, vector.BatchRows))
	for i, out := range p.batch.Columns {
		a := p.arrays[p.converter.Picks[i].Field]
		for row := range p.batch.Rows {
			if err := a.appendValue(out, p.row+int64(row)); errors.Is(err, errLongValue) {
				return err
			} else if err != nil {
				p.converter.Misfit(i, row, err)
				out.AppendNull()
			}
		}
	}
	p.row += int64(p.batch.Rows)
	return nil
}
