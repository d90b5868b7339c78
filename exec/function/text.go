package function

import (
	"bytes"
	"math"
	"slices"
	"unicode"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

func textFunctions() []*definition {
	return []*definition{
		define("length(s)", "The number of bytes in s.", gives(schema.BigInt, length), aString).alias("octet_length"),
		define("char_length(s)", "The number of characters in s.", gives(schema.BigInt, charLength), aString).alias("character_length"),
		define("bit_length(s)", "The number of bits in s.", gives(schema.BigInt, bitLength), aString),
		define("upper(s)", "s in capitals; binary is unchanged.", givesString(changeCase(unicode.ToUpper)), aString).alias("ucase"),
		define("lower(s)", "s in small letters; binary is unchanged.", givesString(changeCase(unicode.ToLower)), aString).alias("lcase"),
		define("concat(s [, s …])", "The strings joined, or NULL if any is NULL.", givesString(concat), aString),
		define("concat_ws(separator, s [, s …])", "The strings that are not NULL, joined by the separator.", givesString(concatWith), aString).seesNulls(),
		define("substring(s, start [, length])", "The characters from start, which counts from 1, or from the end if negative.", givesString(substring), aString, anInteger, anInteger).alias("substr", "mid"),
		define("left(s, count)", "The first count characters.", givesString(left), aString, anInteger),
		define("right(s, count)", "The last count characters.", givesString(right), aString, anInteger),
		define("trim(s [, remove])", "s without spaces, or repeats of remove, at either end.", givesString(trim(true, true)), aString, aString),
		define("ltrim(s [, remove])", "s without spaces, or repeats of remove, at its start.", givesString(trim(true, false)), aString, aString),
		define("rtrim(s [, remove])", "s without spaces, or repeats of remove, at its end.", givesString(trim(false, true)), aString, aString),
		define("lpad(s, length, padding)", "s padded on the left, or cut, to length characters.", givesString(pad(true)), aString, anInteger, aString),
		define("rpad(s, length, padding)", "s padded on the right, or cut, to length characters.", givesString(pad(false)), aString, anInteger, aString),
		define("replace(s, old, new)", "s with every old changed to new.", givesString(replace), aString, aString, aString),
		define("insert(s, start, length, new)", "s with length characters from start changed to new.", givesString(insert), aString, anInteger, anInteger, aString).alias("insert_func"),
		define("reverse(s)", "The characters of s, last first.", givesString(reverse), aString),
		define("repeat(s, count)", "s, count times over.", givesString(repeat), aString, anInteger),
		define("space(count)", "A string of count spaces.", givesString(space), anInteger),
		define("elt(n, s [, s …])", "The nth of the strings, or NULL if there is none.", givesString(elt), anInteger, aString).seesNulls(),
		define("quote(s)", "s as a SQL string literal, or the word NULL.", givesString(quote), aString).seesNulls(),
		define("format(x, places)", "x rounded to so many places, with commas between thousands.", givesWith(schema.VarChar, (*numberFormatter).format), aNumber, anInteger),
	}
}

const oneSpace = " "

func length(r *row) error     { return r.putCount(len(r.bytes(0))) }
func bitLength(r *row) error  { return r.putCount(8 * len(r.bytes(0))) }
func charLength(r *row) error { return r.putCount(countChars(r.bytes(0), r.binary)) }

func changeCase(to func(rune) rune) rowFunc {
	return func(r *row) error {
		if r.binary {
			return r.putBytes(r.bytes(0))
		}
		return r.putBuilt(appendMapped(r.scratch(), r.bytes(0), to))
	}
}

func concat(r *row) error {
	joined := r.scratch()
	for k := range r.args {
		if joined = append(joined, r.bytes(k)...); len(joined) > maxValue {
			return r.tooLong()
		}
	}
	return r.putBuilt(joined)
}

func concatWith(r *row) error {
	if r.null(0) {
		return r.putNull()
	}
	joined := r.scratch()
	var separator []byte
	for k := 1; r.has(k) && len(joined) <= maxValue; k++ {
		if !r.null(k) {
			joined, separator = append(append(joined, separator...), r.bytes(k)...), r.bytes(0)
		}
	}
	return r.putBuilt(joined)
}

func substring(r *row) error {
	s, start := r.bytes(0), r.count(1)
	from := skipChars(s, start-1, r.binary)
	if start <= 0 {
		if from = lastChars(s, -start, r.binary); from < 0 {
			from = len(s)
		}
	}
	s = s[from:]
	return r.putBytes(s[:skipChars(s, r.countOr(2, math.MaxInt32), r.binary)])
}

func left(r *row) error {
	s := r.bytes(0)
	return r.putBytes(s[:skipChars(s, r.count(1), r.binary)])
}

func right(r *row) error {
	s := r.bytes(0)
	return r.putBytes(s[max(lastChars(s, r.count(1), r.binary), 0):])
}

func trim(start, end bool) rowFunc {
	return func(r *row) error {
		s, remove := r.bytes(0), vector.StringBytes(oneSpace)
		if r.has(1) {
			remove = r.bytes(1)
		}
		for start && len(remove) > 0 && bytes.HasPrefix(s, remove) {
			s = s[len(remove):]
		}
		for end && len(remove) > 0 && bytes.HasSuffix(s, remove) {
			s = s[:len(s)-len(remove)]
		}
		return r.putBytes(s)
	}
}

func pad(onLeft bool) rowFunc {
	return func(r *row) error {
		s, wanted, padding := r.bytes(0), r.count(1), r.bytes(2)
		missing, each := wanted-countChars(s, r.binary), countChars(padding, r.binary)
		switch {
		case wanted < 0:
			return r.putNull()
		case missing <= 0:
			return left(r)
		case each == 0:
			return r.putBytes(nil)
		case missing/each*len(padding) > maxValue:
			return r.tooLong()
		}
		before, after := s, []byte(nil)
		if onLeft {
			before, after = nil, s
		}
		padded := appendRepeated(append(r.scratch(), before...), padding, missing/each)
		padded = append(padded, padding[:skipChars(padding, missing%each, r.binary)]...)
		return r.putBuilt(append(padded, after...))
	}
}

func appendRepeated(dst, s []byte, count int) []byte {
	start := len(dst)
	dst = vector.Grow(dst, len(s)*max(count, 0))
	for rest, filled := dst[start:], copy(dst[start:], s); filled < len(rest); {
		filled += copy(rest[filled:], rest[:filled])
	}
	return dst
}

func putRepeated(r *row, s []byte, count int) error {
	if len(s)*count > maxValue {
		return r.tooLong()
	}
	return r.putBuilt(appendRepeated(r.scratch(), s, count))
}

func repeat(r *row) error { return putRepeated(r, r.bytes(0), r.count(1)) }
func space(r *row) error  { return putRepeated(r, vector.StringBytes(oneSpace), r.count(0)) }

func replace(r *row) error {
	s, old, replaced := r.bytes(0), r.bytes(1), r.scratch()
	for len(old) > 0 && len(replaced) <= maxValue {
		before, after, found := bytes.Cut(s, old)
		if !found {
			break
		}
		replaced, s = append(append(replaced, before...), r.bytes(2)...), after
	}
	return r.putBuilt(append(replaced, s...))
}

func insert(r *row) error {
	s, start, count := r.bytes(0), r.count(1), r.count(2)
	from := skipChars(s, start-1, r.binary)
	if start < 1 || from == len(s) {
		return r.putBytes(s)
	}
	to := len(s)
	if count >= 0 {
		to = from + skipChars(s[from:], count, r.binary)
	}
	return r.putBuilt(append(append(append(r.scratch(), s[:from]...), r.bytes(3)...), s[to:]...))
}

func reverse(r *row) error {
	s, reversed := r.bytes(0), r.scratch()
	if r.binary {
		reversed = append(reversed, s...)
		slices.Reverse(reversed)
		return r.putBuilt(reversed)
	}
	for len(s) > 0 {
		last := max(lastChars(s, 1, false), 0)
		reversed, s = append(reversed, s[last:]...), s[:last]
	}
	return r.putBuilt(reversed)
}

func elt(r *row) error {
	k := r.count(0) // zero if NULL
	if k < 1 || !r.has(k) || r.null(k) {
		return r.putNull()
	}
	return r.putBytes(r.bytes(k))
}

func quote(r *row) error {
	if r.null(0) {
		return r.putString("NULL")
	}
	quoted := append(r.scratch(), '\'')
	for _, c := range r.bytes(0) {
		switch c {
		case '\\', '\'':
			quoted = append(quoted, '\\', c)
		case 0:
			quoted = append(quoted, `\0`...)
		case 0x1a:
			quoted = append(quoted, `\Z`...)
		default:
			quoted = append(quoted, c)
		}
	}
	return r.putBuilt(append(quoted, '\''))
}
