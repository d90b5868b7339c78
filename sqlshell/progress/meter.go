// Package progress draws a one-line meter of long work on a terminal. Anywhere
// else it writes nothing, so its callers need not ask where their output goes.
//
// It is exported for SphereQL's own packages and is not a supported API.
package progress

import (
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"
)

const (
	// delay spares quick work a flicker.
	delay   = 400 * time.Millisecond
	refresh = 100 * time.Millisecond

	eraseLine = "\r\x1b[K"
)

// Meter follows one piece of work. Its methods may be called from any goroutine.
type Meter struct {
	out   io.Writer
	width func() int
	done  atomic.Int64

	mu      sync.Mutex
	reading reading
	began   time.Time
	drawn   bool

	stop func()
}

// Start begins to measure work of so many units, or of an unknown amount if
// total is not positive. It draws on out, usually standard error, until Stop.
func Start(out io.Writer, label string, unit Unit, total int64) *Meter {
	return start(out, func() int { return terminalWidth(out) }, label, unit, total)
}

func start(out io.Writer, width func() int, label string, unit Unit, total int64) *Meter {
	m := &Meter{out: out, width: width, stop: func() {}}
	m.Phase(label, unit, total)
	if width() == 0 {
		return m
	}
	stop := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		for wait := delay; ; wait = refresh {
			select {
			case <-time.After(wait):
				m.draw()
			case <-stop:
				return
			}
		}
	})
	m.stop = sync.OnceFunc(func() {
		close(stop)
		drawing.Wait()
		m.Aside(func() {})
	})
	return m
}

// terminalWidth is 0 unless out is a terminal that can erase a line.
func terminalWidth(out io.Writer) int {
	file, ok := out.(*os.File)
	if name := os.Getenv("TERM"); !ok || name == "" || name == "dumb" {
		return 0
	}
	width, _, _ := term.GetSize(int(file.Fd()))
	return max(width, 0)
}

// Phase starts again from nothing, with other work.
func (m *Meter) Phase(label string, unit Unit, total int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.reading, m.began = reading{label: label, unit: unit, total: total}, time.Now()
	m.done.Store(0)
}

// Revise changes the label and the total, and keeps the count and the clock.
func (m *Meter) Revise(label string, total int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.reading.label, m.reading.total = label, total
}

// Add counts n more units as done.
func (m *Meter) Add(n int64) { m.done.Add(n) }

// Set says how many units are done in all.
func (m *Meter) Set(n int64) { m.done.Store(n) }

// Write counts bytes, for io.TeeReader and io.MultiWriter.
func (m *Meter) Write(p []byte) (int, error) {
	m.Add(int64(len(p)))
	return len(p), nil
}

// Aside clears the meter while write prints whole lines on the same terminal.
func (m *Meter) Aside(write func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.drawn {
		_, _ = io.WriteString(m.out, eraseLine) // the work matters, and its meter does not
		m.drawn = false
	}
	write()
}

// Stop clears the meter for good. It may be called more than once.
func (m *Meter) Stop() { m.stop() }

func (m *Meter) draw() {
	m.mu.Lock()
	defer m.mu.Unlock()
	now := m.reading
	now.done, now.elapsed = m.done.Load(), time.Since(m.began)
	// There is room for the echo of Ctrl-C, which would otherwise wrap and leave the line behind.
	_, _ = io.WriteString(m.out, "\r"+now.line(m.width()-len("^C "))+"\x1b[K")
	m.drawn = true
}
