package sqlshell

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"testing/iotest"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// fakeConn answers SELECT x with x, and knows two tables.
type fakeConn struct {
	client.Conn
	database string
	seen     []string
	// started is told of each SLEEP, which lasts until it is cancelled.
	started chan struct{}
}

func (c *fakeConn) Execute(ctx context.Context, sql string, out client.Receiver, _ ...protocol.Parameter) (client.Summary, error) {
	c.seen = append(c.seen, sql)
	var summary client.Summary
	if strings.HasSuffix(sql, "system.builtins") {
		return summary, sendBuiltins(out)
	}
	var values []string
	switch verb, rest, _ := strings.Cut(sql, " "); verb {
	case "SELECT":
		values = []string{rest}
	case "SHOW":
		values = map[string][]string{"TABLES": {"orders", "odd name"}, "DATABASES": {"main", "system"}, "TABLES FROM `system`": {"nodes"}}[rest]
	case "DESCRIBE":
		values = map[string][]string{"`orders`": {"order_id", "price"}, "`odd name`": {"prime"}, "orders": {"price"}, "`system`.`nodes`": {"name"}}[rest]
	case "USE":
		c.database = rest
	case "INSERT":
		summary = client.Summary{Affected: 1200, Warnings: []string{"keys are not enforced"}}
	case "SLEEP":
		c.started <- struct{}{}
		<-ctx.Done()
		return summary, ctx.Err()
	default:
		return summary, fault.New(fault.Syntax, "bad statement")
	}
	summary.Database = c.database
	if values == nil {
		return summary, nil
	}
	columns := []schema.Column{{Name: "x", Type: schema.Of(schema.VarChar)}}
	batch := vector.NewBatch(schema.Layout(columns))
	for _, value := range values {
		batch.Columns[0].AppendString(value)
		batch.Rows++
	}
	return summary, errors.Join(out.Columns(columns), out.Rows(batch))
}

func TestRun(t *testing.T) {
	for _, c := range []struct{ script, out, warnings, failure string }{
		{"\uFEFFSELECT 'a;b'; -- c;\nINSERT 1;\nSELECT 2", "'a;b'\n2\n", "warning: keys are not enforced\n", ""},
		{"SELECT 1;\n\n/* c */\nOOPS\n1; SELECT 2;", "1\n", "", "statement at line 4: bad statement"},
		{"OOPS", "", "", "bad statement"},
		{"SELECT 1\\G\n\\format jsonl\nSELECT '\\q';\n\\q\nSELECT 3;", "1\n{\"x\":\"'\\\\q'\"}\n", "", ""},
		{"\n\\rows 1\n\nOOPS", "", "", "statement at line 4: bad statement"},
		{"/*!40101 SET @a = 1 */;", "", "", "bad statement"},
		{"-- nothing", "", "", ""},
		{"", "", "", ""},
	} {
		var out, warnings strings.Builder
		err := Run(t.Context(), &fakeConn{}, iotest.OneByteReader(strings.NewReader(c.script)), Options{Format: "csv", NoHeader: true, Out: &out, Err: &warnings})
		if c.failure == "" && err != nil || c.failure != "" && (fault.CodeOf(err) != fault.Syntax || err.Error() != c.failure) {
			t.Errorf("%q: error %v, want %q", c.script, err, c.failure)
		}
		if out.String() != c.out || warnings.String() != c.warnings {
			t.Errorf("%q: wrote %q and %q", c.script, out.String(), warnings.String())
		}
	}
}

func TestRunRefusesAFormatBeforeRunning(t *testing.T) {
	conn := &fakeConn{}
	if err := Run(t.Context(), conn, strings.NewReader("INSERT 1"), Options{Format: "xml"}); err == nil || conn.seen != nil {
		t.Errorf("error %v after running %q", err, conn.seen)
	}
}

func TestRunDropsAStatementCutShortByAReadError(t *testing.T) {
	conn, broken := &fakeConn{}, errors.New("broken")
	err := Run(t.Context(), conn, io.MultiReader(strings.NewReader("USE a; USE b"), iotest.ErrReader(broken)), Options{})
	if !errors.Is(err, broken) || !slices.Equal(conn.seen, []string{"USE a"}) {
		t.Errorf("error %v after running %q", err, conn.seen)
	}
}

func TestRunAnswersBeforeTheScriptEnds(t *testing.T) {
	script, typing := io.Pipe()
	results, out := io.Pipe()
	defer typing.Close()
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- Run(ctx, &fakeConn{}, script, Options{Format: "csv", Out: out}) }()
	answer := make([]byte, 4)
	if _, err := io.WriteString(typing, "SELECT 7;"); err != nil {
		t.Fatal(err)
	}
	if _, err := io.ReadFull(results, answer); err != nil || string(answer) != "x\n7\n" {
		t.Errorf("read %q, %v", answer, err)
	}
	cancel()
	if err := <-done; !errors.Is(err, context.Canceled) {
		t.Errorf("cancelling gave %v", err)
	}
}

// converse types text at a shell and returns all that it prints.
func converse(t *testing.T, conn *fakeConn, typed, historyFile string, interrupts chan os.Signal) string {
	var out strings.Builder
	s, err := newShell(conn, Options{Format: "csv", Out: &out, Err: &out})
	if err == nil {
		err = s.converse(t.Context(), newPlainInput(strings.NewReader(typed), &out, openHistory(historyFile, &out), interrupts), interrupts)
	}
	if err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestConversation(t *testing.T) {
	file := filepath.Join(t.TempDir(), "it's.sql")
	if err := os.WriteFile(file, []byte("SELECT included;\nOOPS"), 0o600); err != nil {
		t.Fatal(err)
	}
	conn := &fakeConn{database: "main"}
	out := converse(t, conn, "SELECT a\nb\\G\nOOPS; SELECT skipped;\nUSE shop; INSERT 1;\n\\format jsonl\n\\d orders\n\\l\n\\i "+file+
		"\n\\nope\n\\format xml\n\\rows x\nhelp\nEXIT;\nSELECT late;\n", "", nil)
	rest := out
	for _, want := range []string{
		"main>    -> x: a\nb\n1 row (", "error: bad statement", "OK, 1,200 rows affected", "shop> ", `{"x":"price"}`, "2 rows (",
		"included", "it's.sql: statement at line 2", `unknown command \nope`, "unknown format", `\rows needs`, `\i FILE`,
	} {
		var found bool
		if _, rest, found = strings.Cut(rest, want); !found {
			t.Fatalf("%q is missing or out of order in:\n%s", want, out)
		}
	}
	if slices.Contains(conn.seen, "SELECT skipped") || slices.Contains(conn.seen, "SELECT late") {
		t.Errorf("ran %q", conn.seen)
	}
}

func TestResultsGoToAFileAndBack(t *testing.T) {
	t.Chdir(t.TempDir())
	out := converse(t, &fakeConn{}, "\\o kept.csv\nSELECT one;\n\\o no/such\nSELECT two;\n\\o\n\\timing\nSELECT three;", "", nil)
	if kept, err := os.ReadFile("kept.csv"); err != nil || string(kept) != "x\none\nx\ntwo\n" {
		t.Errorf("the file has %q, %v", kept, err)
	}
	if strings.Contains(out, "two") || !strings.Contains(out, "no/such") || !strings.Contains(out, "three\nsphere> ") {
		t.Error(out)
	}
}

func TestAScriptThatRunsItselfEnds(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("loop.sql", []byte(`\i loop.sql`), 0o600); err != nil {
		t.Fatal(err)
	}
	if out := converse(t, &fakeConn{}, "\\i loop.sql\n", "", nil); !strings.Contains(out, "does loop.sql run itself?") {
		t.Error(out)
	}
}

func TestHighlighting(t *testing.T) {
	marks := strings.NewReplacer(keywordStyle, "<k", functionStyle, "<f", stringStyle, "<s", numberStyle, "<n", commentStyle, "<c", noStyle, ">")
	for text, want := range map[string]string{
		"select sum(t.date), 1.5 東京 -- from": "<kselect> <fsum>(t.date), <n1.5> 東京 <c-- from>",
		"'from\nopen":                        "<s'from>\n<sopen>",
		`\i select.sql`:                      `\i select.sql`,
	} {
		if got := marks.Replace(highlight(text)); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestInterruptCancelsOnlyTheStatement(t *testing.T) {
	conn, interrupts := &fakeConn{started: make(chan struct{})}, make(chan os.Signal)
	go func() {
		<-conn.started
		interrupts <- os.Interrupt
	}()
	if out := converse(t, conn, "SLEEP;\nSELECT after;", "", interrupts); !strings.Contains(out, "cancelled") || !strings.Contains(out, "after") {
		t.Error(out)
	}
}

func TestIsFinished(t *testing.T) {
	for text, want := range map[string]bool{
		"": true, "-- c": true, "a; -- c": true, `a\G`: true, `a\G;`: true, "quit": true, "a\n\\q": true, `\i it's`: true,
		"a": false, "a; b": false, "a ';": false, "a; /*": false, `a '\G'`: false, "a\nexit": false, "\\dt\na": false,
	} {
		if isFinished(text) != want {
			t.Errorf("isFinished(%q) is not %v", text, want)
		}
	}
}

func TestHistoryLastsAndKeepsNoSecret(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "history")
	converse(t, &fakeConn{}, "SELECT 'a\nb';\nCREATE USER u identified\nBY 's';\nSET Password = 's';\n\\dt\n\\dt\n", path, nil)
	if got := openHistory(path, io.Discard).entries; !slices.Equal(got, []string{"SELECT 'a\nb';", `\dt`}) {
		t.Errorf("kept %q", got)
	}
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the file is %v, %v", info, err)
	}
	if out := converse(t, &fakeConn{}, "SELECT works;", filepath.Dir(path), nil); !strings.Contains(out, "history will not be kept") || !strings.Contains(out, "works") {
		t.Error(out)
	}
}

func TestCompletion(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.CopyFS("data", fstest.MapFS{"a.csv": {}, "b.sql": {}, ".hidden": {}}); err != nil {
		t.Fatal(err)
	}
	for typed, want := range map[string]string{
		"select * from 'da|":           "data/",
		"select * from 'data/|'":       "data/a.csv data/b.sql",
		"select 'da|":                  "",
		`\i data/b|`:                   "data/b.sql",
		"use |":                        "main system",
		"select * from system.n|":      "nodes",
		"sel|":                         "select",
		"SEL|":                         "SELECT",
		"select * from |":              "`odd name` orders",
		"select * from or|":            "orders",
		"select pri|":                  "price prime",
		"select sum(pri|) from orders": "price",
		"select o.| from orders o":     "o.order_id o.price",
		"select 'pri|":                 "",
		"select date_|":                "date_add date_sub",
		"SELECT ME|":                   "MEAN",
		"select av|":                   "average avg",
		"mea|":                         "",
		`\help m|`:                     "mean",
		`\f|`:                          `\format`,
		`\format js|`:                  "json jsonl",
		"select na| from system.nodes": "name natural",
		`\o data/a|`:                   "data/a.csv",
		`\d or|`:                       "orders",
	} {
		before, after, _ := strings.Cut(typed, "|")
		c := completer{conn: &fakeConn{}}
		if _, words := c.complete(t.Context(), before, after); strings.Join(words, " ") != want {
			t.Errorf("%s gave %q, want %s", typed, words, want)
		}
	}
}
