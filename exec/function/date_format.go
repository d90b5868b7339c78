package function

import (
	"strconv"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
)

// The specifiers that need a date, and a time.
const (
	dateSpecifiers  = "abcDdejMmUuVvWwXxYy"
	clockSpecifiers = "fHhIiklprSsT"
)

func dateFormat(r *row) error {
	days, clock := schema.SplitDateTime(r.int(0))
	text, format := r.scratch(), r.bytes(1)
	for i := 0; i < len(format); i++ {
		switch {
		case format[i] != '%' || i+1 == len(format):
			text = append(text, format[i])
		case strings.IndexByte(dateSpecifiers, format[i+1]) >= 0:
			i++
			text = appendDateField(text, format[i], days)
		default:
			i++
			text = appendClockField(text, format[i], clock)
		}
	}
	return r.putBuilt(text)
}

func timeFormat(r *row) error {
	clock, err := r.clock(0)
	if err != nil {
		return err
	}
	text, format := r.scratch(), r.bytes(1)
	if clock < 0 {
		text, clock = append(text, '-'), -clock
	}
	for i := 0; i < len(format); i++ {
		if format[i] != '%' || i+1 == len(format) {
			text = append(text, format[i])
			continue
		}
		switch i++; format[i] {
		case 'Y':
			text = append(text, "0000"...)
		case 'y', 'm', 'd':
			text = append(text, "00"...)
		case 'c', 'e':
			text = append(text, '0')
		default:
			if strings.IndexByte(dateSpecifiers, format[i]) >= 0 {
				return r.putNull()
			}
			text = appendClockField(text, format[i], clock)
		}
	}
	return r.putBuilt(text)
}

// appendPadded appends n, which is not negative, in at least so many digits.
func appendPadded(dst []byte, n int64, digits int) []byte {
	for rest := n / 10; digits > 1; digits, rest = digits-1, rest/10 {
		if rest == 0 {
			dst = append(dst, '0')
		}
	}
	return strconv.AppendInt(dst, n, 10)
}

func appendDateField(dst []byte, specifier byte, days int64) []byte {
	switch specifier {
	case 'Y':
		return appendPadded(dst, yearOf(days), 4)
	case 'y':
		return appendPadded(dst, yearOf(days)%100, 2)
	case 'm':
		return appendPadded(dst, monthOf(days), 2)
	case 'c':
		return appendPadded(dst, monthOf(days), 1)
	case 'M':
		return append(dst, monthName(days)...)
	case 'b':
		return append(dst, monthName(days)[:3]...)
	case 'd':
		return appendPadded(dst, dayOf(days), 2)
	case 'e':
		return appendPadded(dst, dayOf(days), 1)
	case 'D':
		return append(appendPadded(dst, dayOf(days), 1), ordinalSuffix(dayOf(days))...)
	case 'j':
		return appendPadded(dst, dayOfYear(days), 3)
	case 'W':
		return append(dst, dayName(days)...)
	case 'a':
		return append(dst, dayName(days)[:3]...)
	case 'w':
		return appendPadded(dst, sinceSunday(days), 1)
	}
	year, week := weekOf(days, weekMode(specifier))
	if specifier|0x20 == 'x' {
		return appendPadded(dst, year, 4)
	}
	return appendPadded(dst, week, 2)
}

// weekMode is the mode of one of the specifiers U, u, V, v, X and x.
func weekMode(specifier byte) (mode int64) {
	if specifier >= 'a' {
		mode |= weekFromMonday
	}
	if specifier|0x20 != 'u' {
		mode |= weekRollsOver
	}
	return mode
}

func ordinalSuffix(day int64) string {
	if day/10 == 1 || day%10 > 3 {
		return "th"
	}
	return [...]string{"th", "st", "nd", "rd"}[day%10]
}

func appendClockField(dst []byte, specifier byte, clock int64) []byte {
	hours := clock / schema.Hour
	switch specifier {
	case 'H':
		return appendPadded(dst, hours, 2)
	case 'k':
		return appendPadded(dst, hours, 1)
	case 'h', 'I':
		return appendPadded(dst, (hours+11)%12+1, 2)
	case 'l':
		return appendPadded(dst, (hours+11)%12+1, 1)
	case 'i':
		return appendPadded(dst, clock/schema.Minute%60, 2)
	case 's', 'S':
		return appendPadded(dst, clock/schema.Second%60, 2)
	case 'f':
		return appendPadded(dst, clock%schema.Second, 6)
	case 'p':
		return append(dst, [...]string{"AM", "PM"}[hours%24/12]...)
	case 'T':
		return schema.AppendTime(dst, clock-clock%schema.Second)
	case 'r':
		dst = schema.AppendTime(dst, ((hours+11)%12+1)*schema.Hour+clock%schema.Hour-clock%schema.Second)
		return appendClockField(append(dst, ' '), 'p', clock)
	}
	return append(dst, specifier)
}
