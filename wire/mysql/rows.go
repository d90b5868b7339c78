package mysql

import (
	protocol "github.com/go-mysql-org/go-mysql/mysql"

	"github.com/sphereql/sphere/wire/fault"
)

const nullValue = 0xfb

// Rows takes a statement's result: Begin, then for each row a Value or a Null
// for every column, and EndRow. It is not safe for concurrent use.
type Rows struct {
	packets *packets
	status  uint16
	columns int // 0 until Begin
	values  int // in the unfinished row
	err     error
}

// Begin says that the statement returns rows, with these columns.
func (r *Rows) Begin(columns []Column) error {
	if r.columns != 0 || r.values != 0 || len(columns) == 0 {
		return r.fail(fault.New(fault.Internal, "a result must begin once, before its rows, with at least one column"))
	}
	r.columns = len(columns)
	p := r.packets
	p.begin()
	p.out = protocol.AppendLengthEncodedInteger(p.out, uint64(len(columns)))
	p.end()
	for _, column := range columns {
		p.begin()
		p.out = column.appendDefinition(p.out)
		p.end()
	}
	p.sendEOF(0, r.status)
	return r.err
}

// Value adds a value in its text form, which it copies.
func (r *Rows) Value(text []byte) {
	p := r.next()
	if len(text) < nullValue {
		p.out = append(append(p.out, byte(len(text))), text...)
	} else {
		p.out = appendCounted(p.out, text)
	}
}

// Null adds a NULL.
func (r *Rows) Null() {
	p := r.next()
	p.out = append(p.out, nullValue)
}

func (r *Rows) next() *packets {
	if r.values == 0 {
		r.packets.begin()
	}
	r.values++
	return r.packets
}

// EndRow finishes a row. After an error the statement should stop.
func (r *Rows) EndRow() error {
	p := r.packets
	switch {
	case r.err != nil:
		return r.fail(r.err)
	case r.values != r.columns || r.values == 0:
		return r.fail(fault.New(fault.Internal, "a row has %d values for %d columns", r.values, r.columns))
	case p.size() > MaxPacket:
		return r.fail(fault.New(packetTooLarge, "a row of %d bytes is over the limit of %d", p.size(), MaxPacket))
	}
	r.values = 0
	p.end()
	if len(p.out) >= flushAbove || p.broken != nil {
		if err := p.flush(); err != nil {
			return r.fail(fault.New(fault.Cancelled, "the client has gone: %v", err))
		}
	}
	return nil
}

// fail drops the unfinished row and keeps the first error, so that a result
// with a row missing can never end well.
func (r *Rows) fail(err error) error {
	if r.values != 0 {
		r.packets.abandon()
		r.values = 0
	}
	if r.err == nil {
		r.err = err
	}
	return r.err
}

// finish ends the reply to a statement, and reports whether the statement succeeded.
func (r *Rows) finish(outcome Outcome, status uint16, err error) bool {
	if err == nil && r.values != 0 {
		err = fault.New(fault.Internal, "a result ended in the middle of a row")
	}
	switch {
	case r.fail(err) != nil:
		r.packets.sendError(r.err)
	case r.columns == 0:
		r.packets.sendOK(outcome, status)
	default:
		r.packets.sendEOF(outcome.Warnings, status)
	}
	return r.err == nil
}
