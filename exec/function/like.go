package function

import (
	"bytes"
	"unicode"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// maxRemembered is the largest dictionary whose verdicts are kept: beyond it,
// entries seldom repeat enough to repay clearing the table.
const maxRemembered = 1 << 16

// liker is the kernel of like and ilike.
type liker struct {
	pattern      likePattern
	constant     bool
	compiled     bool
	text, escape []byte // from which pattern was compiled

	dict     uint64
	verdicts []uint8 // for each entry of dict: 0 if not yet known, else 1 + the result
}

func like(ignoreCase bool) builder {
	return func(c *call) (schema.Type, Kernel, error) {
		l := &liker{constant: c.args[1].Const != nil && (len(c.args) < 3 || c.args[2].Const != nil)}
		l.pattern.binary, l.pattern.ignoreCase = c.binary(), ignoreCase && !c.binary()
		return schema.Of(schema.Boolean), l.run, nil
	}
}

func (l *liker) run(out *vector.Vector, args []*vector.Vector, n int) error {
	results, subjects := out.ExtendInts(n), args[0]
	if !l.constant && (!args[1].Const || len(args) > 2 && !args[2].Const) {
		for i := range results {
			if err := l.compile(args, i); err != nil {
				return err
			}
			results[i] = int64(vector.Bit(l.pattern.match(subjects.Bytes(i))))
		}
		return nil
	}
	if err := l.compile(args, 0); err != nil {
		return err
	}
	coded, entries := len(subjects.Codes) != 0, subjects.Entries()
	switch {
	case coded && (entries < n || subjects.Dict != 0 && entries <= maxRemembered):
		l.matchEntries(results, subjects)
	case !coded && subjects.Width == 0 && len(l.pattern.needle.text) > 0:
		l.matchCandidates(results, subjects)
	default:
		for i := range results {
			results[i] = int64(vector.Bit(l.pattern.match(subjects.Bytes(i))))
		}
	}
	return nil
}

func (l *liker) compile(args []*vector.Vector, i int) error {
	text, escape := args[1].Bytes(i), vector.StringBytes(`\`)
	if len(args) > 2 {
		escape = args[2].Bytes(i)
	}
	if l.compiled && bytes.Equal(text, l.text) && bytes.Equal(escape, l.escape) {
		return nil
	}
	if countChars(escape, l.pattern.binary) > 1 {
		return fault.New(fault.BadValue, "the ESCAPE of LIKE must be one character, not %s", schema.Excerpt(escape))
	}
	l.text, l.escape, l.compiled, l.dict = append(l.text[:0], text...), append(l.escape[:0], escape...), true, 0
	l.pattern.compile(text, escape)
	return nil
}

// matchEntries matches each entry of a dictionary at most once.
func (l *liker) matchEntries(results []int64, subjects *vector.Vector) {
	if subjects.Dict == 0 || subjects.Dict != l.dict {
		l.dict, l.verdicts = subjects.Dict, l.verdicts[:0]
	}
	l.verdicts = vector.GrowZero(l.verdicts, subjects.Entries())
	verdicts := l.verdicts
	for i, code := range subjects.Codes[:len(results)] {
		if verdicts[code] == 0 {
			verdicts[code] = 1 + uint8(vector.Bit(l.pattern.match(subjects.Entry(int(code)))))
		}
		results[i] = int64(verdicts[code] - 1)
	}
}

// matchCandidates searches the whole batch as one string for a literal that any
// match must contain, and tries only the rows in which one starts.
func (l *liker) matchCandidates(results []int64, subjects *vector.Vector) {
	clear(results)
	offsets := subjects.Offsets[:len(results)+1]
	data := subjects.Data[:offsets[len(results)]]
	for i := 0; i < len(results); i++ {
		at := l.pattern.needle.index(data[offsets[i]:])
		if at < 0 {
			return
		}
		for found := offsets[i] + uint32(at); offsets[i+1] <= found; {
			i++
		}
		results[i] = int64(vector.Bit(l.pattern.match(data[offsets[i]:offsets[i+1]])))
	}
}

// likePattern is a pattern cut at each %. The first piece is anchored at the
// start and the last at the end. Each other piece takes its leftmost place,
// which is never worse than a later one, so matching does not backtrack.
type likePattern struct {
	binary, ignoreCase bool
	pieces             []likePiece
	// needle is the literal middle piece that is quickest to search for, if any.
	needle needle

	text   []byte // of all pieces
	wild   []bool // which bytes of text are a _
	folded []byte
}

type likePiece struct {
	needle
	wild  []bool // nil if the piece has no _
	chars int
}

func (p *likePattern) compile(source, escape []byte) {
	p.pieces, p.text, p.wild, p.needle = p.pieces[:0], p.text[:0], p.wild[:0], needle{}
	start, hasWild := 0, false
	endPiece := func() {
		piece := likePiece{needle: newNeedle(p.text[start:]), chars: countChars(p.text[start:], p.binary)}
		if hasWild {
			piece.wild = p.wild[start:]
		}
		p.pieces, start, hasWild = append(p.pieces, piece), len(p.text), false
	}
	for len(source) > 0 {
		escaped := len(escape) > 0 && len(source) > len(escape) && bytes.HasPrefix(source, escape)
		if escaped {
			source = source[len(escape):]
		}
		char := source[:skipChars(source, 1, p.binary)]
		source = source[len(char):]
		switch {
		case char[0] == '%' && !escaped:
			endPiece()
		case char[0] == '_' && !escaped:
			p.text, p.wild, hasWild = append(p.text, '_'), append(p.wild, true), true
		case p.ignoreCase:
			p.text = appendMapped(p.text, char, foldCase)
		default:
			p.text = append(p.text, char...)
		}
		p.wild = vector.GrowZero(p.wild, len(p.text))
	}
	endPiece()
	for k := 1; k < len(p.pieces)-1 && !p.ignoreCase; k++ {
		if piece := &p.pieces[k]; piece.wild == nil && piece.better(&p.needle) {
			p.needle = piece.needle
		}
	}
}

// foldCase goes through the capital so that σ and ς, which share one, agree.
func foldCase(c rune) rune { return unicode.ToLower(unicode.ToUpper(c)) }

func (p *likePattern) match(s []byte) bool {
	if p.ignoreCase {
		p.folded = appendMapped(p.folded[:0], s, foldCase)
		s = p.folded
	}
	end := p.pieces[0].matchStart(s, p.binary)
	if end < 0 || len(p.pieces) == 1 {
		return end == len(s)
	}
	s = s[end:]
	if last := &p.pieces[len(p.pieces)-1]; last.chars > 0 {
		from := len(s) - len(last.text)
		if last.wild != nil {
			from = lastChars(s, last.chars, p.binary)
		}
		if from < 0 || last.matchStart(s[from:], p.binary) < 0 {
			return false
		}
		s = s[:from]
	}
	for k := 1; k < len(p.pieces)-1; k++ {
		if end = p.pieces[k].find(s, p.binary); end < 0 {
			return false
		}
		s = s[end:]
	}
	return true
}

// matchStart returns the length of the prefix of s that the piece matches, or -1.
func (p *likePiece) matchStart(s []byte, binary bool) int {
	if p.wild == nil {
		if len(p.text) == 0 || len(s) >= len(p.text) && s[0] == p.text[0] && bytes.HasPrefix(s, p.text) {
			return len(p.text)
		}
		return -1
	}
	at := 0
	for k, c := range p.text {
		switch {
		case at == len(s):
			return -1
		case p.wild[k]:
			at += skipChars(s[at:], 1, binary)
		case s[at] != c:
			return -1
		default:
			at++
		}
	}
	return at
}

// find returns the end of the piece's leftmost match in s, or -1.
func (p *likePiece) find(s []byte, binary bool) int {
	if p.wild == nil {
		if at := p.index(s); at >= 0 {
			return at + len(p.text)
		}
		return -1
	}
	for at := 0; at+len(p.text) <= len(s); at += skipChars(s[at:], 1, binary) {
		if size := p.matchStart(s[at:], binary); size >= 0 {
			return at + size
		}
	}
	return -1
}
