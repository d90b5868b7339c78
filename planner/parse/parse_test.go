package parse

import (
	"strings"
	"testing"

	"github.com/pingcap/tidb/pkg/parser/ast"
)

// The ‸ in each text is where its error must point, however much was rewritten before it.
func TestErrorsPointAtWhatWasTyped(t *testing.T) {
	for _, text := range []string{
		"SELECT 1 ‸2",
		"SELECT 'é日本', ‸FROM t",
		"SELECT CAST(a AS INT), x::date, sum (y) FILTER (WHERE z) n ‸m FROM t",
		"SELECT * FROM a FULL JOIN b ON x IS DISTINCT FROM y ‸ON z",
		"SELECT * FROM 'f.csv' f(a), numbers(3) WHERE ‸BY",
		"SELECT a\nFROM t\nORDER BY a NULLS LAST ‸b",
		"CREATE TABLE t (a INT DEFAULT (1 + 2), b ‸TXET)",
		"CREATE TABLE t (a DECIMAL(3,1), b INT ‸MAYBE)",
		"SELECT ‸'never closed",
		"SELECT f‸(1, (2)",
		"SELECT 1 +‸",
	} {
		before, after, _ := strings.Cut(text, "‸")
		want, _, _ := strings.Cut(errorAt(before+after, len(before), "").Error(), ":")
		if _, err := Parse(before + after); err == nil || !strings.HasPrefix(err.Error(), want+":") {
			t.Errorf("%s\ngave %v\nwanted %s", text, err, want)
		}
	}
}

func TestAnErrorShowsItsLineWithACaret(t *testing.T) {
	_, err := Parse("SELECT 1,\n\t'日本' 2 3")
	want := "syntax error at line 2, column 7: unexpected \"2\"\n   '日本' 2 3\n          ^"
	if err == nil || err.Error() != want {
		t.Errorf("got\n%v\nwanted\n%s", err, want)
	}
}

func TestFieldsKeepTheTextThatWasTyped(t *testing.T) {
	fields := []string{"CAST(a AS INT)", "b::text", "sum (c) FILTER (WHERE d) OVER ()", "e IS DISTINCT FROM f", "1+1"}
	s, err := Parse("SELECT " + strings.Join(fields, " /* c */ , ") + " FROM 'file'")
	if err != nil {
		t.Fatal(err)
	}
	for i, field := range s.Node.(*ast.SelectStmt).Fields.Fields {
		if got := s.FieldText(field); got != fields[i] {
			t.Errorf("got %q, wanted %q", got, fields[i])
		}
	}
}

func TestOurWordsMeanNothingInsideQuotesOrComments(t *testing.T) {
	const sql = "SELECT 'a FULL JOIN b', `x::y` /* CAST(1 AS INT) */ FROM t -- NULLS FIRST"
	if s, err := Parse(sql); err != nil || len(s.shifts) != 0 {
		t.Errorf("it was rewritten or refused: %v", err)
	}
	if _, err := Parse("SELECT `" + mark + castTo + "`(1, 'INT')"); err == nil {
		t.Error("a mark could be typed")
	}
}
