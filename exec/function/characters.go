package function

import (
	"unicode/utf8"

	"github.com/sphereql/sphere/wire/vector"
)

// These count characters of UTF-8, or bytes if binary is set.

func countChars(s []byte, binary bool) int {
	if binary {
		return len(s)
	}
	return utf8.RuneCountInString(vector.BytesString(s))
}

// skipChars returns the offset after the first n characters, or len(s).
func skipChars(s []byte, n int, binary bool) int {
	if n <= 0 || binary || n >= len(s) {
		return min(max(n, 0), len(s))
	}
	for i, c := range s {
		if utf8.RuneStart(c) {
			if n == 0 {
				return i
			}
			n--
		}
	}
	return len(s)
}

// lastChars returns the offset of the last n characters, or -1 if s has fewer.
func lastChars(s []byte, n int, binary bool) int {
	if n <= 0 || binary || n > len(s) {
		return max(len(s)-max(n, 0), -1)
	}
	for i := len(s) - 1; i >= 0; i-- {
		if utf8.RuneStart(s[i]) {
			if n--; n == 0 {
				return i
			}
		}
	}
	return -1
}

// appendMapped appends text with each character changed by to.
func appendMapped(dst, text []byte, to func(rune) rune) []byte {
	for _, c := range vector.BytesString(text) {
		dst = utf8.AppendRune(dst, to(c))
	}
	return dst
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

// cutDigits splits s after at most limit leading digits.
func cutDigits(s []byte, limit int) (digits, rest []byte) {
	n := 0
	for n < min(len(s), limit) && isDigit(s[n]) {
		n++
	}
	return s[:n], s[n:]
}
