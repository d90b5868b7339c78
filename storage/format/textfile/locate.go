package textfile

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
)

// RowError is a fault at a line and, unless it is negative, a field.
type RowError struct {
	Line  int64
	Field int
	Cause error
}

func (e *RowError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Cause) }

// Unwrap returns the cause.
func (e *RowError) Unwrap() error { return e.Cause }

// Locate words an error for the user, naming the file and the column.
func Locate(path string, names []string, err error) error {
	e, ok := errors.AsType[*RowError](err)
	if !ok {
		return err
	}
	code := fault.CodeOf(e.Cause)
	if code == fault.General {
		code = fault.BadValue
	}
	if e.Field < 0 || e.Field >= len(names) {
		return fault.New(code, "%s %v", path, e)
	}
	return fault.New(code, "%s line %d, column %q: %v", path, e.Line, names[e.Field], e.Cause)
}

// Rejection describes the row that has the fault.
func (e *RowError) Rejection(names []string, row []byte) source.Rejection {
	r := source.Rejection{Line: e.Line, Reason: e.Cause, Row: string(bytes.TrimRight(row, "\r\n"))}
	if e.Field >= 0 && e.Field < len(names) {
		r.Column = names[e.Field]
	}
	return r
}
