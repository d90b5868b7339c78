package sqlshell

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/sqlshell/render"
	"github.com/sphereql/sphere/wire/vector"
)

// terminalRows is how many rows of a table a terminal shows at first.
const terminalRows = 40

// Options configure Run and Interact.
type Options struct {
	// Format is one of render.Formats; the default is a table.
	Format   string
	NoHeader bool
	// HistoryFile is where Interact keeps what was typed; empty keeps nothing.
	HistoryFile string
	// Out takes results and Err all else. They default to the process's own.
	Out, Err io.Writer
}

// shell is what lasts from one statement to the next.
type shell struct {
	Options
	conn     client.Conn
	database string
	maxRows  int
	// timed follows each statement with its row count and duration.
	timed bool
}

func newShell(conn client.Conn, options Options) (*shell, error) {
	if options.Out == nil {
		options.Out = os.Stdout
	}
	if options.Err == nil {
		options.Err = os.Stderr
	}
	s := &shell{Options: options, conn: conn, maxRows: terminalRows}
	return s, s.setFormat(cmp.Or(options.Format, "table"))
}

func (s *shell) setFormat(format string) error {
	_, err := render.New(format, io.Discard, render.Options{})
	if err == nil {
		s.Format = format
	}
	return err
}

// execute runs one statement and prints its result.
func (s *shell) execute(ctx context.Context, sql, format string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	renderer, err := render.New(format, s.Out, s.renderOptions(sql))
	if err != nil {
		return err
	}
	result, start := &counter{Receiver: renderer}, time.Now()
	summary, err := s.conn.Execute(ctx, sql, result)
	if err != nil {
		return err
	}
	elapsed := time.Since(start).Seconds()
	s.database = summary.Database
	if err := renderer.Close(); err != nil {
		return err
	}
	for _, note := range summary.Notes {
		fmt.Fprintln(s.Err, note)
	}
	for _, warning := range summary.Warnings {
		fmt.Fprintln(s.Err, "warning:", warning)
	}
	if s.timed {
		fmt.Fprintf(s.Err, "%s (%.3f s)\n", result.outcome(summary), elapsed)
	}
	return nil
}

// renderOptions asks the terminal afresh, since it may have been resized.
func (s *shell) renderOptions(sql string) render.Options {
	options := render.Options{NoHeader: s.NoHeader}
	width, isTerminal := terminalWidth(s.Out)
	if !isTerminal {
		return options
	}
	options.Colour = useColour(s.Out)
	// A plan or a description is no use with its middle missing.
	switch words := token.Scan(sql[:min(len(sql), len("DESCRIBE "))]); {
	case len(words) == 0 || words[0].Is("EXPLAIN"):
	case words[0].Is("SHOW") || words[0].Is("DESCRIBE") || words[0].Is("DESC"):
		options.Width = width
	default:
		options.Width, options.MaxRows = width, s.maxRows
	}
	return options
}

// terminalWidth reports whether w is a terminal, and its width if that is known.
func terminalWidth(w io.Writer) (width int, isTerminal bool) {
	file, ok := w.(*os.File)
	if !ok {
		return 0, false
	}
	width, _, err := term.GetSize(int(file.Fd()))
	return width, err == nil
}

// understandsEscapes reports whether w is a terminal that can move its cursor.
func understandsEscapes(w io.Writer) bool {
	width, _ := terminalWidth(w)
	name := os.Getenv("TERM")
	return width > 0 && name != "" && name != "dumb"
}

func useColour(w io.Writer) bool { return understandsEscapes(w) && os.Getenv("NO_COLOR") == "" }

// counter counts the rows on their way to a receiver.
type counter struct {
	client.Receiver
	hasResult bool
	rows      int64
}

func (c *counter) Columns(columns []schema.Column) error {
	c.hasResult = true
	return c.Receiver.Columns(columns)
}

func (c *counter) Rows(batch *vector.Batch) error {
	c.rows += int64(batch.Rows)
	return c.Receiver.Rows(batch)
}

func (c *counter) outcome(summary client.Summary) string {
	switch {
	case c.hasResult:
		return render.Count(c.rows, "row")
	case summary.Affected != 0:
		return "OK, " + render.Count(summary.Affected, "row") + " affected"
	}
	return "OK"
}
