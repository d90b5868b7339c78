package literal

import (
	"bytes"
	"math"
	"strconv"

	"golang.org/x/text/width"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// safeDigits is how many significant digits any DOUBLE keeps.
const safeDigits = 15

// fullWidthLead starts the UTF-8 of every full-width digit.
const fullWidthLead = "\xef\xbc"

func isDigit(c byte) bool { return c-'0' <= 9 }

func cutDigits(text []byte) (digits, rest []byte) {
	i := 0
	for i < len(text) && isDigit(text[i]) {
		i++
	}
	return text[:i], text[i:]
}

// tidy prepares a value that is not text: it drops the spaces around it, and
// narrows the full-width digits that East Asian keyboards type.
func tidy(text []byte) []byte {
	if n := len(text); n == 0 || text[0]-'!' < 0x5f && text[n-1]-'!' < 0x5f {
		return text
	}
	if text = bytes.TrimSpace(text); bytes.Contains(text, []byte(fullWidthLead)) {
		return width.Fold.Bytes(text)
	}
	return text
}

// numeral is the shape of a number as a file spells it.
type numeral struct {
	whole, fraction []byte // digits only
	exponent        bool
	grouped         bool // it has thousands separators
	ledger          bool // it is negative as accountants write that: (12) or 12-
	// plain is the number as schema's parsers take it.
	plain []byte
}

// parse reads a number whose decimal mark is mark, reusing n's buffer.
func (n *numeral) parse(text []byte, mark byte) bool {
	text = n.cutSign(text)
	plain, sign := n.plain, len(n.plain)
	digits, text := cutDigits(text)
	plain = append(plain, digits...)
	separator := groupSeparator(text, mark)
	if n.grouped = len(separator) != 0; n.grouped {
		if len(digits) == 0 || len(digits) > 3 || digits[0] == '0' {
			return false
		}
		for lead := len(digits); bytes.HasPrefix(text, separator); {
			digits, text = cutDigits(text[len(separator):])
			// India groups by two above the thousands: 12,34,567.
			indian := len(digits) == 2 && lead <= 2 && separator[0] == ',' && bytes.HasPrefix(text, separator)
			if lead = len(digits); len(digits) != 3 && !indian {
				return false
			}
			plain = append(plain, digits...)
		}
	}
	point := len(plain)
	if n.fraction = nil; len(text) > 0 && text[0] == mark {
		n.fraction, text = cutDigits(text[1:])
		plain = append(append(plain, '.'), n.fraction...)
	}
	n.plain = append(plain, text...)
	n.whole, n.exponent = n.plain[sign:point], len(text) != 0
	return len(n.whole)+len(n.fraction) > 0 && (!n.exponent || isExponent(text))
}

// cutSign starts n.plain with the sign, if any, and returns the rest of text.
func (n *numeral) cutSign(text []byte) []byte {
	n.plain, n.ledger = n.plain[:0], false
	sign, last := byte('-'), len(text)-1
	switch {
	case last < 1:
		return text
	case text[0] == '-' || text[0] == '+':
		sign, text = text[0], text[1:]
	case bytes.HasPrefix(text, []byte("−")):
		text = text[len("−"):]
	case text[0] == '(' && text[last] == ')':
		n.ledger, text = true, text[1:last]
	case text[last] == '-':
		n.ledger, text = true, text[:last]
	default:
		return text
	}
	n.plain = append(n.plain, sign)
	return text
}

// groupSeparator returns the thousands separator that text starts with, if any.
func groupSeparator(text []byte, mark byte) []byte {
	if len(text) == 0 || text[0] == mark {
		return nil
	}
	for _, separator := range [...]string{",", ".", " ", "'", "\u00a0", "\u202f", "\u2009", "’", "\xa0"} {
		if len(text) > len(separator) && string(text[:len(separator)]) == separator {
			return text[:len(separator)]
		}
	}
	return nil
}

func isExponent(text []byte) bool {
	if len(text) < 2 || text[0]|0x20 != 'e' {
		return false
	}
	digits, rest := cutDigits(text[1+vector.Bit(text[1] == '-' || text[1] == '+'):])
	return len(digits) != 0 && len(rest) == 0
}

func (n *numeral) integer() bool { return n.fraction == nil && !n.exponent }

// code reports whether the digits are a label that a number would spoil, such
// as the zip code 00501 or the telephone number +441632960000.
func (n *numeral) code() bool {
	return len(n.whole) > 1 && n.whole[0] == '0' || n.plain[0] == '+' && n.integer() && len(n.whole) >= 8
}

// fitsDouble reports whether a DOUBLE gives back every digit.
func (n *numeral) fitsDouble() bool {
	if len(n.whole)+len(n.fraction) <= safeDigits && !n.exponent {
		return true
	}
	var own, back [40]byte
	digits := bytes.Trim(append(append(own[:0], n.whole...), n.fraction...), "0")
	if n.integer() && len(digits) > safeDigits {
		i, ok := schema.ParseInt(n.plain)
		return ok && i >= -1<<53 && i <= 1<<53
	}
	x, ok := schema.ParseFloat(n.plain)
	if x = math.Abs(x); !ok || len(digits) == 0 || len(digits) <= safeDigits && x > 1e-300 {
		return ok
	}
	// Programs print a double either as briefly as they can or to a fixed length.
	for _, precision := range [...]int{-1, len(digits) - 1} {
		printed, _, _ := bytes.Cut(strconv.AppendFloat(back[:0], x, 'e', precision, 64), []byte{'e'})
		if printed[0] == digits[0] && bytes.Equal(printed[min(2, len(printed)):], digits[1:]) {
			return true
		}
	}
	return false
}

// shortNumber knows the commonest numbers at a glance: a few digits with an
// optional minus and point, and no leading zero. fraction is -1 with no point.
func shortNumber(text []byte) (whole, fraction int, ok bool) {
	if text[0] == '-' {
		text = text[1:]
	}
	if len(text) > safeDigits {
		return 0, 0, false
	}
	whole, fraction = len(text), -1
	for i, c := range text {
		if !isDigit(c) {
			if c != '.' || fraction >= 0 {
				return 0, 0, false
			}
			whole, fraction = i, len(text)-i-1
		}
	}
	return whole, fraction, whole == 1 || whole > 1 && text[0] != '0'
}
