package sqlshell

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/planner/parse/token"
)

// Run runs the statements and commands of a script as they arrive, and stops at the first
// error. The last statement needs no semicolon.
func Run(ctx context.Context, conn client.Conn, script io.Reader, options Options) error {
	s, err := newShell(conn, options)
	if err != nil {
		return err
	}
	if err = s.runScript(ctx, script); errors.Is(err, errQuit) {
		err = nil
	}
	return errors.Join(err, s.closeFile())
}

func (s *shell) runScript(ctx context.Context, script io.Reader) error {
	source := &unmarked{Reader: bufio.NewReader(script)}
	var splitter token.Splitter
	buffer := make([]byte, 64<<10)
	for {
		var piece arrival[int]
		select {
		case piece = <-inBackground(func() (int, error) { return source.Read(buffer) }):
		case <-ctx.Done():
			return ctx.Err()
		}
		for _, statement := range splitter.Add(buffer[:piece.value]) {
			if err := s.runStatement(ctx, statement); err != nil {
				return err
			}
		}
		if errors.Is(piece.err, io.EOF) {
			return s.runStatement(ctx, splitter.Rest())
		}
		if piece.err != nil {
			return fmt.Errorf("reading the script: %w", piece.err)
		}
	}
}

// runStatement takes what lies between two semicolons, which may have commands before its SQL.
func (s *shell) runStatement(ctx context.Context, statement token.Statement) error {
	entries := []entry{{text: statement.Text}}
	// A dump's long statements are not scanned again for nothing.
	if len(statement.Text) < 1<<10 || strings.Contains(statement.Text, `\`) {
		entries, _ = parseEntries(statement.Text)
	}
	for _, e := range entries {
		if err := s.runEntry(ctx, e); err != nil && statement.Line+e.line != 1 {
			return fmt.Errorf("statement at line %d: %w", statement.Line+e.line, err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// unmarked reads text without its byte order mark.
type unmarked struct {
	*bufio.Reader
	begun bool
}

func (u *unmarked) Read(p []byte) (int, error) {
	if !u.begun {
		u.begun = true
		first, _, err := u.ReadRune()
		if err == nil && first != '\uFEFF' {
			err = u.UnreadRune()
		}
		if err != nil {
			return 0, err
		}
	}
	return u.Reader.Read(p)
}

// arrival is the outcome of a read.
type arrival[T any] struct {
	value T
	err   error
}

// inBackground starts a read whose caller may have to stop waiting. A read from
// a pipe or a terminal cannot be interrupted, so an abandoned one ends with the
// next input or with the process.
func inBackground[T any](read func() (T, error)) <-chan arrival[T] {
	done := make(chan arrival[T], 1)
	go func() {
		value, err := read()
		done <- arrival[T]{value, err}
	}()
	return done
}
