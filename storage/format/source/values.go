package source

import (
	"encoding/base64"
	"encoding/hex"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// AppendJSON spells a value inside a nested one. Bytes are Base64.
func AppendJSON(text []byte, t schema.Type, v *vector.Vector, i int) []byte {
	switch {
	case v.IsNull(i):
		return append(text, "null"...)
	case t.ID == schema.Boolean:
		return strconv.AppendBool(text, v.Ints[i] != 0)
	case t.ID == schema.JSON:
		return append(text, v.Bytes(i)...)
	case t.IsText():
		return AppendJSONString(text, v.Bytes(i))
	case t.IsBinary():
		return append(base64.StdEncoding.AppendEncode(append(text, '"'), v.Bytes(i)), '"')
	case t.IsTemporal(), t.IsFloat() && (math.IsNaN(v.Floats[i]) || math.IsInf(v.Floats[i], 0)):
		return append(schema.AppendText(append(text, '"'), t, v, i), '"')
	}
	return schema.AppendText(text, t, v, i)
}

// AppendJSONString quotes UTF-8 text.
func AppendJSONString(text, value []byte) []byte {
	const digits = "0123456789abcdef"
	text = append(text, '"')
	for _, c := range value {
		switch {
		case c == '"' || c == '\\':
			text = append(text, '\\', c)
		case c == '\n':
			text = append(text, `\n`...)
		case c < ' ':
			text = append(text, '\\', 'u', '0', '0', digits[c>>4], digits[c&15])
		default:
			text = append(text, c)
		}
	}
	return append(text, '"')
}

// Bounds returns the least and greatest values of a type that is held in 64 bits.
func Bounds(t schema.Type) (least, greatest int64) {
	switch t.ID {
	case schema.Null:
		return 0, -1
	case schema.Date:
		return schema.MinDate, schema.MaxDate
	case schema.DateTime:
		return schema.MinDate * schema.Day, (schema.MaxDate+1)*schema.Day - 1
	case schema.Time:
		return -schema.MaxTime, schema.MaxTime
	}
	low, high := t.Bounds()
	return int64(low.Lo), int64(high.Lo)
}

// HalfFloat widens a 16-bit float.
func HalfFloat(half uint16) float64 {
	sign, exponent, fraction := 1-2*float64(half>>15), int(half>>10&31), float64(half&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// AppendUUID spells 16 bytes as a UUID.
func AppendUUID(text, id []byte) []byte {
	for _, group := range [...][]byte{id[:4], id[4:6], id[6:8], id[8:10]} {
		text = append(hex.AppendEncode(text, group), '-')
	}
	return hex.AppendEncode(text, id[10:])
}

// AppendLongDecimal spells a big-endian two's-complement integer of any length, over 10^scale.
func AppendLongDecimal(text, entry []byte, scale int) []byte {
	n := new(big.Int).SetBytes(entry)
	if len(entry) != 0 && entry[0] >= 0x80 {
		n.Sub(new(big.Int).Lsh(big.NewInt(1), uint(8*len(entry))), n)
		text = append(text, '-')
	}
	digits := n.String()
	if scale <= 0 {
		return append(text, digits+strings.Repeat("0", -scale*n.Sign())...)
	}
	digits = strings.Repeat("0", max(scale+1-len(digits), 0)) + digits
	return append(text, digits[:len(digits)-scale]+"."+digits[len(digits)-scale:]...)
}
