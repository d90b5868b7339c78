package csv_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/storage/format/csv"
	"github.com/sphereql/sphere/storage/format/formattest"
	"github.com/sphereql/sphere/wire/fault"
)

// readInSteps returns the dump of a file cut into small parts, or the error's message.
func readInSteps(t *testing.T, path string, step int64) string {
	files, parts, err := csv.InspectInSteps(t.Context(), []string{path}, options{}, step)
	text := ""
	if err == nil {
		s := &format.Source{Format: "csv", Columns: files[0].Columns, Files: files, Parts: parts}
		for _, part := range parts {
			s.Rows += part.Rows
		}
		if text, err = formattest.Dump(t, s); err != nil || !utf8.ValidString(text) {
			t.Errorf("Inspect accepted what Read gives as %q, %v", text, err)
		}
	}
	if fault.CodeOf(err) == fault.Internal {
		t.Error(err)
	}
	return fmt.Sprint(text, err)
}

func TestPartsEndBetweenRows(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	// Inside quotes, these look like rows to a scan that starts among them.
	pieces := []string{"\n", "\r\n", "7,x\n", `7,""x""` + "\n", ",", `""`, "word"}
	content, want := "n,text\n", "n BIGINT|text TEXT"
	for n := range 400 {
		value := ""
		for range random.IntN(6) {
			value += pieces[random.IntN(len(pieces))]
		}
		if n == 200 {
			value = strings.Repeat("7,x\n", 5000)
		}
		content += fmt.Sprintf("%d,\"%s\"%s", n, value, pieces[n%2])
		want += fmt.Sprintf("\n%d|%s", n, strings.ReplaceAll(value, `""`, `"`))
	}
	good, bad := formattest.File(t, "f.csv", content), formattest.File(t, "f.csv", content+"1,2,3\n4,5\n")
	line := fmt.Sprintf(`line %d, column "text": the row goes on`, strings.Count(content, "\n")+1)
	for _, step := range []int64{7, 100, 4096, 1 << 30} {
		if got := readInSteps(t, good, step); got != want+"<nil>" {
			t.Errorf("step %d: the rows differ: %.200s", step, got)
		}
		if got := readInSteps(t, bad, step); !strings.Contains(got, line) {
			t.Errorf("step %d: got %.200s, want %s", step, got, line)
		}
	}
}

func TestRowsLongerThanTheBuffer(t *testing.T) {
	long := strings.Repeat("x\"\r\n", 400_000)
	check(t, "a,b\r\n1,\""+strings.ReplaceAll(long, `"`, `""`)+"\"\r\n2,y", options{}, "a BIGINT|b TEXT\n1|"+long+"\n2|y")
}

// FuzzRead checks that no file causes a panic, that what Inspect accepts can be
// read, and that the size of the parts changes nothing.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		"a,b\n1,2\n3,4.5\n", "a;b\r\n\"x\r\n\"\"\";1.234,5\r\n", "sep=|\nTitle\n\na|b|\n03/14/2025 1:05 PM|true|\n", "\xef\xbb\xbfa\tb\n\"x\" y\t(1)\n",
		"\xff\xfea\x00\n\x001\x00", "a, b\n1, \"x\\\"\"\n\xe9, 3 Apr 2025\r", "1\n\n1e5\nNA\n", gzipped("a\n1\n"),
	} {
		f.Add(seed, uint8(3))
	}
	f.Fuzz(func(t *testing.T, content string, step uint8) {
		path := formattest.File(t, "f.csv", content)
		if whole, cut := readInSteps(t, path, 1<<30), readInSteps(t, path, int64(step)+1); whole != cut {
			t.Errorf("whole: %q\nin parts: %q", whole, cut)
		}
	})
}
