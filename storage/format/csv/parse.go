package csv

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// parser turns the text of one column into values.
type parser struct {
	source.Pick
	style style

	// Scratch space.
	number numeral
	bytes  []byte
	ints   []int64
	floats []float64
}

// parse appends one value, however it is spelled.
func (p *parser) parse(out *vector.Vector, text []byte, quoted bool) error {
	t := p.Type
	if !t.IsString() {
		text = tidy(text)
	}
	var err error
	switch {
	case len(text) == 0 && !quoted, !t.IsString() && isMissing(text):
		if p.NotNull {
			return fault.New(fault.NullValue, "the value is missing, but the column is NOT NULL")
		}
		out.AppendNull()
	case t.IsBinary():
		p.bytes = appendUnescaped(p.bytes[:0], text)
		err = schema.AppendParsed(out, t, p.bytes)
	case t.ID == schema.Boolean:
		err = parseBoolean(out, text)
	case t.IsNumeric():
		err = p.parseNumber(out, text)
	case t.ID == schema.Date || t.ID == schema.DateTime:
		err = p.parseDate(out, text)
	default:
		err = schema.AppendParsed(out, t, text)
	}
	if err != nil {
		return fmt.Errorf("%w; fix it, or import into a new table with --column %s=TEXT", err, p.Name)
	}
	return nil
}

func parseBoolean(out *vector.Vector, text []byte) error {
	for i, word := range [...]string{"false", "true", "0", "1", "f", "t", "no", "yes", "n", "y"} {
		if strings.EqualFold(vector.BytesString(text), word) {
			out.AppendInt(int64(i % 2))
			return nil
		}
	}
	return schema.AppendParsed(out, schema.Of(schema.Boolean), text)
}

func (p *parser) parseNumber(out *vector.Vector, text []byte) error {
	mark := ".,"[vector.Bit(p.style.DecimalComma)]
	if !p.number.parse(text, mark) {
		if bytes.ContainsAny(text, "0123456789") {
			return fault.New(fault.BadValue, "%s is not a number", schema.Excerpt(text))
		}
		return schema.AppendParsed(out, p.Type, text) // NaN and Inf
	}
	if p.Type.IsInteger() && !p.number.integer() {
		const scale = schema.MaxPrecision - 20 // leaves room for any integer type
		x, ok := schema.ParseDecimal(p.number.plain, scale)
		if _, rest := x.QuoRem(schema.Pow10(scale)); ok && rest.Sign() != 0 {
			return fault.New(fault.BadValue, "%s is not a whole number", schema.Excerpt(text))
		}
	}
	return schema.AppendParsed(out, p.Type, p.number.plain)
}

func (p *parser) parseDate(out *vector.Vector, text []byte) error {
	micros, ok := schema.ParseDateTime(text)
	if !ok {
		if m, spelled := parseMoment(text); spelled {
			micros, ok = m.value(p.style.DayFirst)
		}
	}
	switch {
	case !ok:
		return fault.New(fault.BadValue, "%s is not a date", schema.Excerpt(text))
	case p.Type.ID == schema.DateTime:
		out.AppendInt(micros)
	case micros%schema.Day != 0:
		return fault.New(fault.BadValue, "%s has a time of day, which a DATE would lose", schema.Excerpt(text))
	default:
		out.AppendInt(micros / schema.Day)
	}
	return nil
}

// appendUnescaped turns each \xNN into its byte.
func appendUnescaped(dst, text []byte) []byte {
	for i := 0; i < len(text); i++ {
		one := [1]byte{text[i]}
		if text[i] == '\\' && i+3 < len(text) && text[i+1] == 'x' {
			if _, err := hex.Decode(one[:], text[i+2:i+4]); err == nil {
				i += 3
			}
		}
		dst = append(dst, one[0])
	}
	return dst
}
