package sqlshell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"

	"golang.org/x/term"

	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/sqlshell/render"
)

var (
	errInterrupted = errors.New("interrupted")
	errQuit        = errors.New("quit")
)

// input is where typed text comes from.
type input interface {
	// read returns text that ends with a finished entry. It returns
	// errInterrupted for Ctrl-C and io.EOF for Ctrl-D.
	read(ctx context.Context, prompt string) (string, error)
}

// Interact runs the shell on standard input until the user leaves or ctx ends.
// It handles SIGINT itself, so ctx must not be one that SIGINT cancels.
func Interact(ctx context.Context, conn client.Conn, options Options) error {
	s, err := newShell(conn, options)
	if err != nil {
		return err
	}
	s.pager = defaultPager()
	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt)
	defer signal.Stop(interrupts)
	past := openHistory(s.HistoryFile, s.Err)
	// The editor draws on the process's own output, whatever Out is.
	if term.IsTerminal(int(os.Stdin.Fd())) && understandsEscapes(os.Stdout) {
		return s.converse(ctx, newEditor(ctx, conn, past), interrupts)
	}
	return s.converse(ctx, newPlainInput(os.Stdin, s.Err, past, interrupts), interrupts)
}

func (s *shell) converse(ctx context.Context, in input, interrupts <-chan os.Signal) (err error) {
	defer func() { err = errors.Join(err, s.closeFile()) }()
	s.timed = true
	// Any statement's summary names the current database. If this one fails, the
	// user's first will say why.
	if summary, err := s.conn.Execute(ctx, "SELECT 1", &client.Table{}); err == nil {
		s.database = summary.Database
	}
	fmt.Fprintln(s.Err, `SphereQL. End a statement with ; and type \help for help.`)
	for {
		text, err := in.read(ctx, s.prompt())
		if err == nil {
			err = s.runTyped(ctx, text, interrupts)
		}
		switch {
		case errors.Is(err, io.EOF) || errors.Is(err, errQuit):
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil && !errors.Is(err, errInterrupted):
			return err
		}
	}
}

// prompt has a star while a transaction is open.
func (s *shell) prompt() string {
	name := render.Visible(cmp.Or(s.database, "sphere"))
	if s.inTransaction {
		name += "*"
	}
	return name + "> "
}

// runTyped runs entries until one fails, which it reports. It returns only errQuit.
func (s *shell) runTyped(ctx context.Context, text string, interrupts <-chan os.Signal) error {
	ctx, stop := untilInterrupt(ctx, interrupts)
	defer stop()
	entries, _ := parseEntries(text)
	for _, e := range entries {
		err := s.runEntry(ctx, e)
		switch {
		case err == nil:
			continue
		case errors.Is(err, errQuit):
			return err
		case ctx.Err() != nil:
			fmt.Fprintln(s.Err, "\ncancelled")
		default:
			fmt.Fprintln(s.Err, "error:", render.Visible(err.Error()))
		}
		break
	}
	return nil
}

func (s *shell) runEntry(ctx context.Context, e entry) error {
	switch {
	case e.command:
		return s.runCommand(ctx, e.text)
	case e.vertical:
		return s.execute(ctx, request{sql: e.text, format: "vertical"})
	}
	return s.execute(ctx, request{sql: e.text, format: s.Format})
}

// untilInterrupt returns a context that the next interrupt cancels.
func untilInterrupt(ctx context.Context, interrupts <-chan os.Signal) (_ context.Context, stop func()) {
	select {
	case <-interrupts: // meant for something that has already ended
	default:
	}
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		select {
		case <-interrupts:
			cancel()
		case <-ctx.Done():
		}
	}()
	return ctx, func() {
		cancel()
		<-done
	}
}
