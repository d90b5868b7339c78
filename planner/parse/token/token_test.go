package token

import (
	"slices"
	"strings"
	"testing"
)

var scanned = map[string]string{
	"SELECT a, 1st_col FROM größe":         "w:SELECT w:a y:, w:1st_col w:FROM w:größe",
	"1.5e-3 .5 1. 1e5 1e 0x1F 0xG 0b01 -2": "n:1.5e-3 n:.5 n:1. n:1e5 w:1e n:0x1F w:0xG n:0b01 y:- n:2",
	"t.1st `t`.5 t.1e5":                    "w:t y:. w:1st q:`t` y:. w:5 w:t y:. w:1e5",
	`'a''b' "c\"d" 'e\\' x'1F'`:            `s:'a''b' s:"c\"d" s:'e\\' w:x s:'1F'`,
	"`a``b\\` $$x;'$$ a$$b":                "q:`a``b\\` s:$$x;'$$ w:a$$b",
	"@x @@session.y 'u'@'h'":               "v:@x v:@@session.y s:'u' y:@ s:'h'",
	"<=><=>=<>!=||&&<<>>:::=->->>":         "y:<=> y:<=> y:= y:<> y:!= y:|| y:&& y:<< y:>> y::: y::= y:-> y:->>",
	"1--2 -- c\n#d\n/*/;*/--":              "n:1 y:- y:- n:2 c:-- c c:#d c:/*/;*/ c:--",
	"a 'b\\'":                              "w:a s:'b\\'…",
	"/* a":                                 "c:/* a…",
	"$$$":                                  "s:$$$…",
}

func TestScan(t *testing.T) {
	for sql, want := range scanned {
		var got []string
		for _, token := range Scan(sql) {
			text := string("wqsnvyc"[token.Kind]) + ":" + token.Text
			if token.Open {
				text += "…"
			}
			got = append(got, text)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("Scan(%q)\n got %s\nwant %s", sql, strings.Join(got, " "), want)
		}
	}
}

func TestValue(t *testing.T) {
	for sql, want := range map[string]string{
		`'a''b"'`: `a'b"`, `"\n\0\Z\q\%\\"`: "\n\x00\x1aq\\%\\", "`a``\\n`": "a`\\n",
		`$$\n''$$`: `\n''`, `''`: "", `'ab`: "ab", `'a\`: `a\`, "word": "word",
	} {
		if got := Scan(sql)[0].Value(); got != want {
			t.Errorf("value of %s is %q, want %q", sql, got, want)
		}
	}
}

func TestIs(t *testing.T) {
	for sql, want := range map[string]bool{"select": true, "SeLect": true, "ſelect": false, "`select`": false, "'select'": false} {
		if Scan(sql)[0].Is("SELECT") != want {
			t.Errorf("%s is SELECT: want %v", sql, want)
		}
	}
}

var scripts = []struct {
	script   string
	complete []Statement
	rest     string
}{
	{"a;b ;\n\n c", []Statement{{"a", 1}, {"b", 1}}, "c"},
	{"-- x;\n/* ; */;;\nselect ';\n', /*;*/ `;` # ;\n;\nb; -- end;", []Statement{{"select ';\n', /*;*/ `;`", 3}, {"b", 6}}, ""},
	{"a; /* open;", []Statement{{"a", 1}}, "/* open;"},
	{`a '\;'';\'; `, nil, `a '\;'';\'; `},
	{"$$;$;$$;/*;*/", []Statement{{"$$;$;$$", 1}}, ""},
	{"1--;2", []Statement{{"1--", 1}}, "2"},
	{"", nil, ""},
}

func TestSplit(t *testing.T) {
	for _, c := range scripts {
		if complete, rest := Split(c.script); !slices.Equal(complete, c.complete) || rest.Text != c.rest {
			t.Errorf("Split(%q) = %+v, %+v", c.script, complete, rest)
		}
	}
}

// FuzzScan checks that tokens cover the text, and that a script splits alike
// however it is cut into pieces.
func FuzzScan(f *testing.F) {
	for sql := range scanned {
		f.Add(sql, uint8(0))
	}
	for _, c := range scripts {
		f.Add(c.script, uint8(0))
		f.Add(c.script, uint8(4))
	}
	f.Fuzz(func(t *testing.T, sql string, size uint8) {
		at := 0
		for _, token := range Scan(sql) {
			if token.Start != skipSpace(sql, at) || token.Text == "" || token.Text != sql[token.Start:token.End()] || len(token.Value()) > len(token.Text) {
				t.Fatalf("bad token %+v after offset %d", token, at)
			}
			at = token.End()
		}
		if skipSpace(sql, at) != len(sql) {
			t.Fatalf("the tokens stop at offset %d", at)
		}
		var splitter Splitter
		var got []Statement
		for piece := range slices.Chunk([]byte(sql), int(size)+1) {
			got = append(got, splitter.Add(piece)...)
		}
		want, wantRest := Split(sql)
		if rest := splitter.Rest(); !slices.Equal(got, want) || rest != wantRest {
			t.Fatalf("in pieces: %+v, %+v; whole: %+v, %+v", got, rest, want, wantRest)
		}
	})
}

func BenchmarkScan(b *testing.B) {
	sql := "INSERT INTO t VALUES " + strings.Repeat("(123456, 'some text; here', 1.5, NULL),\n", 250_000) + "(0);"
	b.SetBytes(int64(len(sql)))
	for b.Loop() {
		Scan(sql)
	}
}
