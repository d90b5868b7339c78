package guest

import (
	"errors"
	"io"
	"slices"
	"unsafe"
)

// Version is in every message. A stored program speaks its own for ever, so a slave
// must go on speaking every version that has been released.
const Version = 1

// Op is what a message asks or answers. The two sides take strict turns.
type Op uint8

// What a host sends. A state is a string: any number of encoded states, end to end,
// which stand for their merger.
const (
	Map      Op = 1  // arguments → a result for each row
	Fold     Op = 2  // groups numbered from 0, then arguments → a state for each group
	Compact  Op = 3  // states → the same, merged
	Finish   Op = 4  // states → results
	Running  Op = 5  // states, and whether each starts afresh → the results so far, and in the last row the state
	Each     Op = 6  // arguments → for each row made, the number of the row that it came from, then its values
	Group    Op = 7  // whether each row starts a call, its fields, then the other arguments → the rows made
	Continue Op = 8  // answers Rows
	End      Op = 9  // answers Hungry, as does another Group
	Unfold   Op = 10 // a state, or nothing to go on with the last, then arguments to take from it → each state
)

// What a guest sends.
const (
	Done   Op = 64 // the last rows
	Rows   Op = 65 // some rows
	Hungry Op = 66 // all the rows of a Group have been read
	Failed Op = 67 // one string
)

const (
	// WindowBytes is the size of the memory that both sides map. It holds a count of
	// calls, and then any message that fits. Longer ones go through the socket.
	WindowBytes = 8 << 20
	countBytes  = 64
	mostBytes   = 1<<31 - 1
)

// ErrGarbled is for bytes that are not a message.
var ErrGarbled = errors.New("a message was garbled")

// Message is a header of four 32-bit numbers (version and op, the name's length, rows,
// columns), the name, and each column's three buffers, each after its 64-bit length.
// Every part is padded to eight bytes.
type Message struct {
	Op       Op
	Function string
	Rows     int
	Columns  []Column
}

// Link is one end of a socket and its window.
type Link struct {
	Socket io.ReadWriter
	Window []byte
	length [8]byte
}

// Calls is the count by which a host sees that a guest is getting on.
func (l *Link) Calls() *uint64 { return (*uint64)(unsafe.Pointer(&l.Window[0])) }

func padded(dst, part []byte) []byte {
	return append(append(dst, part...), make([]byte, -len(part)&7)...)
}

// Send passes the turn to the other side.
func (l *Link) Send(m *Message) error {
	body := l.Window[countBytes:countBytes] // append moves it elsewhere if it outgrows the window
	for _, n := range [...]int{Version<<8 | int(m.Op), len(m.Function), m.Rows, len(m.Columns)} {
		body = le.AppendUint32(body, uint32(n))
	}
	body = padded(body, []byte(m.Function))
	for i := range m.Columns {
		if c := &m.Columns[i]; len(c.Validity) > 0 {
			c.cover(m.Rows)
		}
		for _, buffer := range m.Columns[i].buffers() {
			body = padded(le.AppendUint64(body, uint64(len(*buffer))), *buffer)
		}
	}
	if len(body) > mostBytes {
		return errors.New("a batch of values takes more than 2 GiB")
	}
	le.PutUint64(l.length[:], uint64(len(body)))
	_, err := l.Socket.Write(l.length[:])
	if err == nil && len(body) > len(l.Window)-countBytes {
		_, err = l.Socket.Write(body)
	}
	return err
}

// Receive waits for its turn. The message lies in buffer, grown if need be, which it returns.
func (l *Link) Receive(m *Message, buffer []byte) ([]byte, error) {
	if _, err := io.ReadFull(l.Socket, l.length[:]); err != nil {
		return buffer, err
	}
	switch n := le.Uint64(l.length[:]); {
	case n < 16 || n > mostBytes:
		return buffer, ErrGarbled
	case int(n) <= len(l.Window)-countBytes:
		buffer = append(buffer[:0], l.Window[countBytes:][:n]...)
	default:
		buffer = slices.Grow(buffer[:0], int(n))[:n]
		if _, err := io.ReadFull(l.Socket, buffer); err != nil {
			return buffer, err
		}
	}
	return buffer, m.decode(buffer)
}

func (m *Message) decode(body []byte) error {
	header, rest, whole := body[:16], body[16:], le.Uint32(body)>>8 == Version
	take := func(n uint64) (part []byte) {
		if whole = whole && n <= uint64(len(rest)&^7); whole {
			part, rest = rest[:n:n], rest[(n+7)&^7:]
		}
		return part
	}
	m.Op, m.Function, m.Rows, m.Columns = Op(header[0]), string(take(uint64(le.Uint32(header[4:])))), int(le.Uint32(header[8:])), m.Columns[:0]
	for i := 0; i < int(le.Uint32(header[12:])) && whole; i++ {
		m.Columns = append(m.Columns, Column{})
		for _, buffer := range m.Columns[i].buffers() {
			if length := take(8); whole {
				*buffer = take(le.Uint64(length))
			}
		}
	}
	if !whole {
		return ErrGarbled
	}
	return nil
}
