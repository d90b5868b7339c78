package function

import (
	"bytes"
	"strings"
	"time"
	"unicode"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

func strToDate(c *call) (schema.Type, Kernel, error) {
	result := schema.DateTime
	if format, ok := c.constant(1); ok {
		result = scannedType(format.Bytes)
	}
	return gives(result, func(r *row) error {
		s := dateScanner{text: r.bytes(0), month: 1, day: 1, weekday: -1, afternoon: -1}
		s.scan(vector.BytesString(r.bytes(1)))
		micros, ok := s.value(result != schema.Time)
		if !ok {
			return r.fail(fault.BadValue, "%s is not a valid %s in the format %s", schema.Excerpt(r.bytes(0)), schema.Of(result), schema.Excerpt(r.bytes(1)))
		}
		return r.putTemporal(result, micros)
	})(c)
}

// scannedType is the type that holds the fields of a format.
func scannedType(format string) schema.TypeID {
	switch {
	case !hasSpecifier(format, clockSpecifiers):
		return schema.Date
	case !hasSpecifier(format, dateSpecifiers):
		return schema.Time
	}
	return schema.DateTime
}

func hasSpecifier(format, specifiers string) bool {
	for i := 0; i+1 < len(format); i++ {
		if format[i] == '%' {
			if i++; strings.IndexByte(specifiers, format[i]) >= 0 {
				return true
			}
		}
	}
	return false
}

// dateScanner reads text by a date_format format. There are no zero dates, so a
// month or a day that the format lacks is the first.
type dateScanner struct {
	text   []byte
	failed bool

	year, month, day, dayOfYear  int
	week, weekYear, weekday      int  // weekday counts from Sunday, or is -1
	weekSpecifier                byte // 0 if there was no week
	hour, minute, second, micros int
	twelveHour                   bool
	afternoon                    int // 0 for AM, 1 for PM, else -1
}

func (s *dateScanner) scan(format string) {
	for i := 0; i < len(format) && !s.failed; i++ {
		s.text = bytes.TrimLeft(s.text, " \t\r\n")
		switch {
		case len(s.text) == 0:
			// A time, or the end of one, may be left out; a field of the date may not.
			s.failed = hasSpecifier(format[i:], dateSpecifiers)
			return
		case format[i] == '%' && i+1 < len(format):
			i++
			s.field(format[i])
		case format[i] != ' ' && format[i] != '\t':
			s.literal(format[i])
		}
	}
}

func (s *dateScanner) literal(c byte) {
	s.failed, s.text = s.text[0] != c, s.text[1:]
}

// number reads up to so many digits, whose value must be within bounds.
func (s *dateScanner) number(width, least, greatest int) int {
	var digits []byte
	digits, s.text = cutDigits(s.text, width)
	n, ok := schema.ParseInt(digits)
	s.failed = s.failed || !ok || int(n) < least || int(n) > greatest
	return int(n)
}

// name reads one of count names, or its first three letters, and returns its position.
func (s *dateScanner) name(count int, nameOf func(int) string) int {
	for i := range count {
		full := nameOf(i)
		for _, name := range [...]string{full, full[:min(3, len(full))]} {
			if len(s.text) >= len(name) && strings.EqualFold(vector.BytesString(s.text[:len(name)]), name) {
				s.text = s.text[len(name):]
				return i
			}
		}
	}
	s.failed = true
	return 0
}

func (s *dateScanner) field(specifier byte) {
	before := len(s.text)
	switch specifier {
	case 'Y':
		if s.year = s.number(4, 0, 9999); before-len(s.text) <= 2 {
			s.year = fullYear(s.year)
		}
	case 'y':
		s.year = fullYear(s.number(2, 0, 99))
	case 'm', 'c':
		s.month = s.number(2, 1, 12)
	case 'M', 'b':
		s.month = 1 + s.name(12, func(i int) string { return time.Month(i + 1).String() })
	case 'd', 'e':
		s.day = s.number(2, 1, 31)
	case 'D':
		s.day = s.number(2, 1, 31)
		s.name(4, func(i int) string { return ordinalSuffix(int64(i)) })
	case 'j':
		s.dayOfYear = s.number(3, 1, 366)
	case 'W', 'a':
		s.weekday = s.name(7, func(i int) string { return time.Weekday(i).String() })
	case 'w':
		s.weekday = s.number(1, 0, 6)
	case 'U', 'u', 'V', 'v':
		s.week, s.weekSpecifier = s.number(2, 0, 53), specifier
	case 'X', 'x':
		s.weekYear = s.number(4, 1, 9999)
	case 'H', 'k':
		s.hour = s.number(2, 0, 23)
	case 'h', 'I', 'l':
		s.hour, s.twelveHour = s.number(2, 1, 12), true
	case 'i':
		s.minute = s.number(2, 0, 59)
	case 's', 'S':
		s.second = s.number(2, 0, 59)
	case 'f':
		s.micros = s.number(6, 0, 999_999)
		s.micros *= int(schema.Pow10(6 - (before - len(s.text))).Lo)
	case 'p':
		s.afternoon = s.name(2, func(i int) string { return [...]string{"AM", "PM"}[i] })
	case 'T':
		s.scan("%H:%i:%s")
	case 'r':
		s.scan("%h:%i:%s %p")
	case '#':
		_, s.text = cutDigits(s.text, len(s.text))
	case '@':
		s.text = bytes.TrimLeftFunc(s.text, unicode.IsLetter)
	case '.':
		s.text = bytes.TrimLeftFunc(s.text, unicode.IsPunct)
	default:
		s.literal(specifier)
	}
}

// value returns what was read, in microseconds, if it is valid and was the whole text.
func (s *dateScanner) value(withDate bool) (micros int64, ok bool) {
	ok = !s.failed && len(bytes.TrimSpace(s.text)) == 0 && (s.afternoon < 0 || s.twelveHour)
	if s.twelveHour {
		s.hour = s.hour%12 + 12*max(s.afternoon, 0)
	}
	micros = int64(s.hour*schema.Hour + s.minute*schema.Minute + s.second*schema.Second + s.micros)
	if !ok || !withDate {
		return micros, ok
	}
	days, ok := s.date()
	return days*schema.Day + micros, ok
}

func (s *dateScanner) date() (days int64, ok bool) {
	switch {
	case s.weekSpecifier != 0 && s.weekday >= 0:
		mode, year := weekMode(s.weekSpecifier), s.year
		if mode&weekRollsOver != 0 {
			year = s.weekYear
		}
		into := (s.weekday + 7 - int(mode&weekFromMonday)) % 7
		return firstWeek(int64(year), mode) + int64(7*(s.week-1)+into), year > 0
	case s.dayOfYear != 0:
		days = schema.Days(s.year, 1, 1) + int64(s.dayOfYear-1)
		return days, s.year > 0 && days <= schema.Days(s.year, 12, 31)
	}
	// A week without its day names no date.
	return schema.Days(s.year, s.month, s.day), s.weekSpecifier == 0 && schema.ValidDate(s.year, s.month, s.day)
}
