package literal

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Parser turns the text of one column into values.
type Parser struct {
	source.Pick
	Style Style

	// Scratch space.
	number numeral
	bytes  []byte
}

// Parse appends one value, however it is spelled.
func (p *Parser) Parse(out *vector.Vector, text []byte, quoted bool) error {
	return p.parse(out, text, quoted, ".,"[vector.Bit(p.Style.DecimalComma)])
}

// ParseTyped is Parse for what a file marks as no string, so that the style of the
// column's numbers does not apply.
func (p *Parser) ParseTyped(out *vector.Vector, text []byte) error {
	return p.parse(out, text, false, '.')
}

func (p *Parser) parse(out *vector.Vector, text []byte, quoted bool, mark byte) error {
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
		err = p.parseNumber(out, text, mark)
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

func (p *Parser) parseNumber(out *vector.Vector, text []byte, mark byte) error {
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

func (p *Parser) parseDate(out *vector.Vector, text []byte) error {
	micros, ok := schema.ParseDateTime(text)
	if !ok {
		if m, spelled := parseMoment(text); spelled {
			micros, ok = m.value(p.Style.DayFirst)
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

// AppendEscaped spells binary as DuckDB does.
func AppendEscaped(text, value []byte) []byte {
	const digits = "0123456789ABCDEF"
	for _, c := range value {
		if c < ' ' || c > '~' || c == '\\' || c == '\'' || c == '"' {
			text = append(text, '\\', 'x', digits[c>>4], digits[c&15])
		} else {
			text = append(text, c)
		}
	}
	return text
}

// AppendFloat gives a whole number ".0", so that its column reads back as DOUBLE.
func AppendFloat(text []byte, t schema.Type, v *vector.Vector, row int) []byte {
	text = schema.AppendText(text, t, v, row)
	if x := v.Floats[row]; x == math.Trunc(x) && math.Abs(x) < 1e15 {
		return append(text, ".0"...)
	}
	return text
}
