package sqlshell

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

const (
	historyEntries = 2000
	// historyEntryBytes keeps pasted data from slowing every later start.
	historyEntryBytes = 64 << 10
)

// history is what was typed, a quoted entry to a line of its file. Shells that
// share the file append to it. It is a readline.History.
type history struct {
	path     string
	warnings io.Writer
	entries  []string
}

// openHistory never fails: a shell with no lasting history is still of use.
func openHistory(path string, warnings io.Writer) *history {
	h := &history{path: path, warnings: warnings}
	if path != "" {
		h.check(h.load())
	}
	return h
}

func (h *history) load() error {
	content, err := os.ReadFile(h.path)
	if errors.Is(err, fs.ErrNotExist) {
		return os.MkdirAll(filepath.Dir(h.path), 0o700)
	}
	if err != nil {
		return err
	}
	if info, err := os.Stat(h.path); err == nil && info.Mode().IsRegular() && info.Mode().Perm() != 0o600 {
		if err := os.Chmod(h.path, 0o600); err != nil {
			return err
		}
	}
	lines := strings.SplitAfter(string(content), "\n")
	recent := lines[max(len(lines)-1-historyEntries, 0):]
	for _, line := range recent {
		if entry, err := strconv.Unquote(strings.TrimSpace(line)); err == nil {
			h.entries = append(h.entries, entry)
		}
	}
	if len(lines) > 2*historyEntries {
		return os.WriteFile(h.path, []byte(strings.Join(recent, "")), 0o600)
	}
	return nil
}

func (h *history) check(err error) {
	if err != nil {
		fmt.Fprintf(h.warnings, "warning: history will not be kept: %v\r\n", err)
		h.path = ""
	}
}

func (h *history) add(text string) {
	text = strings.TrimSpace(text)
	if text == "" || holdsSecret(text) || len(h.entries) != 0 && h.entries[len(h.entries)-1] == text {
		return
	}
	h.entries = append(h.entries, text)
	if h.path != "" && len(text) <= historyEntryBytes {
		h.check(h.save(text))
	}
}

func (h *history) save(text string) error {
	file, err := os.OpenFile(h.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	_, err = file.WriteString(strconv.Quote(text) + "\n")
	return errors.Join(err, file.Close())
}

// holdsSecret looks at text and not tokens, so that a typing slip does not
// let a password through.
func holdsSecret(text string) bool {
	text = strings.ToUpper(text)
	return strings.Contains(text, "IDENTIFIED") || strings.Contains(text, "PASSWORD")
}

func (h *history) Write(text string) (int, error) {
	h.add(text)
	return len(h.entries), nil
}

func (h *history) GetLine(i int) (string, error) {
	if i < 0 || i >= len(h.entries) {
		return "", fmt.Errorf("the history has no entry %d", i)
	}
	return h.entries[i], nil
}

func (h *history) Len() int  { return len(h.entries) }
func (h *history) Dump() any { return h.entries }
