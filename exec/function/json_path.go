package function

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"unicode"

	"github.com/sphereql/sphere/catalog/schema"
)

// jsonPath is a parsed path such as $.a[0], $."b c"[last - 1], $[1 to 3].* or $**.d.
type jsonPath struct {
	text []byte
	legs []jsonLeg
	// many is set when the path can match more than one value.
	many bool

	matches, next []jsonText
}

type legKind uint8

const (
	memberLeg legKind = iota
	anyMemberLeg
	elementsLeg
	descendantsLeg
)

type jsonLeg struct {
	kind legKind
	name []byte
	// from and to bound an elementsLeg. -1 is the last element, -2 the one before.
	from, to int
	// star is set for [*], which alone does not take another value for an array of one.
	star bool
}

func skipSpace(s []byte) []byte { return bytes.TrimLeft(s, " \t\r\n") }

func cutWord(s []byte, word string) ([]byte, bool) {
	return bytes.CutPrefix(skipSpace(s), []byte(word))
}

func (p *jsonPath) parse(text []byte) bool {
	p.text, p.legs, p.many = append(p.text[:0], text...), p.legs[:0], false
	rest, ok := cutWord(p.text, "$")
	for ok && len(skipSpace(rest)) > 0 {
		var leg jsonLeg
		if after, found := cutWord(rest, "."); found {
			leg, rest, ok = cutMemberLeg(after)
		} else if after, found := cutWord(rest, "["); found {
			leg, rest, ok = p.cutElementsLeg(after)
		} else {
			leg.kind = descendantsLeg
			rest, ok = cutWord(rest, "**")
			ok = ok && len(skipSpace(rest)) > 0 && skipSpace(rest)[0] != '*'
		}
		p.legs, p.many = append(p.legs, leg), p.many || leg.kind == anyMemberLeg || leg.kind == descendantsLeg
	}
	if !ok {
		p.text = p.text[:0]
	}
	return ok
}

func cutMemberLeg(s []byte) (leg jsonLeg, rest []byte, ok bool) {
	if rest, ok = cutWord(s, "*"); ok {
		return jsonLeg{kind: anyMemberLeg}, rest, true
	}
	if s = rest; len(s) > 0 && s[0] == '"' {
		end := stringEnd(s, 0)
		if !json.Valid(s[:end]) {
			return leg, nil, false
		}
		return jsonLeg{name: jsonText(s[:end]).unquoted()}, s[end:], true
	}
	rest = bytes.TrimLeftFunc(s, func(c rune) bool {
		return c == '_' || c == '$' || unicode.In(c, unicode.Letter, unicode.Digit, unicode.Mark)
	})
	return jsonLeg{name: s[:len(s)-len(rest)]}, rest, len(rest) < len(s) && !isDigit(s[0])
}

func (p *jsonPath) cutElementsLeg(s []byte) (leg jsonLeg, rest []byte, ok bool) {
	leg = jsonLeg{kind: elementsLeg, to: -1}
	if rest, leg.star = cutWord(s, "*"); leg.star {
		p.many, ok = true, true
	} else {
		leg.from, rest, ok = cutIndex(s)
		leg.to = leg.from
		if after, found := cutWord(rest, "to"); ok && found {
			leg.to, rest, ok = cutIndex(after)
			p.many = true
		}
	}
	rest, closed := cutWord(rest, "]")
	return leg, rest, ok && closed
}

func cutIndex(s []byte) (index int, rest []byte, ok bool) {
	s, fromEnd := cutWord(s, "last")
	if fromEnd {
		if s, ok = cutWord(s, "-"); !ok {
			return -1, s, true
		}
	}
	digits, rest := cutDigits(skipSpace(s), len(s))
	n, ok := schema.ParseInt(digits)
	if index = int(min(n, math.MaxInt32)); fromEnd {
		index = -1 - index
	}
	return index, rest, ok
}

// follow returns the values to which legs lead from a document. They are good until the next call.
func (p *jsonPath) follow(document jsonText, legs []jsonLeg) []jsonText {
	p.matches = append(p.matches[:0], document)
	overlapping := false
	for i := range legs {
		p.next = p.next[:0]
		for _, value := range p.matches {
			p.next = legs[i].appendMatches(p.next, value)
		}
		// After ** a value can be reached by more than one way, and counts once.
		if overlapping = overlapping || legs[i].kind == descendantsLeg; overlapping {
			p.next = distinct(p.next, document)
		}
		p.matches, p.next = p.next, p.matches
	}
	return p.matches
}

// distinct keeps the first of each value of a document, in the same order.
func distinct(values []jsonText, document jsonText) []jsonText {
	order := func(a, b jsonText) int { return cmp.Compare(a.offsetIn(document), b.offsetIn(document)) }
	if slices.IsSortedFunc(values, order) {
		return slices.CompactFunc(values, func(a, b jsonText) bool { return order(a, b) == 0 })
	}
	seen := map[int]bool{}
	return slices.DeleteFunc(values, func(value jsonText) bool {
		again := seen[value.offsetIn(document)]
		seen[value.offsetIn(document)] = true
		return again
	})
}

func (l *jsonLeg) appendMatches(matches []jsonText, value jsonText) []jsonText {
	switch {
	case l.kind == memberLeg:
		if member := value.member(l.name); member != nil {
			matches = append(matches, member)
		}
	case l.kind == descendantsLeg:
		matches = append(matches, value)
		for _, child := range value.children {
			matches = l.appendMatches(matches, child)
		}
	case l.kind == anyMemberLeg && value.isObject():
		for _, child := range value.children {
			matches = append(matches, child)
		}
	case l.kind == elementsLeg && value.isArray():
		from, to := l.from, l.to
		if from < 0 || to < 0 {
			from, to = l.bounds(value.count())
		}
		i := 0
		for _, child := range value.children {
			if i > to {
				break
			}
			if i++; i > from {
				matches = append(matches, child)
			}
		}
	case l.kind == elementsLeg && !l.star:
		if from, to := l.bounds(1); from <= 0 && to >= 0 {
			matches = append(matches, value)
		}
	}
	return matches
}

// bounds counts from and to from the start of an array of so many elements.
func (l *jsonLeg) bounds(count int) (from, to int) {
	if from, to = l.from, l.to; from < 0 {
		from += count
	}
	if to < 0 {
		to += count
	}
	return from, to
}
