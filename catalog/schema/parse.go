package schema

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// MaxTime is the largest TIME, 838:59:59. The least is its negative.
const MaxTime = 839*Hour - Second

// AppendParsed reads text as a value of type t and adds it to out. Extra
// decimal places are rounded; anything else that does not fit is an error, and
// leaves out as it was.
func AppendParsed(out *vector.Vector, t Type, text []byte) error {
	switch t.ID {
	case Null:
		return fault.New(fault.BadValue, "%s is not NULL", Excerpt(text))
	case Boolean:
		return appendBoolean(out, text)
	case TinyInt, SmallInt, Int, BigInt, Decimal:
		return appendExact(out, t, text)
	case Float, Double:
		x, ok := ParseFloat(text)
		if !ok || t.ID == Float && math.IsInf(float64(float32(x)), 0) && !math.IsInf(x, 0) {
			return numberError(t, text)
		}
		if t.ID == Float {
			x = float64(float32(x))
		}
		out.AppendFloat(x)
		return nil
	case Date, DateTime, Time:
		return appendTemporal(out, t, text)
	}
	if err := CheckString(t, text); err != nil {
		return err
	}
	out.AppendBytes(text)
	return nil
}

// CheckString reports why text is not a value of the string type t, if it is not.
func CheckString(t Type, text []byte) error {
	length, unit := len(text), "bytes"
	if t.IsText() {
		if !utf8.Valid(text) {
			return fault.New(fault.BadValue, "%s is not valid UTF-8 text", Excerpt(text))
		}
		if t.ID == JSON && !json.Valid(text) {
			return fault.New(fault.BadValue, "%s is not valid JSON", Excerpt(text))
		}
		if t.Length != 0 && length > t.Length {
			length, unit = utf8.RuneCountInString(vector.BytesString(text)), "characters"
		}
	}
	if t.Length != 0 && length > t.Length {
		return fault.New(fault.TooLong, "%s is too long for %s: it has %d %s", Excerpt(text), t, length, unit)
	}
	return nil
}

// Excerpt quotes a value for a message, shortening a long one.
func Excerpt(text []byte) string {
	const shown = 60
	if utf8.RuneCount(text[:min(len(text), 4*shown+1)]) > shown {
		return fmt.Sprintf("%.*q…", shown, text)
	}
	return strconv.Quote(string(text))
}

func appendBoolean(out *vector.Vector, text []byte) error {
	word := vector.BytesString(trimSpace(text))
	truth := strings.EqualFold(word, "true")
	if !truth && !strings.EqualFold(word, "false") {
		x, ok := ParseFloat(text)
		if !ok || math.IsNaN(x) {
			return fault.New(fault.BadValue, "%s is not true, false or a number", Excerpt(text))
		}
		truth = x != 0
	}
	out.AppendInt(int64(vector.Bit(truth)))
	return nil
}

func appendExact(out *vector.Vector, t Type, text []byte) error {
	if t.ID != Decimal && !t.Unsigned {
		unused := 64 - 8<<(t.ID-TinyInt)
		if n, ok := ParseInt(text); ok && n<<unused>>unused == n {
			out.AppendInt(n)
			return nil
		}
	}
	x, ok := ParseDecimal(text, t.Scale)
	if least, greatest := t.Bounds(); !ok || x.Compare(least) < 0 || x.Compare(greatest) > 0 {
		return numberError(t, text)
	}
	if out.Kind == vector.Wide {
		out.AppendWide(x)
	} else {
		out.AppendInt(int64(x.Lo))
	}
	return nil
}

func numberError(t Type, text []byte) error {
	if _, ok := scanNumeral(text); ok {
		return fault.New(fault.OutOfRange, "%s is out of range for %s", Excerpt(text), t)
	}
	return fault.New(fault.BadValue, "%s is not a number", Excerpt(text))
}

func appendTemporal(out *vector.Vector, t Type, text []byte) error {
	var x int64
	var ok bool
	var wanted string
	switch t.ID {
	case Date:
		wanted = "a date (YYYY-MM-DD)"
		if x, ok = ParseDate(text); !ok {
			x, ok = ParseDateTime(text)
			x, ok = x/Day, ok && x%Day == 0 // midnight loses nothing
		}
	case DateTime:
		wanted = "a date and time (YYYY-MM-DD HH:MM:SS)"
		x, ok = ParseDateTime(text)
	default:
		wanted = "a time (HH:MM:SS)"
		x, ok = ParseTime(text)
	}
	if !ok {
		return fault.New(fault.BadValue, "%s is not %s", Excerpt(text), wanted)
	}
	out.AppendInt(x)
	return nil
}

func isSpace(c byte) bool { return c == ' ' || c-'\t' <= '\r'-'\t' }

func trimSpace(text []byte) []byte {
	for len(text) > 0 && isSpace(text[0]) {
		text = text[1:]
	}
	for len(text) > 0 && isSpace(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}

func cutSign(text []byte) (negative bool, rest []byte) {
	if len(text) > 0 && (text[0] == '-' || text[0] == '+') {
		return text[0] == '-', text[1:]
	}
	return false, text
}

// cutDigits splits off the leading digits. Their value is right for up to 19.
func cutDigits(text []byte) (value uint64, digits, rest []byte) {
	i := 0
	for ; i < len(text) && text[i]-'0' <= 9; i++ {
		value = value*10 + uint64(text[i]-'0')
	}
	return value, text[:i], text[i:]
}

func cutByte(text []byte, c byte) (rest []byte, found bool) {
	if len(text) > 0 && text[0] == c {
		return text[1:], true
	}
	return text, false
}

// ParseInt reads a whole number that fits in 64 bits. Like the other parsers,
// it allows spaces around the value.
func ParseInt(text []byte) (int64, bool) {
	negative, text := cutSign(trimSpace(text))
	for len(text) > 19 && text[0] == '0' {
		text = text[1:]
	}
	n, digits, rest := cutDigits(text)
	if len(digits) == 0 || len(digits) > 19 || len(rest) != 0 || n > math.MaxInt64+uint64(vector.Bit(negative)) {
		return 0, false
	}
	if negative {
		n = -n
	}
	return int64(n), true
}

// numeral is the text ±whole.fraction × 10^exponent.
type numeral struct {
	negative        bool
	whole, fraction []byte
	exponent        int
	// value is all the digits as one integer, if there are at most 18.
	value uint64
}

func scanNumeral(text []byte) (n numeral, ok bool) {
	n.negative, text = cutSign(trimSpace(text))
	n.value, n.whole, text = cutDigits(text)
	if rest, found := cutByte(text, '.'); found {
		var low uint64
		low, n.fraction, text = cutDigits(rest)
		n.value = n.value*powersOfTen[min(len(n.fraction), NarrowPrecision)].Lo + low
	}
	ok = len(n.whole)+len(n.fraction) > 0
	if len(text) == 0 || text[0]|0x20 != 'e' {
		return n, ok && len(text) == 0
	}
	negative, text := cutSign(text[1:])
	_, digits, rest := cutDigits(text)
	for _, c := range digits {
		n.exponent = min(n.exponent*10+int(c-'0'), math.MaxInt32)
	}
	if negative {
		n.exponent = -n.exponent
	}
	return n, ok && len(digits) != 0 && len(rest) == 0
}

// ParseFloat reads a decimal number that fits in a DOUBLE, or NaN, Inf or Infinity.
func ParseFloat(text []byte) (float64, bool) {
	n, ok := scanNumeral(text)
	if ok && n.exponent == 0 && len(n.whole)+len(n.fraction) <= 15 {
		// Both sides are exact, so the quotient is correctly rounded.
		x := float64(int64(n.value)) / float64(int64(powersOfTen[len(n.fraction)].Lo))
		if n.negative {
			x = -x
		}
		return x, true
	}
	text = trimSpace(text)
	if ok {
		x, err := strconv.ParseFloat(vector.BytesString(text), 64)
		return x, err == nil
	}
	negative, text := cutSign(text)
	word := vector.BytesString(text)
	if strings.EqualFold(word, "inf") || strings.EqualFold(word, "infinity") {
		return math.Inf(-vector.Bit(negative)), true
	}
	if strings.EqualFold(word, "nan") {
		return math.NaN(), true
	}
	return 0, false
}

// ParseDecimal returns the number in text × 10^scale, rounding halves away from
// zero. It reports false if that takes more than 38 digits.
func ParseDecimal(text []byte, scale int) (x vector.Int128, ok bool) {
	n, ok := scanNumeral(text)
	if !ok {
		return x, false
	}
	shift := scale + n.exponent - len(n.fraction)
	if shift >= 0 && len(n.whole)+len(n.fraction)+shift <= NarrowPrecision {
		x.Lo = n.value * powersOfTen[shift].Lo
	} else if x, ok = n.magnitude(shift); !ok {
		return vector.Int128{}, false
	}
	if n.negative {
		x = x.Neg()
	}
	return x, true
}

// magnitude returns the digits, as one integer, × 10^shift.
func (n *numeral) magnitude(shift int) (x vector.Int128, ok bool) {
	kept := len(n.whole) + len(n.fraction) + shift
	for _, digits := range [...][]byte{n.whole, n.fraction} {
		for _, c := range digits {
			switch {
			case kept > 0 && x.Compare(Pow10(MaxPrecision-1)) >= 0:
				return x, false
			case kept > 0:
				x, _ = x.Mul(vector.Widen(10))
				x, _ = x.Add(vector.Widen(int64(c - '0')))
			case kept == 0 && c >= '5':
				x, _ = x.Add(vector.Widen(1))
			}
			kept--
		}
	}
	x, ok = Rescale(x, 0, max(shift, 0))
	return x, ok && x.Compare(Pow10(MaxPrecision)) < 0
}

// ValidDate reports whether the calendar has such a day in the years 1 to 9999.
func ValidDate(year, month, day int) bool {
	return year >= 1 && year <= 9999 && month >= 1 && month <= 12 && day >= 1 && (day <= 28 || day <= DaysInMonth(year, month))
}

// ParseDate reads 2024-01-31, 2024/1/31, 2024.1.31 or 20240131, with no time.
func ParseDate(text []byte) (int64, bool) {
	days, rest, ok := cutDate(trimSpace(text))
	return days, ok && len(rest) == 0
}

func cutDate(text []byte) (days int64, rest []byte, ok bool) {
	year, digits, rest := cutDigits(text)
	var month, day uint64
	switch {
	case len(digits) == 8 || len(digits) == 14:
		year, _, _ = cutDigits(text[:8])
		year, month, day, rest, ok = year/10000, year/100%100, year%100, text[8:], true
	case len(digits) == 4 && len(rest) > 0 && rest[0]-'-' <= '/'-'-': // one of - . /
		separator := rest[0]
		if month, rest, ok = cutField(rest, separator); ok {
			day, rest, ok = cutField(rest, separator)
		}
	}
	if !ok || !ValidDate(int(year), int(month), int(day)) {
		return 0, nil, false
	}
	return Days(int(year), int(month), int(day)), rest, true
}

// cutField reads a separator and one or two digits.
func cutField(text []byte, separator byte) (value uint64, rest []byte, ok bool) {
	text, ok = cutByte(text, separator)
	value, digits, rest := cutDigits(text)
	return value, rest, ok && (len(digits) == 1 || len(digits) == 2)
}

// ParseDateTime reads a date, then optionally a space or T and a time of day,
// then optionally Z, UTC or an offset, by which the value is converted to UTC.
func ParseDateTime(text []byte) (int64, bool) {
	days, rest, ok := cutDate(trimSpace(text))
	if !ok || len(rest) == 0 {
		return days * Day, ok
	}
	if rest[0]|0x20 == 't' {
		rest = rest[1:]
	}
	clock, rest, ok := cutClock(trimSpace(rest), 23)
	offset, zoned := parseOffset(trimSpace(rest))
	micros := days*Day + clock - offset
	return micros, ok && zoned && micros >= MinDate*Day && micros < (MaxDate+1)*Day
}

// cutClock reads H:MM, H:MM:SS or HHMMSS; seconds may have a fraction, which is
// rounded to microseconds.
func cutClock(text []byte, maxHours uint64) (micros int64, rest []byte, ok bool) {
	hours, digits, rest := cutDigits(text)
	var minutes, seconds uint64
	hasSeconds := len(digits) == 6
	if hasSeconds {
		hours, minutes, seconds, ok = hours/10000, hours/100%100, hours%100, true
	} else if len(digits) >= 1 && len(digits) <= 3 {
		minutes, rest, ok = cutField(rest, ':')
		if _, hasSeconds = cutByte(rest, ':'); ok && hasSeconds {
			seconds, rest, ok = cutField(rest, ':')
		}
	}
	micros = int64(hours*Hour + minutes*Minute + seconds*Second)
	if after, found := cutByte(rest, '.'); found && hasSeconds {
		_, digits, rest = cutDigits(after)
		tenths, digits, _ := cutDigits(digits[:min(len(digits), 7)])
		micros += int64(tenths*powersOfTen[7-len(digits)].Lo+5) / 10
	}
	return micros, rest, ok && hours <= maxHours && minutes < 60 && seconds < 60
}

func parseOffset(text []byte) (micros int64, ok bool) {
	if word := vector.BytesString(text); word == "" || word == "Z" || word == "z" || word == "UTC" {
		return 0, true
	}
	negative, unsigned := cutSign(text)
	hours, digits, rest := cutDigits(unsigned)
	var minutes uint64
	switch ok = len(digits) == 1 || len(digits) == 2; {
	case len(digits) == 4:
		hours, minutes, ok = hours/100, hours%100, true
	case ok && len(rest) != 0:
		minutes, rest, ok = cutField(rest, ':')
	}
	micros = int64(hours*Hour + minutes*Minute)
	if negative {
		micros = -micros
	}
	return micros, ok && len(unsigned) < len(text) && len(rest) == 0 && hours < 24 && minutes < 60
}

// ParseTime reads [-][days ]H:MM[:SS[.fraction]] or HHMMSS, up to 838:59:59.
func ParseTime(text []byte) (int64, bool) {
	negative, text := cutSign(trimSpace(text))
	days, digits, rest := cutDigits(text)
	if after, found := cutByte(rest, ' '); found && (len(digits) == 1 || len(digits) == 2) {
		text = after
	} else {
		days = 0
	}
	micros, rest, ok := cutClock(text, MaxTime/Hour)
	if micros += int64(days) * Day; !ok || len(rest) != 0 || micros > MaxTime {
		return 0, false
	}
	if negative {
		micros = -micros
	}
	return micros, true
}
