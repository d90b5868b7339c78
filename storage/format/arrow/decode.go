package arrow

import (
	"bytes"
	"fmt"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Decode emits the rows of a stream that is in memory, one at a time, and returns its columns.
// A value that its SQL type cannot hold is an error.
func Decode(stream []byte, emit func([]schema.Column, *vector.Batch) error) (columns []schema.Column, err error) {
	defer func() {
		if err != nil && fault.CodeOf(err) == fault.General {
			err = fault.New(fault.BadValue, "the Arrow stream is not valid: %v", err)
		}
	}()
	defer source.Contain(&err)
	l := loader{in: input{bytes.NewReader(stream), int64(len(stream))}, dictionaries: map[int64][]piece{}}
	defer l.close()
	s, positions, err := l.in.open(true)
	if err != nil {
		return nil, err
	}
	if listed, _ := s.list(schemaFields, 4); len(listed) == 0 {
		return nil, nil
	}
	fields, entries, err := readSchema(s)
	for _, f := range fields {
		if f.kind == durationKind { // as a number of seconds it would be misread where a TIME is wanted
			return nil, fault.New(fault.Unsupported, "column %q is a duration, which SQL has no type for; give a time or a number", f.name)
		}
		columns = append(columns, schema.Column{Name: f.name, Type: f.typ})
	}
	for i := 0; i < len(positions) && err == nil; i++ {
		var m message
		if m, err = l.in.message(positions[i]); err == nil && compressed(m) { // a few bytes could swell to gigabytes
			err = fault.New(fault.Unsupported, "compressed Arrow batches are not taken here; send them plain")
		} else if err == nil && m.kind == dictionaryHeader {
			err = l.update(m, entries)
		} else if err == nil {
			err = l.decode(m, fields, func(b *vector.Batch) error { return emit(columns, b) })
		}
	}
	return columns, err
}

func compressed(m message) bool {
	batch := m.header
	if m.kind == dictionaryHeader {
		batch = batch.table(updateBatch)
	}
	return batch.table(batchCompression).bytes != nil
}

func (l *loader) decode(m message, fields []*field, emit vector.Emit) (err error) {
	l.start(m, m.header)
	rows, arrays, batch := m.header.number(batchLength, 8, 0), make([]*array, len(fields)), &vector.Batch{}
	for i, f := range fields {
		if arrays[i], err = l.load(f, true); err != nil {
			return err
		}
		batch.Columns = append(batch.Columns, vector.New(f.typ.Physical()))
	}
	for row := int64(0); row < rows && err == nil; row++ {
		batch.Reset()
		for i, a := range arrays {
			if err := a.appendValue(batch.Columns[i], row); err != nil {
				return fmt.Errorf("row %d, column %d: %w", row+1, i+1, err)
			}
		}
		batch.Rows = 1
		err = emit(batch)
	}
	return err
}
