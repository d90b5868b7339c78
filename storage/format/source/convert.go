package source

import (
	"errors"
	"slices"

	"github.com/sphereql/sphere/catalog/cast"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// RowError places a fault in a file whose rows are numbered, from 1.
func RowError(path string, row int64, column string, cause error) error {
	code := fault.CodeOf(cause)
	if code == fault.General {
		code = fault.BadValue
	}
	return fault.New(code, "%s row %d, column %q: %v", path, row, column, cause)
}

// Convert returns an Emit that takes the picked columns of a part in the
// file's own types and passes them on in the types asked for.
func Convert(file *File, part Part, picks []Pick, emit vector.Emit) (vector.Emit, error) {
	casts := make([]cast.Func, len(picks))
	for i, pick := range picks {
		own := file.Columns[pick.Field].Type
		if cast.Free(own, pick.Type) {
			continue
		}
		var err error
		if casts[i], err = lossless(own, pick.Type); err != nil {
			return nil, fault.New(fault.CodeOf(err), "%s, column %q: %v", file.Path, pick.Name, err)
		}
	}
	builders, out := vector.NewBatch(Layout(picks)), vector.NewBatch(Layout(picks))
	first := part.First
	return func(in *vector.Batch) error {
		builders.Reset()
		for i, v := range in.Columns {
			if picks[i].NotNull && slices.Contains(v.Nulls, true) {
				return RowError(file.Path, first+int64(slices.Index(v.Nulls, true)), picks[i].Name,
					fault.New(fault.NullValue, "the value is NULL, but the column is NOT NULL"))
			}
			if out.Columns[i] = v; casts[i] == nil {
				continue
			}
			out.Columns[i] = builders.Columns[i]
			if err := casts[i](out.Columns[i], v); err != nil {
				if e, ok := errors.AsType[*cast.Error](err); ok {
					first += int64(e.Row)
				}
				return RowError(file.Path, first, picks[i].Name, err)
			}
		}
		out.Rows, first = in.Rows, first+int64(in.Rows)
		return emit(out)
	}, nil
}

// lossless is cast.New, but refuses to drop a fraction or a time of day, as a
// cast would. Its result is for one goroutine.
func lossless(from, to schema.Type) (cast.Func, error) {
	forward, err := cast.New(from, to)
	drops := to.IsInteger() && (from.IsFloat() || from.Scale > 0) || from.ID == schema.DateTime && to.ID == schema.Date
	if err != nil || !drops {
		return forward, err
	}
	backward, err := cast.New(to, from)
	back := vector.New(from.Physical())
	return func(out, in *vector.Vector) error {
		if err := forward(out, in); err != nil {
			return err
		}
		back.Reset()
		if err := backward(back, out); err != nil {
			return err
		}
		for row := range in.Len() {
			if !in.IsNull(row) && vector.Compare(in, row, back, row) != 0 {
				return &cast.Error{Row: row, Err: fault.New(fault.BadValue, "%s does not fit in %s without loss", schema.AppendText(nil, from, in, row), to)}
			}
		}
		return nil
	}, err
}
