package guest

import "errors"

const (
	// A batch of rows that a function makes is sent at either size.
	batchRows  = 2048
	batchBytes = 1 << 20
)

// Output is the rows being made.
type Output struct {
	// Columns take a row's values, and then EndRow is called.
	Columns []Column

	call *call
	// all has, for Each, one more column in front, which gets parent.
	all    []Column
	parent int
	rows   int
}

func (o *Output) begin(rows int, widths ...int) {
	for len(o.all) < len(widths) && len(o.all) < cap(o.all) {
		o.all = o.all[:len(o.all)+1] // with its old buffers
	}
	o.all = append(o.all, make([]Column, max(len(widths)-len(o.all), 0))...)[:len(widths)]
	for i, width := range widths {
		o.all[i].Width = width
		o.all[i].Reset()
	}
	o.Columns, o.rows = o.all, rows
}

// EndRow returns an error if no more rows are wanted.
func (o *Output) EndRow() error {
	if len(o.all) > len(o.Columns) {
		o.all[0].AppendInt(int64(o.parent))
	}
	bytes := 0
	for i := range o.Columns {
		bytes += len(o.Columns[i].Data)
	}
	if o.rows++; o.rows < batchRows && bytes < batchBytes {
		return nil
	}
	err := o.call.exchange(&Message{Op: Rows, Rows: o.rows, Columns: o.all}, &Message{})
	for i := range o.all {
		o.all[i].Reset()
	}
	o.rows = 0
	return err
}

func (c *call) exchange(m, answer *Message) error {
	c.turn.Lock()
	defer c.turn.Unlock()
	if c.broken == nil {
		if c.broken = c.link.Send(m); c.broken == nil {
			_, c.broken = c.link.Receive(answer, nil)
		}
	}
	return c.broken
}

func (c *call) each() error {
	in, out := c.input(0), c.out
	out.begin(0, append([]int{8}, c.Widths...)...)
	out.Columns = out.all[1:]
	for out.parent = 0; out.parent < in.Rows; out.parent++ {
		if *in.Calls++; in.Skips(out.parent) {
			continue
		}
		if err := c.Each(in, out.parent, out); err != nil {
			return err
		}
	}
	return nil
}

// Stream is the rows of one call, which may span many batches.
type Stream struct {
	// Columns are a row's fields and then the other arguments. Row is the current one,
	// which before the first Next is the first.
	Columns []Column
	Row     int

	call  *call
	batch Message
	// next is the row that Next will move to.
	next         int
	begun, ended bool
}

// fill reports whether there is a next row, in this call or another.
func (s *Stream) fill() bool {
	for s.next == s.batch.Rows && s.batch.Op == Group {
		if s.batch, s.next = (Message{}), 0; s.call.exchange(&Message{Op: Hungry}, &s.batch) != nil {
			s.batch = Message{}
		}
	}
	if s.batch.Op != Group {
		return false
	}
	s.Columns, s.Row = s.batch.Columns[1:], s.next
	return true
}

// Begin starts a loop over the rows. One after the last has been read would
// silently see none.
func (s *Stream) Begin() {
	if s.ended {
		panic(errors.New("a function can read its rows only once; keep them with slices.Collect"))
	}
}

// Next moves to the call's next row, if it has one.
func (s *Stream) Next() bool {
	if s.ended = s.ended || !s.fill() || s.begun && s.batch.Columns[0].Bool(s.next); s.ended {
		return false
	}
	s.begun, s.next = true, s.next+1
	*s.call.link.Calls()++
	return true
}

func (c *call) group() error {
	c.out.begin(0, c.Widths...)
	for s := (&Stream{call: c, batch: c.request}); s.fill(); s.begun, s.ended = false, false {
		if err := c.Group(s, c.out); err != nil {
			return err
		}
		for s.Next() { // those that it left unread
		}
	}
	return nil
}
