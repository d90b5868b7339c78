package host

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/udf/guest"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Caller starts conversations with one function for as long as a context lasts. It is
// safe for concurrent use.
type Caller struct {
	Code
	Pool    *Pool
	Context context.Context
	Limits  Limits
}

// Conversation is one goroutine's use of a function. It holds a child only from a
// request until the child is done, which for all but a Group is within one Ask.
type Conversation struct {
	*Caller
	child *child
	// forget ends the watch on the context, and reports whether that was in time.
	forget func() bool
	clock  clock

	spare   []vector.Vector
	columns []guest.Column
	rows    vector.Batch
}

// Begin starts a conversation.
func (c *Caller) Begin() *Conversation { return &Conversation{Caller: c} }

// Hungry reports whether a Group is under way, and needs more rows or an End.
func (c *Conversation) Hungry() bool { return c.child != nil }

// Ask sends rows, and emits the rows that come back, which must have the given types.
func (c *Conversation) Ask(op guest.Op, in []*vector.Vector, rows int, types []schema.Type, emit vector.Emit) (err error) {
	if c.child == nil {
		if c.child, err = c.Pool.take(c.Context, c.Code, c.Limits); err != nil {
			return fmt.Errorf("function %s: %w", c.Name, err)
		}
		c.forget, c.clock = context.AfterFunc(c.Context, c.child.interrupt), clock{limit: c.Limits.Time}
		if c.child.process != nil {
			c.child.process.output.function.Store(&c.Name)
		}
	}
	c.spare, c.columns = vector.GrowZero(c.spare, len(in)), vector.GrowZero(c.columns, len(in))
	lend(c.columns, c.spare, in)
	done := false
	defer func() {
		if !done { // also if emit panics
			c.Close()
		}
	}()
	err = c.converse(&guest.Message{Op: op, Function: c.Name, Rows: rows, Columns: c.columns[:len(in)]}, types, emit)
	done = err == nil
	return err
}

// Append is Ask for one column, which it adds to a builder.
func (c *Conversation) Append(op guest.Op, in []*vector.Vector, rows int, t schema.Type, out *vector.Vector) error {
	return c.Ask(op, in, rows, []schema.Type{t}, func(b *vector.Batch) error {
		out.Append(b.Columns[0])
		return nil
	})
}

func (c *Conversation) converse(request *guest.Message, types []schema.Type, emit vector.Emit) error {
	for reply := &c.child.reply; ; request = (&guest.Message{Op: guest.Continue}) {
		switch err := c.child.turn(request, &c.clock); {
		case c.Context.Err() != nil:
			return c.Context.Err()
		case errors.Is(err, errOverdue):
			return c.failed("a call ran for more than the time limit of %s (see function_time_limit)", c.Limits.Time)
		case err != nil:
			return c.failed("%s", c.child.postMortem(err))
		case reply.Op == guest.Hungry:
			return nil
		case reply.Op == guest.Failed && len(reply.Columns) == 1:
			return c.failed("%s", strings.ToValidUTF8(string(reply.Columns[0].Data[:min(len(reply.Columns[0].Data), mostLine)]), "?"))
		}
		if err := c.view(reply, types); err != nil {
			return c.failed("%v", err)
		}
		if reply.Rows > 0 {
			if err := emit(&c.rows); err != nil {
				return err
			}
		}
		if reply.Op == guest.Done {
			if c.forget() {
				c.Pool.giveBack(c.child)
				c.child = nil
			}
			return c.Context.Err()
		}
	}
}

func (c *Conversation) view(reply *guest.Message, types []schema.Type) (err error) {
	if len(reply.Columns) != len(types) {
		return guest.ErrGarbled
	}
	for len(c.rows.Columns) < len(types) {
		c.rows.Columns = append(c.rows.Columns, &vector.Vector{})
	}
	c.rows.Columns, c.rows.Rows = c.rows.Columns[:len(types)], reply.Rows
	for i := 0; i < len(types) && err == nil; i++ {
		err = view(c.rows.Columns[i], &reply.Columns[i], reply.Rows, types[i])
	}
	return err
}

func (c *Conversation) failed(format string, args ...any) error {
	return fault.New(fault.FunctionFailed, "function %s failed: %s", c.Name, fmt.Sprintf(format, args...))
}

// Close ends a child that is in the middle of a request, since nothing is known of its state.
func (c *Conversation) Close() {
	if c.child != nil {
		c.forget()
		c.child.stop()
		c.child = nil
	}
}
