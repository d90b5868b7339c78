// Package tabular is the operator for users' table functions. It knows nothing of
// how their rows came to be grouped or ordered.
//
// It is exported for SphereQL's own packages and is not a supported API.
package tabular

import (
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/udf/guest"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Operator is one lane's operator for plan.Tabular.
type Operator struct {
	spec *plan.Tabular
	talk *host.Conversation
	next vector.Emit
	// types are those of the child's replies.
	types []schema.Type
	args  []*vector.Vector

	rows       []uint32
	view, out  vector.Batch
	passed     vector.Batch
	starts     vector.Vector
	unequal    []bool
	latestKeys vector.Batch
}

// New returns an operator that emits to next.
func New(spec *plan.Tabular, next vector.Emit) *Operator {
	o := &Operator{spec: spec, talk: spec.Caller.Begin(), next: next}
	if !spec.ReadsRows {
		o.types = append(o.types, schema.Of(schema.BigInt))
	}
	for _, column := range o.talk.Results {
		o.types = append(o.types, column.Type)
	}
	for range spec.Passed {
		o.passed.Columns = append(o.passed.Columns, &vector.Vector{})
	}
	for range spec.Keys {
		o.latestKeys.Columns = append(o.latestKeys.Columns, &vector.Vector{})
	}
	return o
}

// Push takes rows.
func (o *Operator) Push(b *vector.Batch) error {
	if o.spec.ReadsRows {
		return o.pushRun(b)
	}
	o.args = b.Pick(o.args[:0], o.spec.Args)
	o.view = vector.Batch{Columns: b.Pick(o.view.Columns[:0], o.spec.Passed), Rows: b.Rows}
	return o.talk.Ask(guest.Each, o.args, b.Rows, o.types, o.emitBeside)
}

// emitBeside puts each row that was made after the columns of the row that it came from.
func (o *Operator) emitBeside(made *vector.Batch) error {
	o.rows = vector.Resize(o.rows, made.Rows)
	for i, parent := range made.Columns[0].Ints {
		o.rows[i] = uint32(parent)
	}
	o.passed.Take(&o.view, o.rows)
	o.out = vector.Batch{Columns: append(append(o.out.Columns[:0], o.passed.Columns...), made.Columns[1:]...), Rows: made.Rows}
	return o.next(&o.out)
}

func (o *Operator) pushRun(b *vector.Batch) error {
	o.markStarts(b)
	o.args = b.Pick(append(o.args[:0], &o.starts), o.spec.Args)
	for i, column := range slices.Concat(o.talk.Fields, o.talk.Parameters) {
		if column.NotNull && slices.Contains(o.args[1+i].Nulls, true) {
			return fault.New(fault.NullValue, "function %s was given a NULL for %s; make that a pointer in Go, or leave such rows out", o.talk.Name, column.Name)
		}
	}
	return o.talk.Ask(guest.Group, o.args, b.Rows, o.types, o.next)
}

// markStarts finds the rows whose keys differ from those of the row before.
func (o *Operator) markStarts(b *vector.Batch) {
	o.view = vector.Batch{Columns: b.Pick(o.view.Columns[:0], o.spec.Keys), Rows: b.Rows}
	o.rows, o.unequal = vector.Sequence(o.rows, 0, b.Rows), vector.Resize(o.unequal, b.Rows)
	clear(o.unequal)
	for i, key := range o.view.Columns {
		vector.MarkUnequal(o.unequal[1:], key, o.rows[1:], key, o.rows[:b.Rows-1])
		if o.latestKeys.Rows > 0 && vector.Compare(key, 0, o.latestKeys.Columns[i], 0) != 0 {
			o.unequal[0] = true
		}
		o.latestKeys.Columns[i].Type = key.Type
	}
	o.latestKeys.Reset()
	o.latestKeys.AppendRows(&o.view, o.rows[b.Rows-1:])
	o.starts.Reset()
	for row, starts := 0, o.starts.ExtendInts(b.Rows); row < b.Rows; row++ {
		starts[row] = int64(vector.Bit(o.unequal[row]))
	}
}

// Finish lets a function that reads rows see the end of them.
func (o *Operator) Finish() error {
	if !o.talk.Hungry() {
		return nil
	}
	return o.talk.Ask(guest.End, nil, 0, o.types, o.next)
}

// Close ends any call that is under way.
func (o *Operator) Close() { o.talk.Close() }
