package format

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/sphereql/sphere/wire/fault"
)

// Spool keeps what comes through pipes in temporary files, since finding types and
// reading rows are two passes. It is for one goroutine.
type Spool struct {
	// Input, if not nil, is what the name - stands for.
	Input io.Reader
	// Copied, if not nil, is told of the bytes that arrive.
	Copied func(bytes int64)

	dir string
	// kept has the file that holds each pipe.
	kept map[string]string
}

// Expand is the package's Expand, but gives files in place of pipes. Each pipe is read only once.
func (s *Spool) Expand(ctx context.Context, patterns []string) ([]string, error) {
	patterns = slices.Clone(patterns)
	for i, name := range patterns {
		info, err := os.Stat(name)
		if s.kept[name] == "" && (name == "-" && s.Input != nil || err == nil && !info.IsDir() && !info.Mode().IsRegular()) {
			if err := s.keep(ctx, name); ctx.Err() != nil {
				return nil, ctx.Err()
			} else if err != nil {
				return nil, fmt.Errorf("keeping %s in a temporary file, under $TMPDIR: %w", displayName(name), err)
			}
		}
		patterns[i] = cmp.Or(s.kept[name], name)
	}
	return Expand(patterns)
}

func displayName(pipe string) string {
	if pipe == "-" {
		return "standard input"
	}
	return pipe
}

// Scratch returns what gives the spool's folder, on any goroutine, while the spool is not otherwise in use.
func (s *Spool) Scratch() func() (string, error) {
	return sync.OnceValues(func() (_ string, err error) {
		if s.dir == "" {
			s.kept = map[string]string{}
			s.dir, err = os.MkdirTemp("", "sphere-")
		}
		return s.dir, err
	})
}

func (s *Spool) keep(ctx context.Context, name string) error {
	if _, err := s.Scratch()(); err != nil {
		return err
	}
	// The pipe's own name may tell the format.
	out, err := os.Create(filepath.Join(s.dir, fmt.Sprintf("%04d-%s", len(s.kept), filepath.Base(name))))
	if err != nil {
		return err
	}
	defer out.Close()
	// Nothing can interrupt a read from a silent pipe. The copy then ends with its next
	// read, since the file is closed, or with the process.
	done := make(chan error, 1)
	go func(s Spool) { done <- s.copy(out, name) }(*s)
	select {
	case err = <-done:
	case <-ctx.Done():
		err = ctx.Err()
	}
	if err == nil {
		s.kept[name] = out.Name()
	}
	return err
}

func (s *Spool) copy(out io.Writer, name string) error {
	in := s.Input
	if name != "-" || in == nil {
		pipe, err := os.Open(name)
		if err != nil {
			return err
		}
		defer pipe.Close()
		in = pipe
	}
	for {
		n, err := io.CopyN(out, in, 1<<20)
		if s.Copied != nil {
			s.Copied(n)
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// Reword names the pipes, in place of their files, in a message.
func (s *Spool) Reword(message string) string {
	for name, path := range s.kept {
		message = strings.ReplaceAll(message, path, displayName(name))
	}
	return message
}

// RewordError is Reword for an error, which may be nil.
func (s *Spool) RewordError(err error) error {
	if err == nil || s.Reword(err.Error()) == err.Error() {
		return err
	}
	return fault.New(fault.CodeOf(err), "%s", s.Reword(err.Error()))
}

// Close deletes the files and forgets them. One that cannot be deleted is no reason to fail what has been done.
func (s *Spool) Close() {
	if s.dir != "" {
		_ = os.RemoveAll(s.dir)
	}
	s.dir, s.kept = "", nil
}
