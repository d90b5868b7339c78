package sqlshell

import (
	"cmp"
	"io"
	"os"

	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/sqlshell/render"
)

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
	conn          client.Conn
	database      string
	maxRows       int
	inTransaction bool
	// pager is a command for sh, or empty.
	pager string
	// file, if set, takes the results.
	file *os.File
	// included counts the scripts that are running inside one another.
	included int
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
	s := &shell{Options: options, conn: conn, maxRows: fitRows}
	return s, s.setFormat(cmp.Or(options.Format, "table"))
}

func (s *shell) setFormat(format string) error {
	_, err := render.New(format, io.Discard, render.Options{})
	if err == nil {
		s.Format = format
	}
	return err
}

// results is where they go just now.
func (s *shell) results() io.Writer {
	if s.file != nil {
		return s.file
	}
	return s.Out
}

// closeFile sends results to Out again.
func (s *shell) closeFile() (err error) {
	if s.file != nil {
		err, s.file = s.file.Close(), nil
	}
	return err
}
