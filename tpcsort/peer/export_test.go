package main

import (
	"database/sql"
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/decimal128"
	"github.com/apache/arrow-go/v18/arrow/ipc"
)

// exported has a column of each type, as both engines declare it, and awkward values
// as both spell them in a string.
var exported = []struct{ ours, theirs, values string }{
	{"BOOLEAN", "BOOLEAN", "true|false"},
	{"TINYINT", "TINYINT", "-128|127"},
	{"SMALLINT", "SMALLINT", "-32768|32767"},
	{"INT", "INT", "-2147483648|2147483647"},
	{"BIGINT", "BIGINT", "-9223372036854775808|9223372036854775807"},
	{"TINYINT UNSIGNED", "UTINYINT", "0|255"},
	{"SMALLINT UNSIGNED", "USMALLINT", "0|65535"},
	{"INT UNSIGNED", "UINTEGER", "0|4294967295"},
	{"BIGINT UNSIGNED", "UBIGINT", "0|18446744073709551615"},
	{"FLOAT", "FLOAT", "0.1|-3.4e38|2"},
	{"DOUBLE", "DOUBLE", "0.30000000000000004|5e-324|-1.7976931348623157e308|3|NaN|Infinity|-Infinity"},
	{"DECIMAL(5,2)", "DECIMAL(5,2)", "-999.99|0.01"},
	{"DECIMAL(18,18)", "DECIMAL(18,18)", "0.999999999999999999"},
	{"DECIMAL(38,7)", "DECIMAL(38,7)", "-9999999999999999999999999999999.9999999|1"},
	{"TEXT", "VARCHAR", "|a,b;c\td|say \"hi\"|two\r\nlines| é東京😀 |NULL|=1+1|back\\slash|\x01"},
	{"CHAR(3)", "VARCHAR", "007"},
	{"BLOB", "BLOB", `\x00\xFF\x5C\x22|plain|`},
	{"BINARY(2)", "BLOB", `\x00\x0A|ab`},
	{"DATE", "DATE", "0001-01-01|9999-12-31|2024-02-29"},
	{"DATETIME", "TIMESTAMP", "0001-01-01 00:00:00|9999-12-31 23:59:59.999999|1969-12-31 23:59:59.5"},
	{"TIME", "TIME", "00:00:00|23:59:59.999999"},
	{"JSON", "JSON", `{"a":[1,"é",null]}|"text"|1.5|[]`},
}

func mustExecute(t *testing.T, db *sql.DB, statement string, arguments ...any) {
	t.Helper()
	if _, err := db.ExecContext(t.Context(), statement, arguments...); err != nil {
		t.Fatal(err)
	}
}

// fillBoth makes the table t in both engines, and returns its columns as DuckDB's readers take them.
func fillBoth(t *testing.T, ours sphere, db *sql.DB) string {
	const rows = 10 // the last is all NULL
	var ourColumns, theirColumns, described, ourRows []string
	for i, c := range exported {
		name := fmt.Sprint("c", i)
		ourColumns, theirColumns, described = append(ourColumns, name+" "+c.ours), append(theirColumns, name+" "+c.theirs), append(described, name+": "+literal(c.theirs))
	}
	mustExecute(t, db, "CREATE TABLE t ("+strings.Join(theirColumns, ", ")+")")
	for row := range rows {
		var own, other []string
		for _, c := range exported {
			ourValue, theirValue := "NULL", "NULL"
			if values := strings.Split(c.values, "|"); row < len(values) {
				theirValue = literal(values[row])
				if ourValue = strings.ReplaceAll(theirValue, `\`, `\\`); c.theirs == "BLOB" && strings.Contains(theirValue, `\x`) {
					ourValue = "x" + strings.ReplaceAll(theirValue, `\x`, "")
				}
			}
			own, other = append(own, ourValue), append(other, theirValue)
		}
		ourRows = append(ourRows, "INSERT INTO t VALUES ("+strings.Join(own, ", ")+")")
		mustExecute(t, db, "INSERT INTO t VALUES ("+strings.Join(other, ", ")+")")
	}
	if _, err := ours.sql(t.Context(), "CREATE TABLE t ("+strings.Join(ourColumns, ", ")+"); "+strings.Join(ourRows, "; ")); err != nil {
		t.Fatal(err)
	}
	return "{" + strings.Join(described, ", ") + "}"
}

// loadArrow stands in for DuckDB's Arrow reader, which is an extension that has to be
// downloaded. A later Arrow library than the writer's reads the values, and DuckDB parses them.
func loadArrow(t *testing.T, db *sql.DB, path string) string {
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	reader, err := ipc.NewFileReader(file)
	if err != nil {
		t.Fatal(err)
	}
	mustExecute(t, db, "CREATE TABLE from_arrow AS FROM t LIMIT 0")
	for n := range reader.NumRecords() {
		batch, err := reader.RecordBatchAt(n)
		if err != nil {
			t.Fatal(err)
		}
		for row := range int(batch.NumRows()) {
			values := make([]any, batch.NumCols())
			for i, column := range batch.Columns() {
				if column.IsNull(row) {
					continue
				}
				switch column := column.(type) {
				case interface{ Value(int) []byte }:
					values[i] = append([]byte{}, column.Value(row)...)
				case *array.Decimal128:
					scale := column.DataType().(*arrow.Decimal128Type).Scale
					values[i] = new(big.Rat).SetFrac(column.Value(row).BigInt(), decimal128.GetScaleMultiplier(int(scale)).BigInt()).FloatString(int(scale))
				default:
					values[i] = column.ValueStr(row)
				}
			}
			mustExecute(t, db, "INSERT INTO from_arrow VALUES (?"+strings.Repeat(", ?", len(values)-1)+")", values...)
		}
	}
	return "from_arrow"
}

func TestExportsReadBackEqual(t *testing.T) {
	w := &workspace{parent: t.TempDir()}
	if err := w.open(t.Context()); err != nil {
		t.Fatal(err)
	}
	db, err := openDuckDB(t.Context(), duckInMemory, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	ours := sphere{binary: w.binary, data: filepath.Join(w.dir, "data")}
	columns := fillBoth(t, ours, db)
	delimited := "read_csv(%s, header = true, allow_quoted_nulls = false, columns = " + columns + ")"
	// DuckDB writes bytes in JSON as we do, but undoes their escapes only in a cast.
	objects := "(SELECT * REPLACE (c16::BLOB AS c16, c17::BLOB AS c17) FROM read_json(%s, columns = " + strings.ReplaceAll(columns, "BLOB", "VARCHAR") + "))"
	for name, reader := range map[string]string{
		"t.csv": delimited, "t.csv.gz": delimited, "t.tsv.zst": delimited, "t.json": objects, "t.jsonl": objects,
		"t.jsonl.gz": objects, "t.json.zst": objects, "t.parquet": "read_parquet(%s)", "t.arrow": "",
	} {
		path, again := filepath.Join(w.dir, name), "again_"+strings.ReplaceAll(name, ".", "_")
		if _, err := ours.run(t.Context(), "export", "t", path); err != nil {
			t.Fatal(err)
		}
		if reader == "" {
			reader = loadArrow(t, db, path)
		} else {
			reader = fmt.Sprintf(reader, literal(path))
		}
		if err := sameRows(t.Context(), db, reader, "t"); err != nil {
			t.Errorf("%s in DuckDB: %v", name, err)
		}
		_, err := ours.sql(t.Context(), "CREATE TABLE "+again+" AS SELECT * FROM t LIMIT 0")
		if err == nil {
			_, err = ours.run(t.Context(), "import", again, path)
		}
		if err == nil {
			err = ours.holds(t.Context(), again, db, "t")
		}
		if err != nil {
			t.Errorf("%s in SphereQL: %v", name, err)
		}
	}
	for _, other := range []string{"(FROM t LIMIT 9)", "(SELECT * REPLACE (c4 // 2 AS c4) FROM t)", "(SELECT * RENAME (c0 AS x) FROM t)"} {
		if sameRows(t.Context(), db, "t", other) == nil {
			t.Errorf("%s passes for t", other)
		}
	}
}
