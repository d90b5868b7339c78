package mysql

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	protocol "github.com/go-mysql-org/go-mysql/mysql"

	"github.com/sphereql/sphere/wire/fault"
)

// MaxStatements is how many prepared statements a session may have open.
const MaxStatements = 4096

// CheckStatements refuses a session so many prepared statements with so much text in all.
func CheckStatements(count, bytes int) error {
	if count > MaxStatements || bytes > MaxPacket {
		return fault.New(fault.TooManyStatements, "a session may have %d prepared statements, of %d bytes in all; close those that are finished with", MaxStatements, MaxPacket)
	}
	return nil
}

// statements are a connection's prepared ones.
type statements struct {
	prepared map[uint32]*statement
	lastID   uint32
	// held counts the bytes of their texts and long data, and spilled those of their cursors.
	held    int
	spilled int64
	// streaming is the cursor whose statement may still be using the session.
	streaming *cursor
}

type statement struct {
	sql        string
	parameters int
	hasResult  bool
	// types are those that the client last gave.
	types []uint16
	// long has the values that have been sent ahead, by parameter. That command has no reply, so its error waits.
	long      map[int][]byte
	longError error
	cursor    *cursor
}

func (c *connection) prepare(ctx context.Context, sql string) error {
	if err := CheckStatements(len(c.prepared)+1, c.held+len(sql)); err != nil {
		return err
	}
	parameters, columns, err := c.freeSession().Describe(ctx, sql)
	if err != nil {
		return err
	} else if parameters > math.MaxUint16 || len(columns) > math.MaxUint16 {
		return fault.New(protocol.ER_PS_MANY_PARAM, "a prepared statement may have %d question marks, and as many columns", math.MaxUint16)
	}
	// The greatest ID means, to MariaDB's drivers, the latest statement.
	for c.lastID++; c.lastID == 0 || c.lastID == math.MaxUint32 || c.prepared[c.lastID] != nil; {
		c.lastID++
	}
	if c.prepared == nil {
		c.prepared = map[uint32]*statement{}
	}
	c.prepared[c.lastID], c.held = &statement{sql: sql, parameters: parameters, hasResult: len(columns) > 0}, c.held+len(sql)
	reply := binary.LittleEndian.AppendUint32([]byte{protocol.OK_HEADER}, c.lastID)
	reply = binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint16(reply, uint16(len(columns))), uint16(parameters))
	c.send(append(reply, 0, 0, 0)) // no warnings
	for _, list := range [][]Column{slices.Repeat([]Column{{Name: "?", Type: TypeVarString}}, parameters), columns} {
		if len(list) > 0 {
			c.sendColumns(list, c.status())
		}
	}
	return nil
}

// onStatement carries out a command that starts with a statement's ID.
func (c *connection) onStatement(ctx context.Context, command byte, r *reader) error {
	id := uint32(r.number(4))
	s, replies := c.prepared[id], command != protocol.COM_STMT_CLOSE && command != protocol.COM_STMT_SEND_LONG_DATA
	switch {
	case s == nil && replies:
		return fault.New(fault.UnknownStatement, "there is no prepared statement %d; it may have been closed", id)
	case s == nil:
	case command == protocol.COM_STMT_EXECUTE:
		return c.execute(ctx, s, r)
	case command == protocol.COM_STMT_FETCH:
		return c.fetch(s, r.number(4))
	case command == protocol.COM_STMT_SEND_LONG_DATA:
		c.addLongData(s, r)
	case command == protocol.COM_STMT_RESET:
		c.reset(s)
		c.acknowledge(nil)
	default:
		c.closeStatement(id)
	}
	return nil
}

func (c *connection) addLongData(s *statement, r *reader) {
	switch at := int(r.number(2)); {
	case s.longError != nil:
	case r.short || at >= s.parameters:
		s.longError = fault.New(fault.BadArguments, "long data was sent for parameter %d, and the statement has %d", at+1, s.parameters)
	case c.held+len(r.rest) > MaxPacket:
		s.longError = fault.New(packetTooLarge, "the long data is over the limit of %d bytes", MaxPacket)
	default:
		if s.long == nil {
			s.long = map[int][]byte{}
		}
		s.long[at], c.held = append(s.long[at], r.rest...), c.held+len(r.rest)
	}
}

// reset drops a statement's long data and its cursor.
func (c *connection) reset(s *statement) {
	for _, value := range s.long {
		c.held -= len(value)
	}
	s.long, s.longError = nil, nil
	c.closeCursor(s)
}

func (c *connection) closeStatement(id uint32) {
	c.reset(c.prepared[id])
	c.held -= len(c.prepared[id].sql)
	delete(c.prepared, id)
}

func (c *connection) closeStatements() {
	for id := range c.prepared {
		c.closeStatement(id)
	}
}

func (c *connection) execute(ctx context.Context, s *statement, r *reader) error {
	const readOnly, otherCursors = 1, 2 | 4
	flags, _ := r.number(1), r.number(4) // the number of times is always 1
	parameters, err := s.readParameters(r)
	if s.longError != nil {
		err = s.longError
	}
	switch c.reset(s); {
	case err != nil:
		return err
	case flags&otherCursors != 0:
		return fault.New(fault.Unsupported, "a cursor for update or a scrollable one is not supported")
	case flags&readOnly != 0 && s.hasResult:
		return c.openCursor(ctx, s, parameters)
	}
	c.answer(ctx, s.sql, parameters, &Rows{Binary: true})
	return nil
}
