package sqltest

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

// step is a statement and what it must give.
type step struct {
	line         int
	session, sql string

	rows    []string
	ordered bool
	// marks has the other expectations, by their first character.
	marks map[string]string
}

func parseScript(text string) (steps []*step, err error) {
	var open *step
	for number, line := range strings.Split(text, "\n") {
		mark, rest, _ := strings.Cut(line, " ")
		switch {
		case open != nil:
			open.sql += "\n" + line
		case line == "" || mark == "#":
		case len(steps) > 0 && (mark == ">" || mark == ">>"):
			last := steps[len(steps)-1]
			last.rows, last.ordered = append(last.rows, strings.Split(rest, "; ")...), mark == ">>"
		case len(steps) > 0 && len(mark) == 1 && strings.Contains(":+?!", mark):
			steps[len(steps)-1].marks[mark] = rest
		default:
			if open = (&step{line: number + 1, sql: line, marks: map[string]string{}}); strings.HasPrefix(mark, "@") {
				open.session, open.sql = mark, rest
			}
		}
		if open != nil && strings.HasSuffix(line, ";") {
			steps, open = append(steps, open), nil
		}
	}
	if open != nil {
		return nil, fmt.Errorf("the statement at line %d has no semicolon", open.line)
	}
	return steps, nil
}

func rowsOf(table *client.Table) (rows []string) {
	for row := range table.Batch.Rows {
		var values []string
		for column := range table.Schema {
			values = append(values, table.Text(row, column))
		}
		rows = append(rows, strings.Join(values, "|"))
	}
	return rows
}

// judge says how an outcome differs from what the step expects, or "".
func (s *step) judge(table *client.Table, summary client.Summary, err error) string {
	if words, expected := s.marks["!"]; expected || err != nil {
		if !expected || err == nil || !strings.Contains(err.Error(), words) || fault.CodeOf(err) == fault.Internal {
			return fmt.Sprintf("error: %v\nwanted: %s", err, words)
		}
		return ""
	}
	got, want := rowsOf(table), slices.Clone(s.rows)
	if !s.ordered {
		slices.Sort(got)
		slices.Sort(want)
	}
	if !slices.Equal(got, want) {
		return fmt.Sprintf("rows:   %s\nwanted: %s", strings.Join(got, "; "), strings.Join(want, "; "))
	}
	if want, given := s.marks[":"]; given && want != describe(table.Schema) {
		return fmt.Sprintf("columns: %s\nwanted:  %s", describe(table.Schema), want)
	}
	if want, given := s.marks["+"]; given && want != strconv.FormatInt(summary.Affected, 10) {
		return fmt.Sprintf("%d rows affected, wanted %s", summary.Affected, want)
	}
	if want, given := s.marks["?"]; given && !strings.Contains(strings.Join(summary.Warnings, "\n"), want) {
		return fmt.Sprintf("warnings: %q\nwanted: %s", summary.Warnings, want)
	}
	return ""
}

func describe(columns []schema.Column) string {
	var parts []string
	for _, column := range columns {
		parts = append(parts, column.Name+" "+column.Type.String())
	}
	return strings.Join(parts, ", ")
}

func TestScripts(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.sql")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			onEachEngine(t, func(t *testing.T, e *engine) { e.play(path) })
		})
	}
}

func (e *engine) play(path string) {
	text, err := os.ReadFile(path)
	vt.Check(e.t, err)
	steps, err := parseScript(string(text))
	vt.Check(e.t, err)
	sessions := map[string]client.Conn{"": e.conn}
	for _, s := range steps {
		if sessions[s.session] == nil {
			sessions[s.session] = e.connect()
		}
		table := &client.Table{Batch: &vector.Batch{}}
		summary, err := sessions[s.session].Execute(e.t.Context(), s.sql, table)
		if difference := s.judge(table, summary, err); difference != "" {
			e.t.Errorf("%s:%d: %s\n%s", path, s.line, s.sql, difference)
		}
	}
}

func TestAScriptCanFail(t *testing.T) {
	steps, err := parseScript("SELECT 1;\n> 2\nSELECT 1;\nVALUES (1), (2);\n>> 2; 1\nSELECT 1;\n! boom\nSELECT x;\n! boom\nSELECT x;\n" +
		"SELECT 1 a;\n> 1\n: a TEXT\nSELECT 1;\n> 1\n+ 2\nSELECT 1;\n> 1\n? care")
	if err != nil || len(steps) != 9 {
		t.Fatalf("%d steps, %v", len(steps), err)
	}
	e := open(t, embedded)
	for _, s := range steps {
		table := &client.Table{Batch: &vector.Batch{}}
		if summary, err := e.conn.Execute(t.Context(), s.sql, table); s.judge(table, summary, err) == "" {
			t.Errorf("line %d passed", s.line)
		}
	}
}
