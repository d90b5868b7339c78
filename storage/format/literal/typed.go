package literal

import (
	"bytes"
	"slices"
	"unicode"

	"github.com/sphereql/sphere/catalog/schema"
)

// These observe the values of formats that tell a number from a string.

// ObserveNumber adds a number that has a decimal point and no thousands separators,
// whatever the strings of its column have. It reports false if text is something else.
func (o *Observer) ObserveNumber(p *Profile, text []byte) bool {
	if whole, fraction, short := shortNumber(text); short {
		e := &p.either
		e.whole, e.scale, e.fractional = max(e.whole, whole), max(e.scale, fraction), e.fractional || fraction >= 0
	} else if o.point.parse(text, '.') {
		p.either.add(&o.point)
	} else if isNotFinite(text) {
		p.either.floating = true
	} else {
		return false
	}
	p.Traits |= SawNumber | SawAmount
	return true
}

// ObserveString adds a string. It is text unless it is a date, a time, or what the format
// cannot write as a number, which counts as one only among numbers.
func (o *Observer) ObserveString(p *Profile, line int64, text []byte) {
	if p.Traits.Has(SawWord) {
		return
	}
	var seen Traits
	switch _, iso := ISODate(text); {
	case iso:
		seen = SawDate
	case isMissing(text):
		seen = SawMissing
	case isClock(text):
		seen = SawClock
	case isNotFinite(text):
		seen, p.either.floating = SawNotFinite, true
	case len(text) > safeDigits && o.point.parse(text, '.') && !o.point.grouped && !o.point.ledger && !o.point.code() && !Exact(text):
		seen = SawNumber
		p.either.add(&o.point)
		p.either.inexact = true
	case o.point.parse(text, '.') && !o.point.grouped && !o.point.code():
		seen = SawText | SawQuotedNumber
	default:
		if seen = classifyDate(text) | SawString; seen.Has(SawText) {
			seen |= SawWord
		}
	}
	if seen.Has(SawDate) && bytes.ContainsFunc(text[:min(len(text), 6)], unicode.IsLetter) {
		seen |= SawMonthName
	}
	if p.Traits |= seen; seen.Has(SawEitherOrder | SawShortYear) {
		p.doubt.Note(line, 0, text)
	} else if seen.Has(SawText) {
		p.Texts++
		p.FirstText.Note(line, 0, text)
	}
}

// Exact reports whether a program that reads numbers as 64-bit integers or doubles gets
// all the digits of a decimal.
func Exact(decimal []byte) bool {
	var n numeral
	if _, small := schema.ParseInt(decimal); small || len(decimal) <= safeDigits {
		return true
	}
	return n.parse(decimal, '.') && !n.integer() && len(bytes.Trim(slices.Concat(n.whole, n.fraction), "0")) <= safeDigits
}

func isNotFinite(text []byte) bool {
	return string(text) == "NaN" || string(text) == "Infinity" || string(text) == "-Infinity"
}
