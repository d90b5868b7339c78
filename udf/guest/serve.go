package guest

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync"
)

// Function is the typed code around one of a user's functions. One of its last four
// fields is set.
type Function struct {
	// Package starts the names of the user's stack frames.
	Package string
	// Required lists the arguments in which a NULL means that there is no call.
	Required []int
	// Widths are those of the results' columns.
	Widths []int

	Map       func(in *Input, out *Column) error
	Aggregate *Aggregate
	// Each makes the rows for row i, and Group for a run of rows.
	Each  func(in *Input, i int, out *Output) error
	Group func(in *Stream, out *Output) error
}

// Input is a batch of arguments.
type Input struct {
	Columns []Column
	Rows    int
	// Calls is counted up before each call of the user's code.
	Calls *uint64
	// skips is empty if no row has a NULL where one is not allowed.
	skips []bool
}

// Skips reports whether row i gets no call.
func (in *Input) Skips(i int) bool { return len(in.skips) != 0 && in.skips[i] }

// call answers one request.
type call struct {
	*Function
	link    *Link
	request Message
	out     *Output
	// turn is held from a Send to its answer, since a function may read its rows on
	// one goroutine and make others on another. broken is why there will be no more.
	turn   sync.Mutex
	broken error
}

// input is the request's columns from first on.
func (c *call) input(first int) *Input {
	in := &Input{Columns: c.request.Columns[first:], Rows: c.request.Rows, Calls: c.link.Calls()}
	for _, required := range c.Required {
		if column := &in.Columns[required]; len(column.Validity) > 0 {
			if in.skips == nil {
				in.skips = make([]bool, in.Rows)
			}
			for i := range in.skips {
				in.skips[i] = in.skips[i] || column.IsNull(i)
			}
		}
	}
	return in
}

// Serve answers requests until the link ends.
func Serve(link *Link, functions map[string]*Function) error {
	out := &Output{}
	for {
		c := &call{link: link, out: out}
		if _, err := link.Receive(&c.request, nil); err != nil {
			return err
		}
		c.Function, out.call = functions[c.request.Function], c
		err := c.run()
		c.turn.Lock()
		if c.broken = errors.New("the call has ended"); err == nil {
			err = link.Send(&Message{Op: Done, Rows: out.rows, Columns: out.all})
		}
		if c.turn.Unlock(); err != nil {
			text := Column{}
			text.Reset()
			text.AppendString(describe(err))
			return errors.Join(err, link.Send(&Message{Op: Failed, Rows: 1, Columns: []Column{text}}))
		}
	}
}

// describe leaves it to fmt to survive an Error method that panics.
func describe(err error) string { return fmt.Sprint(err) }

func (c *call) run() (err error) {
	if c.Function == nil {
		return errors.New("its program does not have it")
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic%s: %v", c.place(), cause)
		}
	}()
	switch c.request.Op {
	case Map:
		c.out.begin(c.request.Rows, c.Widths...)
		return c.Map(c.input(0), &c.out.all[0])
	case Fold:
		return c.fold()
	case Unfold:
		return c.unfold()
	case Compact, Finish, Running:
		return c.reduce()
	case Each:
		return c.each()
	case Group:
		return c.group()
	}
	return ErrGarbled
}

// Generated is the name of the file of typed loops that is added to a user's package.
const Generated = "sphere_generated.go"

// place is the innermost of the user's lines in the stack of a panic.
func (c *call) place() string {
	counters := make([]uintptr, 256)
	for frames := runtime.CallersFrames(counters[:runtime.Callers(2, counters)]); ; {
		frame, more := frames.Next()
		if strings.HasPrefix(frame.Function, c.Package+".") && !strings.HasSuffix(frame.File, Generated) {
			return fmt.Sprintf(" at %s:%d", frame.File, frame.Line)
		}
		if !more {
			return ""
		}
	}
}
