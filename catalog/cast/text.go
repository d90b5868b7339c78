package cast

import (
	"bytes"
	"strconv"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

func stringToString(to schema.Type) Func {
	return func(out, in *vector.Vector) error {
		return eachValue(out, in, func(row int) error { return schema.AppendParsed(out, to, in.Bytes(row)) })
	}
}

func valueToString(from, to schema.Type) Func {
	return func(out, in *vector.Vector) error {
		text := make([]byte, 0, 48)
		return eachValue(out, in, func(row int) error {
			switch {
			case to.ID == schema.JSON && from.ID == schema.Boolean:
				text = strconv.AppendBool(text[:0], in.Ints[row] != 0)
			case to.ID == schema.JSON && from.IsTemporal():
				text = append(schema.AppendText(append(text[:0], '"'), from, in, row), '"')
			default:
				text = schema.AppendText(text[:0], from, in, row)
			}
			return schema.AppendParsed(out, to, text)
		})
	}
}

func stringToValue(to schema.Type) Func {
	return func(out, in *vector.Vector) error {
		return eachValue(out, in, func(row int) error {
			text := in.Bytes(row)
			if in.Width != 0 {
				text = bytes.TrimRight(text, "\x00")
			}
			return appendParsed(out, to, text)
		})
	}
}

// jsonToValue reads a JSON scalar. Its null is NULL, and its strings are read as text.
func jsonToValue(to schema.Type) Func {
	return func(out, in *vector.Vector) error {
		return eachValue(out, in, func(row int) error {
			text := bytes.TrimSpace(in.Bytes(row))
			switch {
			case string(text) == "null":
				out.AppendNull()
				return nil
			case to.IsNumeric() && string(text) == "true":
				text = vector.StringBytes("1")
			case to.IsNumeric() && string(text) == "false":
				text = vector.StringBytes("0")
			case len(text) >= 2 && text[0] == '"':
				text = text[1 : len(text)-1]
			}
			return appendParsed(out, to, text)
		})
	}
}

// appendParsed is schema.AppendParsed, except that a cast to DATE or TIME may
// pick its half of a DATETIME, and that a TIME may be a number.
func appendParsed(out *vector.Vector, to schema.Type, text []byte) error {
	var x int64
	var ok bool
	switch to.ID {
	case schema.Date:
		x, ok = schema.ParseDateTime(text)
		x, _ = schema.SplitDateTime(x)
	case schema.Time:
		x, ok = parseTime(text)
	}
	if !ok {
		return schema.AppendParsed(out, to, text)
	}
	out.AppendInt(x)
	return nil
}
