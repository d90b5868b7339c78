package json_test

import (
	"bytes"
	stdjson "encoding/json"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/storage/format/formattest"
	"github.com/sphereql/sphere/storage/format/json"
)

type options = format.Options

func check(t *testing.T, content string, o options, want string) {
	t.Helper()
	formattest.Check(t, "f.json", content, o, want)
}

func TestOneTableSavedManyWays(t *testing.T) {
	const a, b = `{"name":"Zoë","n":1,"tags":["x",{"y":null}]}`, `{"n":2.5,"name":"a\"b"}`
	indent := func(text string) string {
		var out bytes.Buffer
		_ = stdjson.Indent(&out, []byte(text), "", "\t")
		return out.String()
	}
	lines, array := a+"\n"+b+"\n", "["+a+","+b+"]"
	wide, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(array)
	for _, content := range []string{
		array, indent(array), lines, a + b, a + ",\r\n" + b + ",\r\n", "\n\n" + a + "\n\n" + b, indent(a) + "\n" + indent(b), "\x1e" + a + "\n\x1e" + b,
		"[" + a + "]\n[]\n[" + b + "]", "[]" + array, "// saved today\n" + array, a + "\n# more\n" + b + " // the end", "\ufeff" + a + "\n\ufeff" + b, wide, string(zstd.EncodeTo(nil, []byte(array))),
		`{"data":` + array + `}`, indent(`{"page":1,"ids":[1],"none":[],"result":{"rows":` + array + `,"next":null}}`),
		strings.ReplaceAll(lines, "ë", `\u00EB`), strings.ReplaceAll(lines, "ë", "\xeb"), strings.ReplaceAll(lines, `"n":2`, `"\u004e":2`),
		strings.NewReplacer("}", ",}", "]", " , ]").Replace(array),
	} {
		check(t, content, options{}, "name TEXT|n DOUBLE|tags JSON\nZoë|1|"+`["x",{"y":null}]`+"\na\"b|2.5|∅")
	}
}

func TestInferredTypes(t *testing.T) {
	for values, want := range map[string]string{
		`true|false|null`:                          "BOOLEAN\n1\n0\n∅",
		`9007199254740993|-1|""|"N/A"`:             "BIGINT\n9007199254740993\n-1\n∅\n∅",
		`9999999999999999999`:                      "DECIMAL(38,0)\n9999999999999999999",
		`1234567890123456789|0.5`:                  "DECIMAL(38,1)\n1234567890123456789.0\n0.5",
		`1.234|1e3|NaN|-Infinity|"Infinity"`:       "DOUBLE\n1.234\n1000\nNaN\n-Inf\nInf",
		`"2025-01-31"`:                             "DATE\n2025-01-31",
		`"2025-01-31"|"2025-01-31T10:00:00+01:00"`: "DATETIME\n2025-01-31 00:00:00\n2025-01-31 09:00:00",
		`"03/04/2025"|"13/04/2025"`:                "DATE\n2025-04-03\n2025-04-13",
		`"03/04/2025"`:                             "TEXT\n03/04/2025",
		`"Jun 12 1998"`:                            "TEXT\nJun 12 1998",
		`"0.12345678901234567890"|1.5`:             "DECIMAL(38,20)\n0.12345678901234567890\n1.50000000000000000000",
		`"12345678901234567890123"`:                "TEXT\n12345678901234567890123",
		`"10:00:01"`:                               "TIME\n10:00:01",
		`"007"|"12"|"true"|"03/04/2025"`:           "TEXT\n007\n12\ntrue\n03/04/2025",
		`1.50|"x"|true|""`:                         "TEXT\n1.50\nx\ntrue\n",
		`1e999`:                                    "TEXT\n1e999",
		`null`:                                     "TEXT\n∅",
		`"\ud83d\ude00\ud83d\/\t"`:                 "TEXT\n😀\ufffd/\t",
		`[ NaN, "a b\\" ]|"x"|1|null`:              "JSON\n" + `["NaN","a b\\"]` + "\n\"x\"\n1\n∅",
	} {
		check(t, `{"a":`+strings.ReplaceAll(values, "|", "}\n"+`{"a":`)+"}", options{}, "a "+want)
	}
}

func TestShapes(t *testing.T) {
	for content, want := range map[string]string{
		`{"a":1,"A":2,"":3}`:            "a BIGINT|A_2 BIGINT|column3 BIGINT\n1|2|3",
		`{"a":1,"a":2}`:                 "a BIGINT\n2",
		`[null,{},{"a":1}]`:             "a BIGINT\n∅\n∅\n1",
		`[1, 2]`:                        "value BIGINT\n1\n2",
		"[1,2]\n[3]\n":                  "value JSON\n[1,2]\n[3]",
		"\"x\"\n\"y\"":                  "value TEXT\nx\ny",
		`{"a":"x","b":[]}`:              "a TEXT|b JSON\nx|[]",
		`{"a":[{"x":1}],"b":[{"y":2}]}`: "a JSON|b JSON\n" + `[{"x":1}]|[{"y":2}]`,
		"{\"\xe9\\u00e9\":1}":           "éé BIGINT\n1",
	} {
		check(t, content, options{}, want)
	}
	const order = `{"id":1,"items":[{"x":2}],"notes":[{"y":3}]}`
	check(t, order, options{Records: "notes"}, "y BIGINT\n3")
	check(t, order, options{Records: "itms"}, `!did you mean "items"?`)
	check(t, `{"items":[{"x":2}]}`, options{Records: "."}, "items JSON\n"+`[{"x":2}]`)
	check(t, `{"items":[{"x":2}]}`, options{Format: "jsonl"}, "items JSON\n"+`[{"x":2}]`)
	for content, want := range map[string]string{
		order: `--records with one of ["items" "notes"]`, `{"d":[{"x":1}]}`: `array at "d"`, `{"a":1,"a":2}`: `key "a" twice`,
		`[{"a":1},{"a":"x"}]`: `the string "x" makes the column TEXT`, `[{"a":"x"}]`: "", `{"a":"12"}`: "numbers in quotes", `{"a":"12"}{"a":"007"}`: "", `{"a":{"0":1,"1":2}}`: "a table by columns", `{"a":1,"b":{}}`: "",
		`{"a":"03/04/2025"}`: "--date-order mdy, or the column stays TEXT", `{"a":"3 May 2025"}`: "spell out a month",
	} {
		if notes := formattest.Notes(t, "f.json", content); !strings.Contains(notes, want) || want == "" && notes != "" {
			t.Errorf("%s: got %q, want %q", content, notes, want)
		}
	}
}

func TestFilesShareTheirKeys(t *testing.T) {
	var paths []string
	for _, page := range []string{`{"data":[{"a":1}]}`, `{"data":[]}`, "", `{"data":[{"b":"x","A":1.5}]}`} {
		paths = append(paths, formattest.File(t, "f.json", page))
	}
	if got, err := formattest.Read(t, options{}, paths...); got != "a DOUBLE|b TEXT\n1|∅\n1.5|x" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestRefusals(t *testing.T) {
	var keyed strings.Builder
	for i := range 5000 {
		fmt.Fprintf(&keyed, "{\"k%d\":1}\n", i)
	}
	for content, want := range map[string]string{
		"": "f.json is empty", "[]": "f.json is empty", "[": "cut short", `[{"a":1}`: "cut short", `[{"a":1},`: "cut short", `{"a":"x`: "cut short",
		`{"d":[{"a":1},{"a":2}`:                    "cut short",
		"{\"a\":1}\n{\"a\":2\n{\"a\":3}":           "line 2: not valid JSON: expected a comma or }, but the line ends",
		"[\n{\"a\":1}\n,{'a':2}]":                  `line 3: not valid JSON: expected a key in double quotes, but found "'a':2}]"`,
		`[{"a":1} {"a":2}]`:                        "expected a comma or ]",
		`[{"a":1}] x`:                              "nothing after the array",
		`{"a":007}`:                                "quotes around digits",
		`{"a":"\q"}`:                               "an escape such as",
		"{\"a\":1}\n5":                             `line 2: "5" is not an object`,
		"\"a\",\"b\"\n1,2\n":                       "is not an object",
		"{\"a\":\"é\"}\n{\"a\":\"\xff\"}":          "line 2",
		`{"a":` + strings.Repeat("[", 2000) + "1}": "levels of nesting",
		keyed.String():                             "too many columns",
	} {
		check(t, content, options{}, "!"+want)
	}
}

func TestTarget(t *testing.T) {
	o := options{Null: "?", Target: []schema.Column{
		{Name: "id", Type: schema.Of(schema.TinyInt), NotNull: true}, {Name: "price", Type: schema.DecimalOf(6, 2)},
		{Name: "day", Type: schema.Of(schema.Date)}, {Name: "text", Type: schema.Of(schema.VarChar)},
	}}
	for content, want := range map[string]string{
		`{"TEXT":{"a": 1},"ID":"12"}`:                   "id TINYINT|text TEXT\n12|" + `{"a":1}`,
		`{"price":"1,5"} {"price":1.234} {"price":"?"}`: "price DECIMAL(6,2)\n1.50\n1.23\n∅",
		`{"day":"03/04/2025"} {"day":"13/04/2025"}`:     "day DATE\n2025-04-03\n2025-04-13",
		`[]`:                       "id TINYINT|price DECIMAL(6,2)|day DATE|text TEXT",
		`{"day":"03/04/2025"}`:     "!--date-order",
		"{\"id\":1}\n{\"id\":1.5}": `!line 2, column "id": "1.5" is not a whole number`,
		"{\"id\":1}\n{}":           `!line 2, column "id": the value is missing`,
		`{"prise":1}`:              `!did you mean "price"?`,
	} {
		check(t, content, o, want)
	}
}

func inSteps(t *testing.T, content string, o options, step int64) string {
	return formattest.Inspector(json.InspectInSteps).InSteps(t, "json", formattest.File(t, "f.json", content), o, step)
}

func TestPartsEndBetweenRows(t *testing.T) {
	// Inside a row, these look like rows to a scan that starts among them.
	const decoy = "[\n{\"n\":0},\n{\"n\":0}\n]"
	var rows []string
	want := "n DOUBLE|inner JSON|late TEXT"
	for n := range 3000 {
		rows, want = append(rows, fmt.Sprintf(`{"n":%d,"inner":%s}`, n, decoy)), want+fmt.Sprintf("\n%d|"+`[{"n":0},{"n":0}]|∅`, n)
	}
	rows, want = append(rows, `{"n":0.5,"late":"},{"}`), want+"\n0.5|∅|},{<nil>"
	array := "[" + strings.Join(rows, ",\n") + "]"
	for _, content := range []string{strings.Join(rows, "\n"), array, `{"rows":` + array + `,"other":[1,{"n":0}]}`} {
		for _, step := range []int64{5000, 1 << 30} {
			if got := inSteps(t, content, options{}, step); got != want {
				t.Errorf("%.20q in steps of %d: got %.200q", content, step, got)
			}
		}
	}
	if got := inSteps(t, strings.Replace(array, "0.5", "0.", 1), options{}, 5000); !strings.Contains(got, "line 12001:") {
		t.Errorf("got %.200q", got)
	}
}

func TestBadRowsAreSetAside(t *testing.T) {
	o := options{Lenient: true, Types: map[string]schema.Type{"n": schema.Of(schema.Int)}}
	for content, want := range map[string]string{
		"[oops]\n{\"n\":1}\n{\"n\":[\n{\"n\":\"é\"}\n7\n{\"n\":\"\xff\"}\n{\"n\":2}\n{\"n\"": "n INT\n1\n2\n!1 : [oops]\n!3 : {\"n\":[\n!4 n: {\"n\":\"é\"}\n!5 : 7\n!6 : {\"n\":\"\xff\"}\n!8 : {\"n\"",
		"{\n \"n\": 1 2\n}\n{\n \"n\": 3\n}\n":                                               "n INT\n3\n!1 : {\n \"n\": 1 2\n}",
		"[{\"n\":1},\n{\"n\":\"x\"},\n5]":                                                    "n INT\n1\n!2 n: {\"n\":\"x\"}\n!3 : 5",
	} {
		for _, step := range []int64{3, 1 << 30} {
			if got := inSteps(t, content, o, step); got != want+"<nil>" {
				t.Errorf("step %d:\ngot  %q\nwant %q", step, got, want)
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	formattest.Inspector(json.InspectInSteps).Fuzz(f, "json",
		"{\"a\":1,\"b\":\"x\\n\\u00e9\"}\n{\"a\":-2.5e3,\"c\":[{\"d\":null},NaN,]}\n", `[{"a":true},{"A":"2025-01-31T10:00:00Z"}] []`, "[1,\n\"10:00:00\"]",
		`{"k":{"rows":[{"a":"\ud83d\ude00"},{"a":12345678901234567890}]},"z":[]}`, "{\n\"a\":\"\xe9\"\n}\n{\"a\"\n{}", "\xff\xfe{\x00\"\x00\"\x00:\x001\x00}\x00")
}

// FuzzValue holds the lexer to the standard library's parser.
func FuzzValue(f *testing.F) {
	for _, seed := range []string{`"a\"\u00e9\ud83d\ude00"`, `[1.5e-3, {"k": [true, null]}]`, `-0`, `[NaN,]`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		content := `{"a":` + value + "}"
		if !stdjson.Valid([]byte(value)) || !utf8.ValidString(value) || len(value) > 1000 {
			formattest.Survives(t, "jsonl", content)
			return
		}
		var compact bytes.Buffer
		var text string
		if err := stdjson.Compact(&compact, []byte(value)); err != nil || compact.String() == "null" {
			text = "∅"
		} else if stdjson.Unmarshal([]byte(value), &text) != nil {
			text = compact.String()
		}
		check(t, content, options{Format: "jsonl", Target: formattest.Columns(schema.Of(schema.VarChar))}, "a TEXT\n"+text)
	})
}
