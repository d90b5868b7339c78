package cast

import (
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Func converts every row of in into out, an empty builder of the new type.
// It keeps no state, so goroutines may share it. Its errors are of type *Error,
// and leave the contents of out unspecified.
type Func func(out, in *vector.Vector) error

// Error is the failure of one row. Its message does not mention the row, which
// only the caller can place.
type Error struct {
	Row int
	Err error
}

func (e *Error) Error() string { return e.Err.Error() }

// Unwrap returns the cause, which carries the fault code.
func (e *Error) Unwrap() error { return e.Err }

// New returns the conversion between two types, or an error if there is none.
func New(from, to schema.Type) (Func, error) {
	var convert Func
	switch {
	case Free(from, to):
		return copyRows, nil
	case from.ID == schema.Null:
		return allNull, nil
	case to.ID == schema.Null: // holds no value
	case to.IsString() && from.IsString():
		convert = stringToString(to)
	case to.IsString():
		convert = valueToString(from, to)
	case from.ID == schema.JSON:
		convert = jsonToValue(to)
	case from.IsString():
		convert = stringToValue(to)
	case from.IsNumeric() && to.IsNumeric():
		convert = numberToNumber(from, to)
	case from.IsNumeric():
		convert = numberToTemporal(from, to)
	case to.IsNumeric():
		convert = temporalToNumber(from, to)
	case from.ID != schema.Time:
		convert = temporalToTemporal(from, to)
	}
	if convert == nil {
		return nil, fault.New(fault.Unsupported, "cannot convert %s to %s", from, to)
	}
	return func(out, in *vector.Vector) error {
		if in.Len() == 0 {
			return nil
		}
		return convert(out, in)
	}, nil
}

// Free reports whether any vector of type from is already a vector of type to,
// with the same values and nothing to check.
func Free(from, to schema.Type) bool {
	switch {
	case from.Physical() != to.Physical():
		return false
	case from == to || from.ID == schema.Null:
		return true
	case from.IsExact() && to.IsExact():
		return from.Scale == to.Scale && holdsAll(from, to)
	case from.IsFloat():
		return to.ID == schema.Double
	case !from.IsString() || to.ID == schema.JSON || to.IsText() && from.IsBinary():
		return false
	}
	longest := from.Length
	if from.IsText() && to.IsBinary() {
		longest *= utf8.UTFMax
	}
	return to.Length == 0 || longest != 0 && longest <= to.Length
}

// holdsAll reports whether the range of one exact type lies within another's.
func holdsAll(from, to schema.Type) bool {
	low, high := from.Bounds()
	low, lowFits := schema.Rescale(low, from.Scale, to.Scale)
	high, highFits := schema.Rescale(high, from.Scale, to.Scale)
	least, greatest := to.Bounds()
	return lowFits && highFits && low.Compare(least) >= 0 && high.Compare(greatest) <= 0
}

func copyRows(out, in *vector.Vector) error {
	out.Append(in)
	return nil
}

func allNull(out, in *vector.Vector) error {
	for range in.Len() {
		out.AppendNull()
	}
	return nil
}

// keepNulls ends a conversion that ran over NULL slots too, mapping zero to zero.
func keepNulls(out, in *vector.Vector) error {
	if in.HasNulls() {
		copy(out.NullFlags(), in.Nulls)
	}
	return nil
}

// eachValue calls convert, which adds one row to out, for the rows that are not NULL.
func eachValue(out, in *vector.Vector, convert func(row int) error) error {
	for row := range in.Len() {
		if in.IsNull(row) {
			out.AppendNull()
		} else if err := convert(row); err != nil {
			return &Error{Row: row, Err: err}
		}
	}
	return nil
}

func outOfRange(from, to schema.Type, in *vector.Vector, row int) error {
	return &Error{Row: row, Err: fault.New(fault.OutOfRange, "%s is out of range for %s", schema.AppendText(nil, from, in, row), to)}
}
