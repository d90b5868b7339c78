package infile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
)

// spell gives each row as its line and its fields. The first read ends after so many bytes.
func spell(text string, d Dialect, width, first int) string {
	first = min(first, len(text))
	r, err := NewReader(strings.NewReader(text[first:]), d, width)
	if err != nil {
		return err.Error()
	}
	r.unread = []byte(text[:first])
	var out strings.Builder
	for {
		row, err := r.Next()
		if errors.Is(err, io.EOF) {
			return out.String()
		} else if fmt.Fprint(&out, r.Line); err != nil {
			return out.String() + " " + err.Error()
		}
		for _, f := range row {
			if f.Null {
				out.WriteString("-")
			} else {
				fmt.Fprintf(&out, "<%s>", f.Text)
			}
		}
	}
}

func TestMySQLsRules(t *testing.T) {
	csv := Dialect{FieldEnd: ",", LineEnd: "\r\n", Enclosure: `"`, Escape: `\`}
	for _, c := range []struct {
		dialect    Dialect
		text, want string
	}{
		{Default(), "", ""},
		{Default(), "a\tb\n\n\tc", "1<a><b>2<>3<><c>"},
		{Default(), "\\N\tNULL\t\\\\N\ta\\N\t\"q\"\n", `1-<NULL><\N><aN><"q">`},
		{Default(), "\\0\\b\\n\\r\\t\\Z\\q\ta\\\tb\\\nc\nd\\", "1<\x00\b\n\r\t\x1aq><a\tb\nc>3<d\\>"},
		{csv, `"a,""b""",NULL,"NULL","\N",""` + "\r\n\"x\r\ny\"\r\nz\n", "1<a,\"b\">-<NULL>-<>2<x\r\ny>4<z\n>"},
		{csv, `"The "BIG" boss",The ""BIG"" boss,"a\"b"`, `1<The "BIG" boss><The ""BIG"" boss><a"b>`},
		{csv, "a\r\nb,\"c\r\n", `1<a>2 field 2 opens with ", which is never closed`},
		{Dialect{FieldEnd: ",", LineEnd: "\n", Enclosure: `"`, Escape: `"`}, `"a""b","",\N,"N"`, `1<a"b><><\N><N>`},
		{Dialect{FieldEnd: "||", LineEnd: "|\n", IgnoredLines: 2}, "h|\nh|\na|b||\\N|\n", `3<a|b><\N>`},
		{Dialect{FieldEnd: ",", LineEnd: "\n", LineStart: "xxx"}, "xxxa,1\nnone\nsome xxxb,2\nnone", "1<a><1>3<b><2>"},
		{Dialect{FieldEnd: ","}, "a,b,c,d,", "1<a><b>3<c><d>"},
	} {
		for first := range len(c.text) + 1 {
			if got := spell(c.text, c.dialect, 2, first); got != c.want {
				t.Fatalf("%q, cut at %d, gave %q, want %q", c.text, first, got, c.want)
			}
		}
	}
}

func TestARowHasALimit(t *testing.T) {
	for _, text := range []string{strings.Repeat("x", MaxLine+1), strings.Repeat("\t", maxFields)} {
		if got := spell(text, Default(), 1, MaxLine); !strings.Contains(got, "more than") {
			t.Errorf("got %.100s", got)
		}
	}
}

func FuzzFields(f *testing.F) {
	f.Add("\"a,\"\"b\",\\N\r\nxx,c", ",", "\r\n", "", `"`, `\`, uint8(0), uint8(3))
	f.Add("h\nxx'a''\n'||b\n", "||", "\n", "xx", "'", "'", uint8(1), uint8(9))
	f.Fuzz(func(t *testing.T, text, fieldEnd, lineEnd, lineStart, enclosure, escape string, ignored, first uint8) {
		d := Dialect{fieldEnd, lineEnd, lineStart, enclosure[:min(1, len(enclosure))], escape[:min(1, len(escape))], uint64(ignored % 3)}
		// Line numbers are exact only where two line ends cannot overlap.
		plain := func(spelled string) string { return spelled }
		if end := cmp.Or(lineEnd, fieldEnd); len(end) > 1 && strings.Contains(end[1:], end[:1]) {
			plain = func(spelled string) string { return strings.Map(dropDigit, spelled) }
		}
		if whole, cut := spell(text, d, 2, 0), spell(text, d, 2, int(first)); plain(whole) != plain(cut) {
			t.Fatalf("whole it gave %q, and cut %q", whole, cut)
		}
		// Any bytes come back from the form in which MySQL writes them.
		var written bytes.Buffer
		for _, c := range []byte(text) {
			if strings.IndexByte("\\\t\n", c) >= 0 {
				written.WriteByte('\\')
			}
			written.WriteByte(c)
		}
		if got := spell(written.String()+"\t\\N\n", Default(), 2, int(first)); got != "1<"+text+">-" {
			t.Fatalf("%q came back as %q", text, got)
		}
	})
}

func dropDigit(r rune) rune {
	if r >= '0' && r <= '9' {
		return -1
	}
	return r
}
