package csv_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/storage/format/formattest"
)

type options = format.Options

func check(t *testing.T, content string, o options, want string) {
	t.Helper()
	formattest.Check(t, "f.csv", content, o, want)
}

func gzipped(content string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(content))
	_ = w.Close()
	return out.String()
}

func TestOneTableSavedManyWays(t *testing.T) {
	const plain = "name,price,day\nZoë,1234.5,2025-01-31\nAnn,-2,2025-02-03\n"
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(plain)
		return encoded
	}
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }
	for _, content := range []string{
		plain, strings.TrimSpace(plain), plain + "\x1a", swap("\n", "\r\n"), swap("\n", "\r"), swap("\n", "\n\n"), "\n \n" + plain + " \n",
		swap(",", ";"), swap(",", "\t"), swap(",", "|"), swap(",", " "), swap(",", ", "), swap(",", "  | "), swap("\n", ",\n"), swap("1\n", "1,\n", "3\n", "3,\n"),
		"sep=:\n" + swap(",", ":"), `"` + strings.TrimSuffix(swap(",", `","`, "\n", "\"\n\""), `"`),
		"\xef\xbb\xbf" + plain, swap("ë", "\xeb"), gzipped(plain), gzipped(swap("ë", "\xeb")), string(zstd.EncodeTo(nil, []byte(plain))),
		utf16(unicode.LittleEndian, unicode.UseBOM), utf16(unicode.BigEndian, unicode.UseBOM), utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"Who,,When\n" + plain, "Price list\n" + plain, "Prices, 2025\n\n" + plain, "Prices,,\n,,\n" + plain + ",,\n", "# made by, a, b, c\n# on Monday\n" + plain,
		swap("\n", "\r\n,,\r\n"), swap("1234.5", " 1234.5 "), swap("1234.5", `"1,234.5"`), swap("1234.5", "1'234.50"), swap("1234.5", "1.2345E+03"),
		swap(",", ";", ".", ","), swap(",", ";", "1234.5", "1.234,5"), swap(",", ";", "1234.5", "1\u00a0234,5"), swap("1234.5", `"1234,5"`),
		swap("-2", "(2)"), swap("-2", "2-"), swap("-2", "−2"), swap("1234.5", "１２３４．５", "-2", "－２", "2025-01-31", "２０２５／１／３１"),
		swap("2025-01-31", "31/01/2025", "2025-02-03", "03/02/2025"), swap("2025-01-31", "1/31/2025", "2025-02-03", "2/3/2025"),
		swap("2025-01-31", "31.01.2025", "2025-02-03", "3.2.2025"), swap("2025-01-31", "2025/1/31", "2025-02-03", "03-Feb-2025"),
		swap("2025-01-31", `"Friday, January 31st, 2025"`, "2025-02-03", "3 February 2025"),
	} {
		check(t, content, options{}, "name TEXT|price DOUBLE|day DATE\nZoë|1234.5|2025-01-31\nAnn|-2|2025-02-03")
	}
}

func TestInferredTypes(t *testing.T) {
	for values, want := range map[string]string{
		"TRUE|false|":                            "BOOLEAN\n1\n0\n∅",
		"-9223372036854775808|NA|\"\"":           "BIGINT\n-9223372036854775808\n∅\n∅",
		"9223372036854775808|1":                  "DECIMAL(38,0)\n9223372036854775808\n1",
		"9007199254740993|0.5":                   "DECIMAL(38,1)\n9007199254740993.0\n0.5",
		"12345678901234567.89":                   "DECIMAL(38,2)\n12345678901234567.89",
		"0.30000000000000004|1e300|-inf":         "DOUBLE\n0.30000000000000004\n1e300\n-Inf",
		"0.10000000000000001|NaN":                "DOUBLE\n0.1\nNaN",
		"1.234|5":                                "DOUBLE\n1.234\n5",
		`"1,234"|"12,34,567"`:                    "BIGINT\n1234\n1234567",
		`"1,234"|"0,5"`:                          "DOUBLE\n1.234\n0.5",
		"2025-01-01|2025-01-01T01:02:03.5+01:00": "DATETIME\n2025-01-01 00:00:00\n2025-01-01 00:02:03.500000",
		"1/13/2025 12:05 AM|1/2/2025 1:05:06 pm": "DATETIME\n2025-01-13 00:05:00\n2025-01-02 13:05:06",
		"01/01/2025|03.04.2025":                  "DATE\n2025-01-01\n2025-04-03",
		"00:00:01|9:30:00.5|NA":                  "TIME\n00:00:01\n09:30:00.500000\n∅",
		"NA|x|\"\"|":                             "TEXT\nNA\nx\n\n∅",
	} {
		check(t, "a\n"+strings.ReplaceAll(values, "|", "\n")+"\n", options{}, "a "+want)
	}
	for _, values := range []string{
		"00501\n90210", "００５０１", "１番", "+441632960000", "1e999", "1e-999", "1\ntrue", "1\n2025-01-01", "2025-02-30", "13/01/2025\n01/13/2025", "01/02/03", "1.2.10", "1:30", "10:61:00",
		"NA\nNULL", "Nan", "(1)\n(2)", "555 123 456", "192.168.100.200", strings.Repeat("9", 39), "1.00000000000000000001e5", strings.Repeat("1\n", 5000) + "x",
	} {
		check(t, "a\n"+values+"\n", options{}, "a TEXT\n"+values)
	}
}

func TestHeadersAndQuotes(t *testing.T) {
	for content, want := range map[string]string{
		"1,x\n2,y\n":                         "column1 BIGINT|column2 TEXT\n1|x\n2|y",
		"1|x|\n2|y|\n":                       "column1 BIGINT|column2 TEXT\n1|x\n2|y",
		"1,5;2,5\n3,5;4\n":                   "column1 DOUBLE|column2 DOUBLE\n1.5|2.5\n3.5|4",
		"a,A,,a_2\n1,2,3,4\n":                "a BIGINT|A_3 BIGINT|column3 BIGINT|a_2 BIGINT\n1|2|3|4",
		"land,2023,2024\nFR,5,6\n":           "land TEXT|2023 BIGINT|2024 BIGINT\nFR|5|6",
		",a,b\nx,?,?\ny,1,2\n":               "column1 TEXT|a TEXT|b TEXT\nx|?|?\ny|1|2",
		"[id],[n]\n1,2\n":                    "[id] BIGINT|[n] BIGINT\n1|2",
		"a,b\n":                              "a TEXT|b TEXT",
		"a,b\n,\n x ,\"\"\n":                 "a TEXT|b TEXT\n∅|∅\n x |",
		"a,b\n\"x\r\n\"\"y\"\"\",5\" tall\n": "a TEXT|b TEXT\nx\r\n\"y\"|5\" tall",
		"a,b\n\"x \\\"y\\\" \\\\\",1\n":      "a TEXT|b BIGINT\nx \"y\" \\|1",
		"a\tb\n\"x\" y\t1\n":                 "a TEXT|b BIGINT\n\"x\" y|1",
		"a,b\n\"1,2\",0.5\n":                 "a TEXT|b DOUBLE\n1,2|0.5",
		"a;b\n1.234;0,5\n":                   "a BIGINT|b DOUBLE\n1234|0.5",
		"a,b\n03/04/2025,12/31/2025\n":       "a DATE|b DATE\n2025-03-04|2025-12-31",
	} {
		check(t, content, options{}, want)
	}
}

func TestRefusals(t *testing.T) {
	for content, want := range map[string]string{
		"":                                  "f.csv is empty",
		"```csv\na,b\n1,2\n```\n":           "line 1: the table is inside a Markdown code fence",
		"\x7fELF\x02\x00":                   "not a text file",
		"a,b\n\"1\n\",2\n3\n":               `f.csv line 4, column "b": the row ends before this column, with 1 of 2 fields`,
		"a,b\n1,2,3\n4,5,6\n":               `line 2, column "b": the row goes on after this column, with 3 fields, not 2`,
		"a,b,c\nx,y\n1,2\n":                 `line 2, column "c": the row ends`,
		"a,b\n1,2\n3,\"x\n4,y\n":            `line 3, column "b": a quote (") opens a field and is never closed`,
		"a,b\n\"x\"y,2\n":                   `line 2, column "a": text follows a closing quote`,
		"a,b\né,1\n\xe9,2\n":                `line 3, column "a": "\xe9" is not valid UTF-8`,
		"a,b\n1,\xcf\xe5\xf2\xf0\n":         "--encoding",
		"a,b\n1,01/01/2025\n2,03/04/2025\n": `line 3, column "b": "03/04/2025" may have the day or the month first, and no other row tells; give --date-order`,
		"a;b\n1;1.234\n":                    `line 2, column "b": "1.234" may have a decimal mark or a thousands separator`,
		"a\tb\n1\t1,234\n":                  "--decimal",
		"x,1,2\n3,4,5\n":                    "--header yes or --header no",
		gzipped("a\n1\n")[:18]:              "cut short",
	} {
		check(t, content, options{}, "!"+want)
	}
	long := gzipped(strings.Repeat("1,2\n", 500_000))
	check(t, long[:len(long)-9], options{}, "!cut short")
}

func TestOptions(t *testing.T) {
	check(t, "a\n03/04/25\n", options{DateOrder: "dmy"}, "a DATE\n2025-04-03")
	check(t, "a;b\n1.234;1.5\n", options{Decimal: ","}, "a BIGINT|b TEXT\n1234|1.5")
	check(t, "a\n1,5\n", options{Delimiter: "semicolon"}, "a DOUBLE\n1.5")
	check(t, "a,b\n", options{Header: "no"}, "column1 TEXT|column2 TEXT\na|b")
	check(t, "1,2\n3,4\n", options{Header: "yes"}, "1 BIGINT|2 BIGINT\n3|4")
	check(t, "a,b\n?,?\n1,x\n", options{Null: "?"}, "a BIGINT|b TEXT\n∅|∅\n1|x")
	check(t, "\xff\n\xcf\xe5\n", options{Encoding: "CP1251"}, "я TEXT\nПе")
	check(t, "a|b\n\x95\x7c|1\n", options{Encoding: "shift_jis"}, "a TEXT|b BIGINT\n怖|1")
	check(t, "a\n\xe9\n", options{Encoding: "utf-8"}, "!not valid UTF-8")
	check(t, "a,b\n007,1\n", options{Types: map[string]schema.Type{"A": schema.Of(schema.Int)}}, "a INT|b BIGINT\n7|1")
	check(t, "zip\n1\n", options{Types: map[string]schema.Type{"zpi": schema.Of(schema.Int)}}, `!did you mean "zip"?`)
	for _, o := range []options{{Delimiter: "ab"}, {Header: "maybe"}, {DateOrder: "ydm"}, {Decimal: "x"}, {Encoding: "ebcdik"}} {
		check(t, "a\n", o, "!--")
	}
}

func TestTarget(t *testing.T) {
	o := options{Target: []schema.Column{
		{Name: "id", Type: schema.Of(schema.TinyInt), NotNull: true}, {Name: "price", Type: schema.DecimalOf(5, 2)},
		{Name: "code", Type: schema.Type{ID: schema.VarChar, Length: 2}}, {Name: "day", Type: schema.Of(schema.Date)},
	}}
	for content, want := range map[string]string{
		"CODE,Id\néé,1.0\n":          "id TINYINT|code VARCHAR(2)\n1|éé",
		"1,2.5,NA,20250131\n":        "id TINYINT|price DECIMAL(5,2)|code VARCHAR(2)|day DATE\n1|2.50|NA|2025-01-31",
		"id;price\n1;12,5\n2;NA\n":   "id TINYINT|price DECIMAL(5,2)\n1|12.50\n2|∅",
		"id;price\n1;1,5\n2;12,5O\n": `!f.csv line 3, column "price": "12,5O" is not a number`,
		"id;price\n1;1,5\n2;2.5\n":   `!line 2, column "price"`,
		"id\n1\n\n":                  `!line 3, column "id": the value is missing`,
		"id\n128\n":                  "!out of range for TINYINT",
		"id\n1.5\n":                  "!not a whole number",
		"price\n1000\n":              "!out of range for DECIMAL(5,2)",
		"code\nabc\n":                "!too long",
		"day\n2025-01-01 10:00\n":    "!has a time of day",
		"day\n25-04-03\n":            "!--date-order",
		"id,prise\n1,2\n":            `!did you mean "price"?`,
		"1,2,x,2025-01-01,5\n":       "!has 5 columns but the table has 4",
	} {
		check(t, content, o, want)
	}
	o.Types = map[string]schema.Type{"id": schema.Of(schema.VarChar)}
	check(t, "id\n1\n", o, `!--column cannot change "id"`)
}

func TestTabFileWithAnotherDelimiter(t *testing.T) {
	for content, want := range map[string]string{
		"a,b\n1,x\n":              "a BIGINT|b TEXT\n1|x",
		"a;b\nx;1,5\n":            "a TEXT|b DOUBLE\nx|1.5",
		"a,b\nx,y\n":              "a TEXT|b TEXT\nx|y",
		"a,b\tc\nx,y\t1\n":        "a,b TEXT|c BIGINT\nx,y|1",
		"a\nx,y\nz,w\n":           "a TEXT\nx,y\nz,w",
		"Last, First\nLee, Ann\n": "Last, First TEXT\nLee, Ann",
		"1,5\n2,5\n":              "column1 DOUBLE\n1.5\n2.5",
	} {
		if got, err := formattest.Read(t, options{}, formattest.File(t, "f.tsv", content)); got != want {
			t.Errorf("%q: got %q, %v", content, got, err)
		}
	}
}

func TestNotes(t *testing.T) {
	const sales = "Sales in May\n\nwho,n,m\nZo\xeb,1,2\nAnn,?,3\nTotal,1,5\n"
	for _, c := range []struct{ name, content, want string }{
		{"f.csv", sales, "Windows-1252"},
		{"f.csv", sales, "above line 3"},
		{"f.csv", sales, `line 5, column "n": "?" makes the column TEXT`},
		{"f.csv", sales, `line 6 starts with "Total"`},
		{"f.csv", "a,b\n1,2\n,\n,\n", "line 3 has only delimiters"},
		{"f.csv", "Who,\nname,city\nAnn,Rome\n", `gives column 2 no name, so it is "column2"`},
		{"f.csv", "a,b\n$5,x\n$-1.5,y\n", `line 2, column "a": "$5" has a unit`},
		{"f.csv", "a,b\n5 kg,x\n1.5 kg,y\n", "has a unit"},
		{"f.csv", "a\n13/01/2025\n01/13/2025\n", "some dates have the day first"},
		{"f.csv", "a;b\n1.5;x\n2,5;y\n", "some a decimal comma"},
		{"f.csv", "day,rain,wind\n,mm,m/s\n2025-01-01,1,2\n2025-01-02,3,4\n", "line 2 has no number or date where the rows below do"},
		{"f.csv", "Order date,n\n45688,1\n45689.5,2\n", `column "Order date" was read as numbers`},
		{"f.csv", "salary,day\n45688,1\n45689,2\n", ""},
		{"f.txt", "a   b\n1   2\n", "read as one column"},
		{"f.tsv", "a,b\n1,2\n", "was split at ','"},
		{"f.csv", "a,b,c,\n1,5 High St,00M,\n,7 Low St,01G,\n", ""},
	} {
		s, err := format.Inspect(t.Context(), []string{formattest.File(t, c.name, c.content)}, options{})
		if err != nil {
			t.Fatal(err)
		}
		if notes := strings.Join(s.Notes(), "\n"); !strings.Contains(notes, c.want) || c.want == "" && notes != "" {
			t.Errorf("%q: got %q, want %q", c.content, notes, c.want)
		}
	}
}
