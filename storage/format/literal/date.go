package literal

import (
	"bytes"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// moment is a date, and perhaps a time, as a file spells it.
type moment struct {
	year, month, day int
	// unordered is true of 03/04/2025, where month and day may be the other way round.
	unordered bool
	dotted    bool // 03.04.2025
	shortYear bool
	timed     bool
	clock     int64 // microseconds after midnight UTC, which an offset may take outside the day
}

// value returns the DATETIME, if there is such a day.
func (m *moment) value(dayFirst bool) (int64, bool) {
	month, day := m.month, m.day
	if m.unordered && dayFirst {
		month, day = day, month
	}
	if !schema.ValidDate(m.year, month, day) {
		return 0, false
	}
	micros := schema.Days(m.year, month, day)*schema.Day + m.clock
	return micros, micros >= schema.MinDate*schema.Day && micros < (schema.MaxDate+1)*schema.Day
}

// ISODate reads exactly YYYY-MM-DD, the spelling that is worth a path of its own.
func ISODate(text []byte) (int64, bool) {
	if len(text) != 10 || text[4] != '-' || text[7] != '-' {
		return 0, false
	}
	a, b, c, d, e, f, g, h := text[0]-'0', text[1]-'0', text[2]-'0', text[3]-'0', text[5]-'0', text[6]-'0', text[8]-'0', text[9]-'0'
	year, month, day := int(a)*1000+int(b)*100+int(c)*10+int(d), int(e)*10+int(f), int(g)*10+int(h)
	if max(a, b, c, d, e, f, g, h) > 9 || !schema.ValidDate(year, month, day) {
		return 0, false
	}
	return schema.Days(year, month, day), true
}

// dateWord is a number or a month's name, and the punctuation after it.
type dateWord struct {
	value  int
	digits int // 0 for a name
	after  byte
}

// parseMoment reads three words in any usual order, after an optional weekday,
// and then an optional time.
func parseMoment(text []byte) (m moment, ok bool) {
	if letters, rest := cutLetters(text); findName(letters, "monday tuesday wednesday thursday friday saturday sunday") != 0 {
		text = bytes.TrimLeft(rest, ", ")
	}
	var words [3]dateWord
	for i := range words {
		if words[i], text, ok = cutDateWord(text, i < 2); !ok {
			return m, false
		}
	}
	a, b, c := words[0], words[1], words[2]
	year, month, day := c, a, b
	switch numeric := a.digits != 0 && b.digits != 0; {
	case numeric && (a.after != b.after || a.after == ' ' || a.after == ','):
		return m, false
	case a.digits == 4:
		year, month, day = a, b, c
	case numeric:
		m.unordered, m.dotted = true, a.after == '.'
	case b.digits == 0:
		month, day = b, a
	}
	if year.digits != 2 && year.digits != 4 || month.digits > 2 || day.digits == 0 || day.digits > 2 {
		return m, false
	}
	m.year, m.month, m.day = year.value, month.value, day.value
	if m.shortYear = year.digits == 2; m.shortYear {
		m.year += 1900 + 100*vector.Bit(m.year < 70) // as MySQL does
	}
	if m.timed = len(text) != 0; m.timed {
		m.clock, ok = parseClock(bytes.TrimLeft(text[1:], " "))
		ok = ok && strings.IndexByte(" T,", text[0]) >= 0
	}
	return m, ok
}

func cutDateWord(text []byte, separated bool) (word dateWord, rest []byte, ok bool) {
	digits, rest := cutDigits(text)
	for _, c := range digits {
		word.value = word.value*10 + int(c-'0')
	}
	letters, after := cutLetters(rest)
	if word.digits = len(digits); word.digits == 0 {
		word.value = findName(letters, "january february march april may june july august september october november december")
		rest = after
	} else if s := string(letters); s == "st" || s == "nd" || s == "rd" || s == "th" {
		rest = after
	}
	ok = word.digits != 0 || word.value != 0
	if !separated {
		return word, rest, ok
	}
	if len(rest) < 2 || strings.IndexByte("-/., ", rest[0]) < 0 {
		return word, nil, false
	}
	word.after = rest[0]
	return word, rest[1+vector.Bit(rest[1] == ' '):], ok
}

func cutLetters(text []byte) (letters, rest []byte) {
	i := 0
	for i < len(text) && text[i]|0x20-'a' < 26 {
		i++
	}
	return text[:i], text[i:]
}

// findName returns the position, from 1, of the name that starts with three or
// more given letters, or 0.
func findName(letters []byte, names string) int {
	for position := 1; len(letters) >= 3 && names != ""; position++ {
		var name string
		if name, names, _ = strings.Cut(names, " "); len(letters) <= len(name) && strings.EqualFold(vector.BytesString(letters), name[:len(letters)]) {
			return position
		}
	}
	return 0
}

// parseClock reads a time of day with AM, PM or a zone.
func parseClock(text []byte) (int64, bool) {
	const epoch = "1970-01-01 "
	if len(text) < 4 || len(text) > 40 || text[1] != ':' && text[2] != ':' {
		return 0, false
	}
	suffix := vector.BytesString(text[len(text)-2:])
	if pm := strings.EqualFold(suffix, "pm"); pm || strings.EqualFold(suffix, "am") {
		clock, ok := schema.ParseTime(bytes.TrimSpace(text[:len(text)-2]))
		return clock%(12*schema.Hour) + int64(vector.Bit(pm))*12*schema.Hour, ok && clock >= schema.Hour && clock < 13*schema.Hour
	}
	var buffer [64]byte
	return schema.ParseDateTime(append(append(buffer[:0], epoch...), bytes.TrimSuffix(text, []byte(" GMT"))...))
}

// isClock wants the seconds too, since 1:30 may as well be a score or a verse.
func isClock(text []byte) bool {
	hours, rest := cutDigits(bytes.TrimPrefix(text, []byte{'-'}))
	if len(hours) == 0 || len(rest) < len(":00:00") || rest[0] != ':' || rest[3] != ':' {
		return false
	}
	_, ok := schema.ParseTime(text)
	return ok
}
