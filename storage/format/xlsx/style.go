package xlsx

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
)

// style is what a cell's number format says about the meaning of its number.
type style struct {
	date, clock bool
	elapsed     bool // its hours go on past 24
	// digits is how many a code such as 00501 is padded to.
	digits int
}

func builtInStyle(id int64) style {
	switch {
	case id >= 18 && id <= 21, id == 32, id == 33, id == 45, id == 47:
		return style{clock: true}
	case id == 46:
		return style{clock: true, elapsed: true}
	case id >= 14 && id <= 22, id >= 27 && id <= 36, id >= 50 && id <= 58, id >= 71 && id <= 74, id == 81:
		return style{date: true, clock: id == 22}
	}
	return style{}
}

// styleOf reads the first section of a format such as [$-409]d "of" mmmm;@.
func styleOf(format string) (s style) {
	var codes strings.Builder
	for rest := strings.ToLower(format); rest != "" && rest[0] != ';'; {
		c := rest[0]
		switch rest = rest[1:]; c {
		case '"':
			_, rest, _ = strings.Cut(rest, `"`)
		case '[':
			var inside string
			inside, rest, _ = strings.Cut(rest, "]")
			s.elapsed = s.elapsed || inside != "" && strings.Trim(inside, "hms") == ""
		case '\\', '_', '*':
			rest = rest[min(1, len(rest)):]
		default:
			codes.WriteByte(c)
		}
	}
	left := strings.ReplaceAll(codes.String(), "general", "")
	s.clock = s.elapsed || strings.ContainsAny(left, "hs")
	s.date = strings.ContainsAny(left, "yd") || !s.clock && strings.Contains(left, "m")
	if strings.Trim(format, "0") == "" && len(format) <= 40 {
		s.digits = len(format)
	}
	return s
}

// epoch is the way in which a workbook counts days.
type epoch bool

const from1904 epoch = true

// appendNumber spells a cell's number as its style means it.
func (s style) appendNumber(dst, stored []byte, e epoch) (_ []byte, ok bool) {
	x, ok := schema.ParseFloat(stored)
	if !ok {
		return dst, false
	}
	if s.date || s.clock {
		if spelled, ok := s.appendMoment(dst, x, e); ok {
			return spelled, true
		}
	}
	n, whole := schema.ParseInt(stored)
	if !whole && (x != math.Trunc(x) || math.Abs(x) >= 1e15) {
		return schema.AppendFloat(dst, x, 64), true
	} else if !whole {
		n = int64(x)
	}
	if s.digits > 1 && n >= 0 {
		return fmt.Appendf(dst, `"%0*d"`, s.digits, n), true
	}
	return strconv.AppendInt(dst, n, 10), true
}

// appendMoment rounds to milliseconds, which is all that a spreadsheet keeps. It reports
// false for a number that is no date or time.
func (s style) appendMoment(dst []byte, days float64, e epoch) ([]byte, bool) {
	const epoch1900, epoch1904, leapDay = -25569, -24107, 60
	if !(math.Abs(days) < 3e6) {
		return dst, false
	}
	micros := int64(math.Round(days*(schema.Day/1000))) * 1000
	switch {
	case s.elapsed, !s.date && micros < schema.Day:
		return schema.AppendTime(dst, micros), max(micros, -micros) <= schema.MaxTime
	case e == from1904:
		micros += epoch1904 * schema.Day
	case micros >= schema.Day && micros < leapDay*schema.Day: // Excel counts a 29 February in 1900
		micros += (epoch1900 + 1) * schema.Day
	default:
		micros += epoch1900 * schema.Day
	}
	if micros < schema.MinDate*schema.Day || micros >= (schema.MaxDate+1)*schema.Day {
		return dst, false
	} else if !s.clock && micros%schema.Day == 0 {
		return schema.AppendDate(dst, micros/schema.Day), true
	}
	return schema.AppendDateTime(dst, micros), true
}
