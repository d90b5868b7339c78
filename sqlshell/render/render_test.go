package render

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

type row = []vector.Scalar

func batchOf(columns []schema.Column, rows ...row) *vector.Batch {
	batch := vector.NewBatch(schema.Layout(columns))
	for _, r := range rows {
		for i, value := range r {
			batch.Columns[i].AppendScalar(value)
		}
	}
	batch.Rows = len(rows)
	return batch
}

func rendered(t rapid.TB, format string, options Options, columns []schema.Column, batches ...*vector.Batch) string {
	var out strings.Builder
	r, err := New(format, &out, options)
	if err != nil {
		t.Fatal(err)
	}
	err = r.Columns(columns)
	for _, batch := range batches {
		err = errors.Join(err, r.Rows(batch))
	}
	if err = errors.Join(err, r.Close()); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func column(name string, id schema.TypeID) schema.Column {
	return schema.Column{Name: name, Type: schema.Of(id)}
}

func sample() ([]schema.Column, *vector.Batch) {
	null := vector.Scalar{Null: true}
	columns := []schema.Column{column("n", schema.Int), column("s", schema.VarChar), column("ok", schema.Boolean)}
	return columns, batchOf(columns,
		row{{Int: 1}, {Bytes: "東京"}, {Int: 1}},
		row{{Int: -200}, {Bytes: "a,\"|\n\x1b"}, {}},
		row{null, {}, null})
}

func TestFormats(t *testing.T) {
	columns, batch := sample()
	for format, want := range map[string]string{
		"csv":      "n,s,ok\n1,東京,true\n-200,\"a,\"\"|\n\x1b\",false\n,\"\",\n",
		"tsv":      "n\ts\tok\n1\t東京\ttrue\n-200\ta,\"|\\n\x1b\tfalse\nNULL\t\tNULL\n",
		"vertical": " n: 1\n s: 東京\nok: true\n\n n: -200\n s: a,\"|\n\\x1B\nok: false\n\n n: NULL\n s: \nok: NULL\n",
		"json": `[{"n":1,"s":"東京","ok":true},
 {"n":-200,"s":"a,\"|\n\u001B","ok":false},
 {"n":null,"s":"","ok":null}]
`,
		"markdown": `| n | s | ok |
| ---: | --- | --- |
| 1 | 東京 | true |
| -200 | a,"\|<br>\x1B | false |
| NULL |  | NULL |
`,
		"table": `┌──────┬────────────┬─────────┐
│    n │ s          │ ok      │
│  int │ text       │ boolean │
├──────┼────────────┼─────────┤
│    1 │ 東京       │ true    │
│ -200 │ a,"|\n\x1B │ false   │
│ NULL │            │ NULL    │
└──────┴────────────┴─────────┘
`,
	} {
		if got := rendered(t, format, Options{}, columns, batch); got != want {
			t.Errorf("%s:\n%s\nwant:\n%s", format, got, want)
		}
	}
}

func TestNoRows(t *testing.T) {
	columns := []schema.Column{column("n", schema.Int)}
	for format, want := range map[string]string{"csv": "n\n", "json": "[]\n", "jsonl": "", "table": "┌─────┐\n│   n │\n│ int │\n└─────┘\n"} {
		if got := rendered(t, format, Options{}, columns); got != want {
			t.Errorf("%s: %q, want %q", format, got, want)
		}
	}
	for _, format := range Formats() {
		var out strings.Builder
		if r, _ := New(format, &out, Options{}); r.Close() != nil || out.Len() != 0 {
			t.Errorf("%s wrote %q for no result", format, out.String())
		}
	}
	if _, err := New("xml", io.Discard, Options{}); err == nil || !strings.Contains(err.Error(), "jsonl") {
		t.Errorf("an unknown format gave %v", err)
	}
}

func TestJSONValues(t *testing.T) {
	columns := []schema.Column{
		{Name: "a", Type: schema.DecimalOf(18, 2)}, column("a", schema.Double), column("a_2", schema.JSON),
		column("b", schema.VarBinary), column("d", schema.Date), column("s", schema.VarChar),
	}
	batch := batchOf(columns, row{{Int: 900719925474099310}, {Float: math.NaN()}, {Bytes: "{\"x\":\n[1]}"}, {Bytes: "\x00\xff"}, {Int: 1}, {Bytes: "\xff"}})
	want := `{"a":9007199254740993.10,"a_3":"NaN","a_2":{"x":[1]},"b":"0x00FF","d":"1970-01-02","s":"\ufffd"}` + "\n"
	if got := rendered(t, "jsonl", Options{}, columns, batch); got != want {
		t.Errorf("got %swant %s", got, want)
	}
}

func TestTextReadsBack(t *testing.T) {
	columns := []schema.Column{column("s", schema.VarChar)}
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.String().Draw(t, "text")
		batch := batchOf(columns, row{{Bytes: text}})
		var objects []struct{ S string }
		if err := json.Unmarshal([]byte(rendered(t, "json", Options{}, columns, batch)), &objects); err != nil || objects[0].S != text {
			t.Fatalf("JSON gave %q, %v", objects, err)
		}
		record, err := csv.NewReader(strings.NewReader(rendered(t, "csv", Options{NoHeader: true}, columns, batch))).Read()
		if err != nil || record[0] != strings.ReplaceAll(text, "\r\n", "\n") { // Go's reader drops the CR
			t.Fatalf("CSV gave %q, %v", record, err)
		}
	})
}

func TestFittedTable(t *testing.T) {
	columns := []schema.Column{column("n", schema.BigInt), column("s", schema.VarChar), column("more", schema.VarChar)}
	batch := batchOf(columns, row{{Int: math.MaxInt64}, {Bytes: strings.Repeat("語", 30)}, {Bytes: strings.Repeat("x", 30)}})
	want := `┌─────────────────────┬────────────────┐
│                   n │ s              │
│              bigint │ text           │
├─────────────────────┼────────────────┤
│ 9223372036854775807 │ 語語語語語語…  │
└─────────────────────┴────────────────┘
3 columns (2 shown)
`
	if got := rendered(t, "table", Options{Width: 40}, columns, batch); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func numbers(from, to int) *vector.Batch {
	batch := vector.NewBatch([]vector.Type{{Kind: vector.Int64}})
	for n := from; n < to; n++ {
		batch.Columns[0].AppendInt(int64(n))
		batch.Rows++
	}
	return batch
}

func TestHeadAndTail(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		limit, total := rapid.IntRange(1, 9).Draw(t, "limit"), 0
		var batches []*vector.Batch
		for _, n := range rapid.SliceOfN(rapid.IntRange(0, 12), 0, 12).Draw(t, "sizes") {
			batches, total = append(batches, numbers(total, total+n)), total+n
		}
		var want []string
		for n := range total {
			if n < limit-limit/2 || n >= total-limit/2 {
				want = append(want, fmt.Sprint(n))
			} else if n == limit-limit/2 {
				want = append(want, "⋮")
			}
		}
		if total > limit {
			want = append(want, fmt.Sprintf("%d rows (%d shown)", total, limit))
		}
		text := rendered(t, "table", Options{NoHeader: true, MaxRows: limit}, []schema.Column{column("n", schema.Int)}, batches...)
		got := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("┌─┐│└┘ \n", r) })
		if strings.Join(got, " ") != strings.Join(want, " ") {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestPipedTableIsCompleteAndStreams(t *testing.T) {
	var out strings.Builder
	r, _ := New("table", &out, Options{NoHeader: true})
	if err := errors.Join(r.Columns([]schema.Column{column("n", schema.Int)}), r.Rows(numbers(0, 3*pageRows+5))); err != nil || out.Len() == 0 {
		t.Fatalf("nothing was written before the end: %v", err)
	}
	if err := r.Close(); err != nil || strings.Count(out.String(), "\n") != 3*pageRows+7 || !strings.Contains(out.String(), "│ 30004 │") {
		t.Errorf("%d lines, %v", strings.Count(out.String(), "\n"), err)
	}
}

func BenchmarkFormats(b *testing.B) {
	columns, few := sample()
	batch := batchOf(columns)
	for batch.Rows < vector.BatchRows {
		batch.Append(few)
	}
	for _, format := range Formats() {
		b.Run(format, func(b *testing.B) {
			r, _ := New(format, io.Discard, Options{})
			err := r.Columns(columns)
			for b.Loop() {
				err = errors.Join(err, r.Rows(batch))
			}
			if err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(float64(b.N*batch.Rows)/b.Elapsed().Seconds(), "rows/s")
		})
	}
}

func TestFoldingShowsEveryColumn(t *testing.T) {
	columns, batch := sample()
	got := rendered(t, "table", Options{Width: 22, Fold: true, NoHeader: true}, columns, batch)
	if want := `┌──────┬────────────┐
│    1 │ 東京       │
│ -200 │ a,"|\n\x1B │
│ NULL │            │
└──────┴────────────┘
┌──────┬───────┐
│    1 │ true  │
│ -200 │ false │
│ NULL │ NULL  │
└──────┴───────┘
`; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestEscapingKeepsOnlyTheLayout(t *testing.T) {
	var screen strings.Builder
	if _, err := io.WriteString(Escaping{&screen}, "a\t東\r\x1b[2J\u009b\n"); err != nil || screen.String() != "a\t東\\r\\x1B[2J\\u009B\n" {
		t.Errorf("got %q, %v", screen.String(), err)
	}
}
