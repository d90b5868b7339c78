package function

import (
	"bytes"
	"regexp"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

func regexpFunctions() []*definition {
	return []*definition{
		define("regexp_like(s, pattern [, flags])", "Whether an RE2 pattern matches part of s; the flags are c (match case), i (ignore it), m (many lines) and n (a dot matches line ends).", givesWith(schema.Boolean, (*matcher).like), aString, aText, aText).alias("regexp", "rlike"),
		define("regexp_instr(s, pattern [, start [, occurrence [, after [, flags]]]])", "The position of a match, or just past it if after is 1; 0 if there is none.", givesWith(schema.BigInt, (*matcher).position), aText, aText, anInteger, anInteger, anInteger, aText),
		define("regexp_substr(s, pattern [, start [, occurrence [, flags]]])", "The text of a match, or NULL if there is none.", givesWith(schema.VarChar, (*matcher).substring), aText, aText, anInteger, anInteger, aText),
		define("regexp_replace(s, pattern, new [, start [, occurrence [, flags]]])", "s with every match, or just one, changed to new, in which $1 is the first group.", givesWith(schema.VarChar, (*matcher).replace), aText, aText, aText, anInteger, anInteger, aText),
	}
}

// matcher keeps the last pattern compiled.
type matcher struct {
	compiled       *regexp.Regexp
	pattern, flags string
}

// compile prepares argument 1, with the flags in the given argument if it is there.
func (m *matcher) compile(r *row, flagsAt int) error {
	var flags []byte
	if r.has(flagsAt) {
		flags = r.bytes(flagsAt)
	}
	if m.compiled != nil && m.pattern == string(r.bytes(1)) && m.flags == string(flags) {
		return nil
	}
	m.pattern, m.flags = string(r.bytes(1)), string(flags)
	prefix := ""
	for _, flag := range m.flags {
		group, ok := map[rune]string{'c': "(?-i)", 'i': "(?i)", 'm': "(?m)", 'n': "(?s)", 'u': ""}[flag]
		if !ok {
			m.compiled = nil
			return r.fail(fault.BadValue, "unknown flag %q; use c, i, m, n or u", flag)
		}
		prefix += group
	}
	var err error
	if m.compiled, err = regexp.Compile(prefix + m.pattern); err != nil {
		return r.fail(fault.BadValue, "%v (the syntax is RE2's: no back-references or look-around)", err)
	}
	return nil
}

// startOffset converts an optional position in argument 0 to a byte offset.
func startOffset(r *row, startAt int) (int, error) {
	s, start := r.bytes(0), r.countOr(startAt, 1)
	if start < 1 || start > 1 && start > countChars(s, false)+1 {
		return 0, r.fail(fault.OutOfRange, "position %d is outside the text", r.int(startAt))
	}
	return skipChars(s, start-1, false), nil
}

func (m *matcher) like(r *row) error {
	if err := m.compile(r, 2); err != nil {
		return err
	}
	return r.putBool(m.compiled.Match(r.bytes(0)))
}

// find returns the bounds of the match that arguments 2 and 3 pick, or nil.
func (m *matcher) find(r *row, flagsAt int) ([]int, error) {
	if err := m.compile(r, flagsAt); err != nil {
		return nil, err
	}
	from, err := startOffset(r, 2)
	if err != nil {
		return nil, err
	}
	occurrence := max(r.countOr(3, 1), 1)
	matches := m.compiled.FindAllIndex(r.bytes(0)[from:], occurrence)
	if len(matches) < occurrence {
		return nil, nil
	}
	match := matches[occurrence-1]
	match[0], match[1] = from+match[0], from+match[1]
	return match, nil
}

func (m *matcher) position(r *row) error {
	match, err := m.find(r, 5)
	switch after := r.countOr(4, 0); {
	case err != nil:
		return err
	case after != 0 && after != 1:
		return r.fail(fault.BadValue, "argument 5 must be 0 or 1, not %d", r.int(4))
	case match == nil:
		return r.putCount(0)
	default:
		return r.putCount(countChars(r.bytes(0)[:match[after]], false) + 1)
	}
}

func (m *matcher) substring(r *row) error {
	match, err := m.find(r, 4)
	switch {
	case err != nil:
		return err
	case match == nil:
		return r.putNull()
	}
	return r.putBytes(r.bytes(0)[match[0]:match[1]])
}

func (m *matcher) replace(r *row) error {
	if err := m.compile(r, 5); err != nil {
		return err
	}
	from, err := startOffset(r, 3)
	if err != nil {
		return err
	}
	s, replaced := r.bytes(0)[from:], append(r.scratch(), r.bytes(0)[:from]...)
	var matches [][]int
	if occurrence := r.countOr(4, 0); occurrence < 1 {
		matches = m.compiled.FindAllSubmatchIndex(s, -1)
	} else if all := m.compiled.FindAllSubmatchIndex(s, occurrence); len(all) == occurrence {
		matches = all[occurrence-1:]
	}
	done := 0
	for _, groups := range matches {
		if replaced, err = expand(r, append(replaced, s[done:groups[0]]...), s, groups); err != nil {
			return err
		}
		done = groups[1]
	}
	return r.putBuilt(append(replaced, s[done:]...))
}

// expand appends the replacement for one match. As in MySQL, $ takes as many
// digits as still name a group, and a backslash makes the next character plain.
func expand(r *row, dst, s []byte, groups []int) ([]byte, error) {
	for template := r.bytes(2); len(dst) <= maxValue; {
		at := bytes.IndexAny(template, `$\`)
		if at < 0 || at == len(template)-1 {
			return append(dst, template...), nil
		}
		mark, next := template[at], template[at+1]
		dst, template = append(dst, template[:at]...), template[at+2:]
		switch group := int(next - '0'); {
		case mark == '\\':
			dst = append(dst, next)
		case !isDigit(next):
			return nil, r.fail(fault.BadValue, `$ must be followed by a group's number; write \$ for a dollar sign`)
		case 2*group >= len(groups):
			return nil, r.fail(fault.BadValue, "the pattern has no group %d", group)
		default:
			for ; len(template) > 0 && isDigit(template[0]) && 2*(group*10+int(template[0]-'0')) < len(groups); template = template[1:] {
				group = group*10 + int(template[0]-'0')
			}
			if start, end := groups[2*group], groups[2*group+1]; start >= 0 {
				dst = append(dst, s[start:end]...)
			}
		}
	}
	return nil, r.tooLong()
}
