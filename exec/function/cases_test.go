package function

import (
	"encoding/hex"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// A line of testdata is `name(literal, …) → literal` or `… → error: part of the message`.
// A literal is NULL, TRUE, FALSE, a number, 'text' (a quote is doubled and ¶ is
// a new line), x'hex', or text after DATE, DATETIME, TIME, JSON or BLOB.
var literalPattern = regexp.MustCompile(`\w*'(?:[^']|'')*'|[-+.\w]+`)

func parseLiteral(t *testing.T, literal string) value {
	t.Helper()
	kind, text, quoted := strings.Cut(literal, "'")
	text = strings.NewReplacer("''", "'", "¶", "\n").Replace(strings.TrimSuffix(text, "'"))
	typ := schema.Of(map[string]schema.TypeID{
		"": schema.VarChar, "x": schema.VarBinary, "BLOB": schema.VarBinary, "JSON": schema.JSON,
		"DATE": schema.Date, "DATETIME": schema.DateTime, "TIME": schema.Time,
	}[kind])
	if kind == "x" {
		decoded, err := hex.DecodeString(text)
		if err != nil {
			t.Fatal(err)
		}
		text = string(decoded)
	}
	if !quoted {
		text = literal
		whole, fraction, isDecimal := strings.Cut(strings.TrimPrefix(text, "-"), ".")
		_, signed := schema.ParseInt([]byte(text))
		switch {
		case text == "NULL":
			return value{Scalar: vector.Scalar{Null: true}}
		case text == "TRUE" || text == "FALSE":
			typ = schema.Of(schema.Boolean)
		case strings.ContainsAny(text, "eIN"):
			typ = schema.Of(schema.Double)
		case isDecimal || len(whole) > 20:
			typ = schema.DecimalOf(len(whole)+len(fraction), len(fraction))
		default:
			typ = schema.Type{ID: schema.BigInt, Unsigned: !signed}
		}
	}
	v := vector.New(typ.Physical())
	if err := schema.AppendParsed(v, typ, []byte(text)); err != nil {
		t.Fatalf("%s: %v", literal, err)
	}
	return value{typ, v.Scalar(0)}
}

func parseLiterals(t *testing.T, list string) (values []value) {
	t.Helper()
	for _, literal := range literalPattern.FindAllString(list, -1) {
		values = append(values, parseLiteral(t, literal))
	}
	return values
}

// agrees compares types as far as a literal shows them, and floats to 15 digits.
func agrees(got, want value) bool {
	switch {
	case want.Null || got.Null:
		return want.Null == got.Null
	case want.IsFloat() && want.Float != math.Trunc(want.Float):
		return got.IsFloat() && math.Abs(got.Float/want.Float-1) < 1e-15
	}
	sameKind := got.ID == want.ID || want.IsExact() && got.IsExact() && want.ID != schema.Boolean && got.ID != schema.Boolean
	return sameKind && schema.ScalarText(got.Type, got.Scalar) == schema.ScalarText(want.Type, want.Scalar)
}

func TestCases(t *testing.T) {
	files, err := filepath.Glob("testdata/*.txt")
	if err != nil {
		t.Fatal(err)
	}
	tested := map[*Function]bool{}
	for _, file := range files {
		content, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.SplitSeq(string(content), "\n") {
			if line != "" && line[0] != '#' {
				tested[checkCase(t, line)] = true
			}
		}
	}
	for _, f := range All() {
		if !tested[f] && !f.Volatile {
			t.Errorf("%s has no case in testdata", f.Name)
		}
	}
}

func checkCase(t *testing.T, line string) *Function {
	t.Helper()
	expression, expected, _ := strings.Cut(line, " → ")
	name, list, _ := strings.Cut(expression, "(")
	f, ok := Lookup(name)
	if !ok {
		t.Fatalf("%s: no such function", line)
	}
	args := parseLiterals(t, list)
	got, err := evaluate(t, f, args, true)
	if message, fails := strings.CutPrefix(expected, "error: "); fails {
		if err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("%s\n\tgot %v, %v", line, got, err)
		}
		return f
	}
	want := parseLiteral(t, expected)
	if err != nil || !agrees(got, want) {
		t.Errorf("%s\n\tgot %v, %v", line, got, err)
	}
	// Columns give the same answer, unless the constants decided its type.
	if binding, err := f.Bind(describe(args, false)); err == nil && binding.Result == got.Type && !f.Volatile {
		if got, err := evaluate(t, f, args, false); err != nil || !agrees(got, want) {
			t.Errorf("%s\n\tgot %v, %v from columns", line, got, err)
		}
	}
	return f
}
