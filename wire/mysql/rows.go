package mysql

import (
	"context"
	"encoding/binary"
	"math"

	protocol "github.com/go-mysql-org/go-mysql/mysql"

	"github.com/sphereql/sphere/wire/fault"
)

const nullValue = 0xfb

// Rows takes a statement's result: Begin, then for each row a value or a Null
// for every column, and EndRow. It is not safe for concurrent use.
type Rows struct {
	// Binary says that numbers, dates and times must be given as such, and not to Value. Decimals are text either way.
	Binary bool

	packets *packets
	session Session
	file    *localFile
	// more says that another result follows.
	more    bool
	columns []Column // nil until Begin
	values  int      // in the unfinished row
	err     error
}

// A binary row starts with a zero, and then a bit for each NULL, after two that are unused.
const (
	bitmapStart = headerSize + 1
	unusedBits  = 2
)

func (r *Rows) status() uint16 {
	if r.more {
		return statusOf(r.session) | protocol.SERVER_MORE_RESULTS_EXISTS
	}
	return statusOf(r.session)
}

// Begin says that the statement returns rows, with these columns.
func (r *Rows) Begin(columns []Column) error {
	if r.columns != nil || r.values != 0 || len(columns) == 0 {
		return r.fail(fault.New(fault.Internal, "a result must begin once, before its rows, with at least one column"))
	}
	r.columns = columns
	r.packets.send(protocol.AppendLengthEncodedInteger(nil, uint64(len(columns))))
	r.packets.sendColumns(columns, r.status())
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
	bit := r.values + unusedBits
	p := r.next()
	if r.Binary {
		p.out[p.start+bitmapStart+bit/8] |= 1 << (bit % 8)
	} else {
		p.out = append(p.out, nullValue)
	}
}

// Integer adds one to a binary row. The same bits serve for signed and unsigned.
func (r *Rows) Integer(bits uint64) {
	width := r.columns[r.values].Type.width()
	p := r.next()
	p.out = binary.LittleEndian.AppendUint64(p.out, bits)[:len(p.out)+width]
}

// Float adds a FLOAT or a DOUBLE to a binary row.
func (r *Rows) Float(x float64) {
	if r.columns[r.values].Type == TypeFloat {
		r.Integer(uint64(math.Float32bits(float32(x))))
	} else {
		r.Integer(math.Float64bits(x))
	}
}

// DateTime adds a day, and the microseconds since its midnight, to a binary row.
func (r *Rows) DateTime(year, month, day int, micros int64) {
	p := r.next()
	start := len(p.out)
	p.out = appendClock(append(binary.LittleEndian.AppendUint16(append(p.out, 0), uint16(year)), byte(month), byte(day)), micros, micros != 0)
	p.out[start] = byte(len(p.out) - start - 1)
}

// Time adds so many microseconds to a binary row.
func (r *Rows) Time(micros int64) {
	const day = 24 * 3600 * 1_000_000
	p := r.next()
	start, sign := len(p.out), byte(0)
	if micros < 0 {
		sign, micros = 1, -micros
	}
	p.out = appendClock(binary.LittleEndian.AppendUint32(append(p.out, 0, sign), uint32(micros/day)), micros%day, true)
	p.out[start] = byte(len(p.out) - start - 1)
}

func appendClock(b []byte, micros int64, needed bool) []byte {
	seconds, fraction := micros/1e6, micros%1e6
	if needed {
		b = append(b, byte(seconds/3600), byte(seconds/60%60), byte(seconds%60))
	}
	if fraction != 0 {
		b = binary.LittleEndian.AppendUint32(b, uint32(fraction))
	}
	return b
}

func (r *Rows) next() *packets {
	p := r.packets
	if r.values == 0 {
		if p.begin(); r.Binary {
			p.out = append(p.out, make([]byte, 1+(len(r.columns)+unusedBits+7)/8)...)
		}
	}
	r.values++
	return p
}

// EndRow finishes a row. After an error the statement should stop.
func (r *Rows) EndRow() error {
	p := r.packets
	switch {
	case r.err != nil:
		return r.fail(r.err)
	case r.values != len(r.columns) || r.values == 0:
		return r.fail(fault.New(fault.Internal, "a row has %d values for %d columns", r.values, len(r.columns)))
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

func (r *Rows) run(ctx context.Context, sql string, parameters []Parameter) (_ Outcome, err error) {
	defer fault.Recover(&err)
	if err := ctx.Err(); err != nil {
		return Outcome{}, err
	}
	return r.session.Query(ctx, sql, parameters, r)
}

// finish ends the reply to a statement, and reports whether the statement succeeded.
func (r *Rows) finish(outcome Outcome, err error) bool {
	if err == nil && r.values != 0 {
		err = fault.New(fault.Internal, "a result ended in the middle of a row")
	}
	switch {
	case r.fail(err) != nil:
		r.packets.sendError(r.err)
	case r.columns == nil:
		r.packets.sendOK(outcome, r.status())
	default:
		r.packets.sendEOF(outcome.Warnings, r.status())
	}
	return r.err == nil
}
