package csv_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/csv"
	"github.com/sphereql/sphere/storage/format/formattest"
)

func readInSteps(t *testing.T, path string, o options, step int64) string {
	return formattest.Inspector(csv.InspectInSteps).InSteps(t, "csv", path, o, step)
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
		if got := readInSteps(t, good, options{}, step); got != want+"<nil>" {
			t.Errorf("step %d: the rows differ: %.200s", step, got)
		}
		if got := readInSteps(t, bad, options{}, step); !strings.Contains(got, line) {
			t.Errorf("step %d: got %.200s, want %s", step, got, line)
		}
	}
}

func TestRowsLongerThanTheBuffer(t *testing.T) {
	long := strings.Repeat("x\"\r\n", 400_000)
	check(t, "a,b\r\n1,\""+strings.ReplaceAll(long, `"`, `""`)+"\"\r\n2,y", options{}, "a BIGINT|b TEXT\n1|"+long+"\n2|y")
}

func TestBadRowsAreSetAside(t *testing.T) {
	const content = "n,text\n1,a\n2\n3,\"b \"\"\"\"\"x\r\nfour,\"c\"\"\nd\"\n5,é\n6,\xff\n7,e,f\n8,\"open\n9,g\n"
	const want = "n INT|text TEXT\n1|a\n5|é\n9|g" +
		"\n!3 text: 2\n!4 : 3,\"b \"\"\"\"\"x\n!5 n: four,\"c\"\"\nd\"\n!8 text: 6,\xff\n!9 text: 7,e,f\n!10 : 8,\"open<nil>"
	o := options{Lenient: true, Types: map[string]schema.Type{"n": schema.Of(schema.Int)}}
	for _, step := range []int64{1, 7, 1 << 30} {
		if got := readInSteps(t, formattest.File(t, "f.csv", content), o, step); got != want {
			t.Errorf("step %d:\ngot  %q\nwant %q", step, got, want)
		}
	}
	// Faults fall on every edge of a buffer and of a batch.
	many := "n,text\n" + strings.Repeat("1,good\n2,\"bad\" quote\r\n3\n", 30_000)
	got := readInSteps(t, formattest.File(t, "f.csv", many), o, 1<<30)
	if strings.Count(got, "\n1|good") != 30_000 || strings.Count(got, "\"bad\" quote\n") != 30_000 || !strings.HasSuffix(got, "!90001 text: 3<nil>") {
		t.Errorf("got …%q", got[max(len(got)-100, 0):])
	}
}

func FuzzRead(f *testing.F) {
	formattest.Inspector(csv.InspectInSteps).Fuzz(f, "csv",
		"a,b\n1,2\n3,4.5\n", "a;b\r\n\"x\r\n\"\"\";1.234,5\r\n", "sep=|\nTitle\n\na|b|\n03/14/2025 1:05 PM|true|\n", "\xef\xbb\xbfa\tb\n\"x\" y\t(1)\n",
		"\xff\xfea\x00\n\x001\x00", "a, b\n1, \"x\\\"\"\n\xe9, 3 Apr 2025\r", "1\n\n1e5\nNA\n", gzipped("a\n1\n"), "a;b\r\n\"x\r\n1*\";\"10:00:00\r\n")
}
