package literal

import (
	"bytes"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/textfile"
	"github.com/sphereql/sphere/wire/vector"
)

// Traits is a set of things seen among a column's values.
type Traits uint32

// The families of values, and then what tells one spelling from another.
const (
	SawText    Traits = 1 << iota
	SawMissing        // "", NA and the like: NULL unless the column is text
	SawBoolean
	SawNumber
	SawDate
	SawClock
	SawNested // an array or an object

	SawNotFinite     // NaN or Inf, which are numbers only among numbers
	SawAmount        // a number that is surely no code
	SawCode          // digits that must stay text
	SawPoint         // a number that reads only with a decimal point
	SawComma         // a number that reads only with a decimal comma
	SawDoubtfulPoint // 1.234
	SawDoubtfulComma // 1,234

	SawTime
	SawDayFirst   // a date that reads only as day, month
	SawMonthFirst // a date that reads only as month, day
	SawEitherOrder
	SawDotted
	SawShortYear
	SawMonthName // only in a string

	SawQuotedNumber // a string that CSV would read as a number
	SawWord         // any other string that is text
	SawString       // a date that the file marks as a string, so that TEXT would be no misreading

	Families = SawText | SawBoolean | SawNumber | SawDate | SawClock | SawNested
)

// Has reports whether t has any of some.
func (t Traits) Has(some Traits) bool { return t&some != 0 }

// HasAll reports whether t has all.
func (t Traits) HasAll(all Traits) bool { return t&all == all }

// extent is what a column's numbers need, read with one decimal mark.
type extent struct {
	whole, scale int  // the most digits before and after the mark
	fractional   bool // some number has a mark
	floating     bool // some has an exponent, or is NaN or infinite
	huge         bool // some integer is beyond BIGINT
	inexact      bool // a DOUBLE would lose digits
}

func (e *extent) add(n *numeral) {
	e.whole, e.scale = max(e.whole, len(n.whole)), max(e.scale, len(n.fraction))
	e.fractional = e.fractional || n.fraction != nil
	e.floating = e.floating || n.exponent
	e.inexact = e.inexact || !n.fitsDouble()
	if n.integer() && len(n.whole) > schema.NarrowPrecision {
		_, fits := schema.ParseInt(n.plain)
		e.huge = e.huge || !fits
	}
}

func (e *extent) merge(o extent) {
	*e = extent{
		max(e.whole, o.whole), max(e.scale, o.scale),
		e.fractional || o.fractional, e.floating || o.floating, e.huge || o.huge, e.inexact || o.inexact,
	}
}

// Profile sums up the values of a column.
type Profile struct {
	Traits Traits
	// either covers the numbers that are the same with both decimal marks.
	either, point, comma extent
	// doubt is the first value that reads in two ways.
	doubt textfile.Example
	// Of the Rows looked at, Texts were text, starting with FirstText.
	Rows, Texts int64
	FirstText   textfile.Example
}

// Merge takes a later profile whose lines were counted from shift.
func (p *Profile) Merge(later *Profile, shift int64) {
	p.Traits |= later.Traits
	p.either.merge(later.either)
	p.point.merge(later.point)
	p.comma.merge(later.comma)
	p.doubt.Merge(later.doubt, shift)
	p.Rows, p.Texts = p.Rows+later.Rows, p.Texts+later.Texts
	p.FirstText.Merge(later.FirstText, shift)
}

// Observer adds values to profiles. It holds their scratch space.
type Observer struct{ point, comma numeral }

// Observe adds a value that is not empty.
func (o *Observer) Observe(p *Profile, line int64, text []byte) {
	whole, fraction, short := shortNumber(text)
	switch {
	case short && fraction < 0:
		p.Traits |= SawNumber | SawAmount
		p.either.whole = max(p.either.whole, whole)
		return
	case short && (fraction != 3 || p.Traits.Has(SawPoint)):
		p.Traits |= SawNumber | SawAmount | SawPoint
		p.point.whole, p.point.scale, p.point.fractional = max(p.point.whole, whole), max(p.point.scale, fraction), true
		return
	}
	if _, ok := ISODate(text); ok {
		p.Traits |= SawDate
		return
	}
	seen := o.classify(p, tidy(text))
	if p.Traits |= seen; seen.Has(SawDoubtfulPoint | SawDoubtfulComma | SawEitherOrder | SawShortYear) {
		p.doubt.Note(line, 0, text)
	} else if seen == SawText {
		p.Texts++
		p.FirstText.Note(line, 0, text)
	}
}

func (o *Observer) classify(p *Profile, text []byte) Traits {
	if isMissing(text) {
		return SawMissing
	}
	if !p.Traits.Has(SawDate) {
		if seen := o.classifyNumber(p, text); seen != 0 {
			return seen
		}
	}
	if word := vector.BytesString(text); strings.EqualFold(word, "true") || strings.EqualFold(word, "false") {
		return SawBoolean
	}
	if isClock(text) {
		return SawClock
	}
	return classifyDate(text)
}

func (o *Observer) classifyNumber(p *Profile, text []byte) Traits {
	point := o.point.parse(text, '.')
	comma := (!point || o.point.grouped || len(o.point.fraction) == 3) && o.comma.parse(text, ',')
	seen, n := SawNumber, &o.point
	switch {
	case point && o.point.fraction == nil && (!o.point.grouped || comma && o.comma.fraction == nil):
		p.either.add(n)
	case point && comma:
		if n.grouped {
			seen |= SawDoubtfulComma
		} else {
			seen |= SawDoubtfulPoint
		}
		p.point.add(n)
		p.comma.add(&o.comma)
	case point:
		seen |= SawPoint
		p.point.add(n)
	case comma:
		seen, n = seen|SawComma, &o.comma
		p.comma.add(n)
	default:
		if _, ok := schema.ParseFloat(text); !ok {
			return 0
		}
		p.either.floating = true
		return SawNotFinite
	}
	switch {
	case n.code():
		return seen | SawCode
	case n.integer() && (n.ledger || n.grouped && isGroupedCode(text)): // (1) may be a footnote
		return seen
	}
	return seen | SawAmount
}

// isGroupedCode is true of 555 123 456 and 192.168.100.200. A column of nothing
// else holds telephone numbers or addresses, not amounts.
func isGroupedCode(text []byte) bool {
	return len(text) == 11 && text[3] == ' ' || len(text) <= 15 && bytes.Count(text, []byte{'.'}) == 3
}

func classifyDate(text []byte) Traits {
	m, ok := parseMoment(text)
	if !ok {
		return SawText
	}
	seen := SawDate | SawTime*Traits(vector.Bit(m.timed)) | SawDotted*Traits(vector.Bit(m.dotted)) | SawShortYear*Traits(vector.Bit(m.shortYear))
	_, dayFirst := m.value(true)
	_, monthFirst := m.value(false)
	switch {
	case !dayFirst && !monthFirst:
		return SawText
	case !monthFirst:
		return seen | SawDayFirst
	case !dayFirst:
		return seen | SawMonthFirst
	case m.unordered && m.day != m.month:
		return seen | SawEitherOrder
	}
	return seen
}

// isMissing knows what statistics programs, spreadsheets and databases write
// for a number or date that is not there.
func isMissing(text []byte) bool {
	switch string(text) {
	case "", "NA", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "Null", "None", `\N`:
		return true
	}
	return false
}

// FamilyOf returns the family of one value, or 0 for a missing one.
func FamilyOf(field string) Traits {
	return new(Observer).classify(new(Profile), tidy([]byte(field))) & Families
}
