package cast

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

func types() map[string]schema.Type {
	named := map[string]schema.Type{}
	for _, t := range []schema.Type{
		{ID: schema.Null}, {ID: schema.Boolean}, {ID: schema.TinyInt}, {ID: schema.Int}, {ID: schema.Int, Unsigned: true},
		{ID: schema.BigInt}, {ID: schema.BigInt, Unsigned: true}, {ID: schema.Float}, {ID: schema.Double},
		schema.DecimalOf(5, 2), schema.DecimalOf(15, 2), schema.DecimalOf(18, 0), schema.DecimalOf(18, 18),
		schema.DecimalOf(20, 6), schema.DecimalOf(38, 0), schema.DecimalOf(38, 30),
		{ID: schema.Char, Length: 3}, {ID: schema.VarChar, Length: 4}, {ID: schema.VarChar}, {ID: schema.JSON},
		{ID: schema.Binary, Length: 3}, {ID: schema.VarBinary, Length: 4}, {ID: schema.VarBinary},
		{ID: schema.Date}, {ID: schema.DateTime}, {ID: schema.Time},
	} {
		named[t.String()] = t
	}
	return named
}

// convert casts one value, which it puts between two NULLs, behind codes if it
// is a string. It reports false if from cannot hold the text.
func convert(t *testing.T, from schema.Type, text string, to schema.Type) (result string, held bool, err error) {
	t.Helper()
	plain, in, out := vector.New(from.Physical()), vector.New(from.Physical()), vector.New(to.Physical())
	if held = schema.AppendParsed(plain, from, []byte(text)) == nil; !held {
		return "", false, nil
	}
	plain.AppendNull()
	in.Take(plain, []uint32{1, 0, 1})
	f, err := New(from, to)
	if err != nil {
		return "", true, err
	}
	if err := f(out, in); err != nil {
		if failed, ok := errors.AsType[*Error](err); !ok || failed.Row != 1 || fault.CodeOf(err) == fault.General {
			t.Fatalf("%s %q to %s fails with %#v", from, text, to, err)
		}
		return "", true, err
	}
	zero := out.Kind == vector.Bytes || out.Kind == vector.Float64 && out.Floats[0] == 0 || out.Kind != vector.Float64 && exactAt(out, 0) == vector.Int128{}
	if out.Len() != 3 || !out.IsNull(0) || !out.IsNull(2) || !zero {
		t.Fatalf("%s %q to %s mishandles NULLs: %+v", from, text, to, out)
	}
	return string(schema.AppendText(nil, to, out, 1)), true, nil
}

func TestValues(t *testing.T) {
	named := types()
	for _, c := range [][4]string{
		{"INT", "127", "TINYINT", "127"},
		{"INT", "128", "TINYINT", "error: 128 is out of range for TINYINT"},
		{"INT", "-1", "BIGINT UNSIGNED", "error: -1 is out of range"},
		{"INT", "-7", "BOOLEAN", "1"},
		{"DECIMAL(5,2)", "0.01", "BOOLEAN", "1"},
		{"DECIMAL(5,2)", "-2.50", "INT", "-3"},
		{"DECIMAL(5,2)", "0.1", "DOUBLE", "0.1"},
		{"DOUBLE", "2.5", "INT", "3"},
		{"DOUBLE", "2.675", "DECIMAL(5,2)", "2.68"},
		{"DOUBLE", "0.1", "DECIMAL(38,30)", "0.100000000000000000000000000000"},
		{"DOUBLE", "-9223372036854775808", "BIGINT", "-9223372036854775808"},
		{"DOUBLE", "9223372036854775808", "BIGINT", "error: out of range for BIGINT"},
		{"DOUBLE", "NaN", "INT", "error: NaN is out of range"},
		{"DOUBLE", "1e39", "FLOAT", "error: 1e39 is out of range for FLOAT"},
		{"TEXT", " 1.5 ", "INT", "2"},
		{"TEXT", "12abc", "INT", `error: "12abc" is not a number`},
		{"TEXT", "True", "BOOLEAN", "1"},
		{"TEXT", "é€😀", "CHAR(3)", "é€😀"},
		{"TEXT", "abcd", "CHAR(3)", "error: too long for CHAR(3)"},
		{"TEXT", "a", "BINARY(3)", "a\x00\x00"},
		{"TEXT", "{", "JSON", "error: not valid JSON"},
		{"BLOB", "\xff", "TEXT", "error: not valid UTF-8"},
		{"BINARY(3)", "12", "INT", "12"},
		{"INT", "12345", "VARCHAR(4)", "error: too long"},
		{"TEXT", "1960-01-31 23:59:59", "DATE", "1960-01-31"},
		{"TEXT", "2024-02-30", "DATE", "error: is not a date"},
		{"TEXT", "2024-01-31 10:11:12", "TIME", "10:11:12"},
		{"TEXT", "2024-01-31", "TIME", "error: is not a time"},
		{"DATE", "1960-01-31", "DATETIME", "1960-01-31 00:00:00"},
		{"DATETIME", "1960-01-31 10:11:12", "DATE", "1960-01-31"},
		{"DATETIME", "1960-01-31 10:11:12", "TIME", "10:11:12"},
		{"TIME", "10:11:12", "DATE", "error: cannot convert TIME to DATE"},
		{"INT", "20240131", "DATE", "2024-01-31"},
		{"INT", "20240132", "DATE", "error: is not a date"},
		{"DECIMAL(15,2)", "20240130", "DATE", "2024-01-30"},
		{"DECIMAL(20,6)", "20240131101112.5", "DATETIME", "2024-01-31 10:11:12.500000"},
		{"INT", "-1112", "TIME", "-00:11:12"},
		{"INT", "1160", "TIME", "error: is not a time"},
		{"DATE", "2024-01-31", "INT", "20240131"},
		{"DATE", "2024-01-31", "TINYINT", "error: 2024-01-31 is out of range for TINYINT"},
		{"DATETIME", "2024-01-31 23:59:59.5", "BIGINT", "20240201000000"},
		{"DATETIME", "1960-01-31 10:11:12.25", "DOUBLE", "19600131101112.25"},
		{"TIME", "-100:11:12.255", "DECIMAL(15,2)", "-1001112.26"},
		{"JSON", `"1.5"`, "DOUBLE", "1.5"},
		{"JSON", "true", "INT", "1"},
		{"JSON", " null", "INT", "NULL"},
		{"JSON", "[1]", "INT", "error: is not a number"},
		{"BOOLEAN", "1", "JSON", "true"},
		{"DATE", "2024-01-31", "JSON", `"2024-01-31"`},
	} {
		got, held, err := convert(t, named[c[0]], c[1], named[c[2]])
		if message, fails := strings.CutPrefix(c[3], "error: "); !held || fails != (err != nil) || fails && !strings.Contains(err.Error(), message) || !fails && got != c[3] {
			t.Errorf("%s %q to %s = %q, %v; want %s", c[0], c[1], c[2], got, err, c[3])
		}
	}
}

func TestExactCastsAgreeWithText(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	named := types()
	for range 150 {
		digits := func() string {
			text := make([]byte, random.IntN(1+random.IntN(22)))
			for i := range text {
				text[i] = "01459999"[random.IntN(8)]
			}
			return string(text)
		}
		text := []string{"0", "-0"}[random.IntN(2)] + digits() + "." + digits()
		for _, from := range named {
			spelled, held, _ := convert(t, from, text, named["TEXT"])
			for _, to := range named {
				if !held || !from.IsExact() || !to.IsExact() && to.ID != schema.Double {
					continue
				}
				got, _, err := convert(t, from, text, to)
				if want, _, wantErr := convert(t, named["TEXT"], spelled, to); got != want || (err == nil) != (wantErr == nil) {
					t.Fatalf("%s %s to %s = %q, %v; by way of text it is %q, %v", from, spelled, to, got, err, want, wantErr)
				}
			}
		}
	}
}

func TestEveryPairGivesValidValues(t *testing.T) {
	texts := []string{
		"0", "1", "-128", "999.99", "-9223372036854775808", "18446744073709551615", strings.Repeat("9", 38), "1e308", "Inf", "NaN",
		"", "é€😀", "\xff", `"`, "{}", "0001-01-01", "9999-12-31 23:59:59.999999", "-838:59:59",
	}
	for _, from := range types() {
		for _, to := range types() {
			for _, text := range texts {
				got, held, err := convert(t, from, text, to)
				if held && err == nil && schema.AppendParsed(vector.New(to.Physical()), to, []byte(got)) != nil {
					t.Errorf("%s %q to %s gives %q, which it cannot hold", from, text, to, got)
				}
			}
		}
	}
}

func TestNullAndEmpty(t *testing.T) {
	for _, to := range types() {
		f, err := New(schema.Of(schema.Null), to)
		if err != nil {
			t.Fatal(err)
		}
		out := vector.New(to.Physical())
		if err := f(out, vector.Repeat(vector.Type{}, vector.Scalar{Null: true}, 2)); err != nil || out.Len() != 2 || !out.IsNull(1) {
			t.Errorf("NULL to %s gives %+v, %v", to, out, err)
		}
		for _, from := range types() {
			if f, err := New(from, to); err == nil {
				if out.Reset(); f(out, vector.New(from.Physical())) != nil || out.Len() != 0 {
					t.Errorf("no rows of %s to %s gives %+v", from, to, out)
				}
			}
		}
	}
}

func TestFree(t *testing.T) {
	named := types()
	for pair, want := range map[[2]string]bool{
		{"INT", "BIGINT"}: true, {"BOOLEAN", "TINYINT"}: true, {"INT", "DECIMAL(18,0)"}: true, {"DECIMAL(5,2)", "DECIMAL(15,2)"}: true,
		{"FLOAT", "DOUBLE"}: true, {"CHAR(3)", "TEXT"}: true, {"CHAR(3)", "VARCHAR(4)"}: true, {"JSON", "BLOB"}: true, {"NULL", "DATE"}: true,
		{"BIGINT", "INT"}: false, {"INT", "INT UNSIGNED"}: false, {"INT", "DECIMAL(15,2)"}: false, {"INT", "DECIMAL(38,0)"}: false,
		{"TINYINT", "BOOLEAN"}: false, {"DOUBLE", "FLOAT"}: false, {"TEXT", "CHAR(3)"}: false, {"CHAR(3)", "VARBINARY(4)"}: false,
		{"BLOB", "TEXT"}: false, {"TEXT", "JSON"}: false, {"BINARY(3)", "BLOB"}: false, {"DATE", "DATETIME"}: false, {"DATE", "INT"}: false, {"NULL", "TEXT"}: false,
	} {
		if Free(named[pair[0]], named[pair[1]]) != want {
			t.Errorf("Free(%s, %s) is not %v", pair[0], pair[1], want)
		}
	}
}
