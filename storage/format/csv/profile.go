package csv

import (
	"bytes"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// traits is a set of things seen among a column's values.
type traits uint32

const (
	sawText    traits = 1 << iota
	sawMissing        // "", NA and the like: NULL unless the column is text
	sawBoolean
	sawNumber
	sawDate

	sawNotFinite     // NaN or Inf, which are numbers only among numbers
	sawAmount        // a number that is surely no code
	sawCode          // digits that must stay text
	sawPoint         // a number that reads only with a decimal point
	sawComma         // a number that reads only with a decimal comma
	sawDoubtfulPoint // 1.234
	sawDoubtfulComma // 1,234

	sawTime
	sawDayFirst   // a date that reads only as day, month
	sawMonthFirst // a date that reads only as month, day
	sawEitherOrder
	sawDotted
	sawShortYear

	families = sawText | sawBoolean | sawNumber | sawDate
)

func (t traits) has(some traits) bool { return t&some != 0 }

func (t traits) hasAll(all traits) bool { return t&all == all }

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

// profile sums up the values of a column.
type profile struct {
	traits traits
	// either covers the numbers that are the same with both decimal marks.
	either, point, comma extent
	// doubt is the first value that reads in two ways.
	doubt example
	// Of the rows looked at, texts were text, starting with firstText.
	rows, texts int64
	firstText   example
}

func (p *profile) merge(later *profile, shift int64) {
	p.traits |= later.traits
	p.either.merge(later.either)
	p.point.merge(later.point)
	p.comma.merge(later.comma)
	p.doubt.merge(later.doubt, shift)
	p.rows, p.texts = p.rows+later.rows, p.texts+later.texts
	p.firstText.merge(later.firstText, shift)
}

// observer adds values to profiles. It holds their scratch space.
type observer struct{ point, comma numeral }

// observe adds a value that is not empty.
func (o *observer) observe(p *profile, line int64, text []byte) {
	whole, fraction, short := shortNumber(text)
	switch {
	case short && fraction < 0:
		p.traits |= sawNumber | sawAmount
		p.either.whole = max(p.either.whole, whole)
		return
	case short && (fraction != 3 || p.traits.has(sawPoint)):
		p.traits |= sawNumber | sawAmount | sawPoint
		p.point.whole, p.point.scale, p.point.fractional = max(p.point.whole, whole), max(p.point.scale, fraction), true
		return
	}
	if _, ok := isoDate(text); ok {
		p.traits |= sawDate
		return
	}
	seen := o.classify(p, tidy(text))
	if p.traits |= seen; seen.has(sawDoubtfulPoint | sawDoubtfulComma | sawEitherOrder | sawShortYear) {
		p.doubt.note(line, 0, text)
	} else if seen == sawText {
		p.texts++
		p.firstText.note(line, 0, text)
	}
}

func (o *observer) classify(p *profile, text []byte) traits {
	if isMissing(text) {
		return sawMissing
	}
	if !p.traits.has(sawDate) {
		if seen := o.classifyNumber(p, text); seen != 0 {
			return seen
		}
	}
	if word := vector.BytesString(text); strings.EqualFold(word, "true") || strings.EqualFold(word, "false") {
		return sawBoolean
	}
	return classifyDate(text)
}

func (o *observer) classifyNumber(p *profile, text []byte) traits {
	point := o.point.parse(text, '.')
	comma := (!point || o.point.grouped || len(o.point.fraction) == 3) && o.comma.parse(text, ',')
	seen, n := sawNumber, &o.point
	switch {
	case point && o.point.fraction == nil && (!o.point.grouped || comma && o.comma.fraction == nil):
		p.either.add(n)
	case point && comma:
		if n.grouped {
			seen |= sawDoubtfulComma
		} else {
			seen |= sawDoubtfulPoint
		}
		p.point.add(n)
		p.comma.add(&o.comma)
	case point:
		seen |= sawPoint
		p.point.add(n)
	case comma:
		seen, n = seen|sawComma, &o.comma
		p.comma.add(n)
	default:
		if _, ok := schema.ParseFloat(text); !ok {
			return 0
		}
		p.either.floating = true
		return sawNotFinite
	}
	switch {
	case n.code():
		return seen | sawCode
	case n.integer() && (n.ledger || n.grouped && isGroupedCode(text)): // (1) may be a footnote
		return seen
	}
	return seen | sawAmount
}

// isGroupedCode is true of 555 123 456 and 192.168.100.200. A column of nothing
// else holds telephone numbers or addresses, not amounts.
func isGroupedCode(text []byte) bool {
	return len(text) == 11 && text[3] == ' ' || len(text) <= 15 && bytes.Count(text, []byte{'.'}) == 3
}

func classifyDate(text []byte) traits {
	m, ok := parseMoment(text)
	if !ok {
		return sawText
	}
	seen := sawDate | sawTime*traits(vector.Bit(m.timed)) | sawDotted*traits(vector.Bit(m.dotted)) | sawShortYear*traits(vector.Bit(m.shortYear))
	_, dayFirst := m.value(true)
	_, monthFirst := m.value(false)
	switch {
	case !dayFirst && !monthFirst:
		return sawText
	case !monthFirst:
		return seen | sawDayFirst
	case !dayFirst:
		return seen | sawMonthFirst
	case m.unordered && m.day != m.month:
		return seen | sawEitherOrder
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
