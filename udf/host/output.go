package host

import (
	"bytes"
	"fmt"
	"log/slog"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"time"
)

const (
	// A child's printing is logged in lines of at most mostLine bytes, and at most
	// mostLines of them a second, so that it cannot fill the disk.
	mostLine  = 4096
	mostLines = 1000
)

// output takes what a child prints, logs it, and looks in it for the cause of a crash.
type output struct {
	folder string
	// function is the one last called.
	function atomic.Pointer[string]

	line           []byte
	second         time.Time
	lines, dropped int
	// crash is the last line that began a report of Go's, and place the first of the user's lines after it.
	crash, place string
}

func (o *output) Write(text []byte) (int, error) {
	for line := range bytes.Lines(text) {
		if o.line = append(o.line, line...); line[len(line)-1] == '\n' || len(o.line) >= mostLine {
			o.endLine()
		}
	}
	return len(text), nil
}

func (o *output) flush() {
	if len(o.line) > 0 {
		o.endLine()
	}
	o.noteDropped()
}

var (
	crashLine = regexp.MustCompile(`^(panic: |fatal error: )`)
	stackLine = regexp.MustCompile(`^\t(.+\.go:\d+)`)
)

func (o *output) endLine() {
	line := strings.ToValidUTF8(strings.TrimSuffix(string(o.line[:min(len(o.line), mostLine)]), "\n"), "?")
	if o.line = o.line[:0]; crashLine.MatchString(line) {
		o.crash, o.place = line, ""
	} else if frame := stackLine.FindStringSubmatch(line); frame != nil && o.crash != "" && o.place == "" {
		if file, own := strings.CutPrefix(frame[1], o.folder+"/"); own && !strings.HasPrefix(file, "sphere_") || strings.HasPrefix(frame[1], "function.go") {
			o.place = " at " + frame[1]
		}
	}
	if time.Since(o.second) > time.Second {
		o.noteDropped()
		o.second, o.lines = time.Now(), 0
	}
	if o.lines++; o.lines > mostLines {
		o.dropped++
	} else if o.crash == "" {
		slog.Info("a function printed", "function", o.name(), "text", line)
	} else {
		slog.Debug("a function's crash report", "function", o.name(), "text", line)
	}
}

func (o *output) name() string {
	if name := o.function.Load(); name != nil {
		return *name
	}
	return ""
}

func (o *output) noteDropped() {
	if o.dropped > 0 {
		slog.Warn("a function printed too much to log", "function", o.name(), "lines", o.dropped)
		o.dropped = 0
	}
}

// lingering is how long a child whose link has broken is given to end by itself.
const lingering = time.Second

// postMortem stops a child whose link broke with err, and says what happened to it.
func (c *child) postMortem(err error) string {
	p := c.process
	if p == nil {
		return "its goroutine ended: " + err.Error()
	}
	select {
	case <-p.ended:
	case <-time.After(lingering):
		return "it broke its link to the slave: " + err.Error()
	}
	switch crash, place := p.output.crash, p.output.place; {
	case strings.Contains(crash, "out of memory") || strings.Contains(crash, "cannot allocate memory"):
		return fmt.Sprintf("it ran out of memory%s; the limit is %d MiB (see function_memory_limit)", place, c.kind.memory>>20)
	case crash != "" && p.cmd.ProcessState.ExitCode() == crashStatus:
		kind, message, _ := strings.Cut(crash, ": ")
		return kind + place + ": " + message
	}
	return exitText(p.cmd.ProcessState)
}

// crashStatus is what Go's runtime exits with.
const crashStatus = 2

func exitText(state *os.ProcessState) string {
	if state.Exited() {
		return fmt.Sprintf("its process exited with status %d", state.ExitCode())
	}
	return "its process was ended by " + state.String()
}
