package sqlshell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/sqlshell/progress"
	"github.com/sphereql/sphere/sqlshell/render"
	"github.com/sphereql/sphere/wire/vector"
)

// Until \rows says otherwise, a table has as many rows as the terminal has room for, within these bounds.
const (
	fitRows              = -1
	fewestRows, mostRows = 10, 40
	// trimmings is the lines around a table's rows, from the statement to the next prompt.
	trimmings = 10
)

// request is a statement and how to print its result.
type request struct {
	sql, format string
	// listing is set for a result that is no use with its middle missing.
	listing bool
}

func startsWith(sql string, verbs ...string) bool {
	words := token.NewPhrase(sql)
	verb, _ := words.Value(token.Word)
	return slices.Contains(verbs, strings.ToUpper(verb))
}

// execute runs one statement and prints its result.
func (s *shell) execute(ctx context.Context, r request) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	out, finish := s.destination(r)
	meter := progress.Start(s.Err, "running", progress.Steps, 0)
	defer meter.Stop()
	if !isFile(out) { // even a pipe's text may end up on the terminal
		out = afterMeter{out, meter}
	}
	options := s.renderOptions(r)
	renderer, err := render.New(r.format, out, options)
	if err != nil {
		return err
	}
	result, start := &counter{Receiver: renderer}, time.Now()
	var receiver client.Receiver = result
	if understandsEscapes(s.Err) { // watched work is cut finer, so it is not asked for in vain
		receiver = &watcher{Receiver: result, meter: meter}
	}
	summary, err := s.conn.Execute(ctx, r.sql, receiver)
	elapsed := time.Since(start)
	if meter.Stop(); err == nil || summary.Database != "" {
		s.database, s.inTransaction = summary.Database, summary.InTransaction
	}
	if err == nil {
		err = renderer.Close()
	}
	if left := errors.Is(cmp.Or(result.failure, err), errPagerLeft); left {
		return finish()
	} else if err = cmp.Or(err, finish()); err != nil {
		return err
	}
	for _, note := range summary.Notes {
		fmt.Fprintln(s.Err, render.Visible(note))
	}
	for _, warning := range summary.Warnings {
		fmt.Fprintln(s.Err, "warning:", render.Visible(warning))
	}
	if s.timed && strings.EqualFold(r.format, "table") && options.MaxRows > 0 && result.rows > int64(options.MaxRows) {
		fmt.Fprintf(s.Err, "(%.3f s; \\rows 0 shows every row)\n", elapsed.Seconds()) // the table has given the count
	} else if s.timed {
		fmt.Fprintf(s.Err, "%s (%.3f s)\n", result.outcome(summary), elapsed.Seconds())
	}
	return nil
}

// destination is where a result goes, until finish.
func (s *shell) destination(r request) (out io.Writer, finish func() error) {
	out, finish = s.results(), func() error { return nil }
	width, height, isTerminal := terminalSize(out)
	isTable := strings.EqualFold(r.format, "table")
	if s.pager != "" && understandsEscapes(out) {
		const timingAndPrompt = 2
		p := &pager{command: s.pager, screen: out, room: height - timingAndPrompt, width: width, wraps: !isTable}
		out, finish = p, p.Close
	}
	if isTerminal && !isTable { // a table escapes its own values, and has colours to keep
		out = render.Escaping{Writer: out}
	}
	return out, finish
}

// renderOptions asks the terminal afresh, since it may have been resized.
func (s *shell) renderOptions(r request) render.Options {
	options := render.Options{NoHeader: s.NoHeader}
	width, height, isTerminal := terminalSize(s.results())
	if !isTerminal {
		return options
	}
	options.Colour = useColour(s.results())
	switch {
	case startsWith(r.sql, "EXPLAIN"):
	case r.listing || startsWith(r.sql, "SHOW", "DESCRIBE", "DESC", "SUMMARIZE"):
		options.Width, options.Fold = width, true
	case s.maxRows == fitRows:
		options.Width, options.MaxRows = width, min(max(height-trimmings, fewestRows), mostRows)
	default:
		options.Width, options.MaxRows = width, s.maxRows
	}
	return options
}

// afterMeter stops a meter before any text can run into it.
type afterMeter struct {
	io.Writer
	meter *progress.Meter
}

func (a afterMeter) Write(text []byte) (int, error) {
	a.meter.Stop()
	return a.Writer.Write(text)
}

// watcher shows a statement's stages on a meter.
type watcher struct {
	client.Receiver
	meter *progress.Meter
}

func (w *watcher) Progress(p plan.Progress) error {
	if p.Done == p.Segments && p.Stage < p.Stages {
		w.meter.Phase(fmt.Sprintf("stage %d of %d", p.Stage+1, p.Stages), progress.Steps, 0)
		return nil
	}
	w.meter.Revise(fmt.Sprintf("stage %d of %d, %d/%d segments", p.Stage, p.Stages, p.Done, p.Segments), int64(p.Segments))
	w.meter.Set(int64(p.Done))
	return nil
}

// counter counts the rows on their way to a receiver.
type counter struct {
	client.Receiver
	hasResult bool
	rows      int64
	// failure is the receiver's, which the engine may pass on in other words.
	failure error
}

func (c *counter) Columns(columns []schema.Column) error {
	c.hasResult = true
	return c.Receiver.Columns(columns)
}

func (c *counter) Rows(batch *vector.Batch) error {
	c.rows += int64(batch.Rows)
	c.failure = c.Receiver.Rows(batch)
	return c.failure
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
