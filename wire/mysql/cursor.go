package mysql

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"os"

	protocol "github.com/go-mysql-org/go-mysql/mysql"

	"github.com/sphereql/sphere/wire/fault"
)

const (
	// MaxSpill bounds the unread rows of a connection's cursors, once it has gone on to other statements.
	MaxSpill = 4 << 30
	// smallCursor is the most that one keeps in memory.
	smallCursor = 16 << 10
)

// cursor is a result that its client fetches in pieces. Its statement writes an ordinary reply into a pipe,
// and so runs only as fast as that is read. If the session is needed meanwhile, the rest is set aside.
type cursor struct {
	reply packets
	// status is the session's while the statement runs.
	status uint16
	// stop ends the statement and waits for it.
	stop   func()
	cancel context.CancelFunc

	file    *os.File
	spilled int64
	// failure is why the rest could not be set aside.
	failure error
}

func (c *connection) openCursor(ctx context.Context, s *statement, parameters []Parameter) error {
	from, to := io.Pipe()
	rows, done := &Rows{Binary: true, packets: &packets{w: to}, session: c.freeSession()}, make(chan struct{})
	ctx, cancel := context.WithCancel(ctx)
	k := &cursor{reply: packets{r: bufio.NewReader(from)}, cancel: cancel, stop: func() { cancel(); _ = from.Close(); <-done }}
	s.cursor, c.streaming = k, k
	go func() {
		defer close(done)
		rows.finish(rows.run(ctx, s.sql, parameters))
		_ = to.CloseWithError(rows.packets.flush())
	}()
	defer c.watch(cancel)()
	for first := true; ; first = false {
		switch payload, err := k.reply.read(MaxPacket); {
		case err != nil:
			c.closeCursor(s)
			return err
		case payload[0] == protocol.ERR_HEADER || first && payload[0] == protocol.OK_HEADER:
			c.send(payload)
			c.closeCursor(s)
			return nil
		case payload[0] == protocol.EOF_HEADER && len(payload) == eofSize:
			k.status = binary.LittleEndian.Uint16(payload[eofSize-2:])
			c.sendEOF(0, k.status|protocol.SERVER_STATUS_CURSOR_EXISTS)
			return nil
		default:
			c.send(payload)
		}
	}
}

// eofSize is that of a header, a count of warnings and a status.
const eofSize = 5

func (c *connection) fetch(s *statement, rows uint64) error {
	k := s.cursor
	if k == nil {
		return fault.New(protocol.ER_STMT_HAS_NO_OPEN_CURSOR, "the statement has no open cursor")
	} else if k.failure != nil {
		c.closeCursor(s)
		return k.failure
	}
	defer c.watch(k.cancel)()
	for ; rows > 0 && c.broken == nil; rows-- {
		switch payload, err := k.reply.read(MaxPacket); {
		case err != nil:
			c.closeCursor(s)
			return fmt.Errorf("the cursor's rows cannot be read: %w", err)
		case payload[0] == protocol.EOF_HEADER:
			c.closeCursor(s)
			c.sendEOF(int(binary.LittleEndian.Uint16(payload[1:])), c.status()|protocol.SERVER_STATUS_LAST_ROW_SEND)
			return nil
		case payload[0] == protocol.ERR_HEADER:
			c.send(payload)
			c.closeCursor(s)
			return nil
		default:
			if c.send(payload); len(c.out) >= flushAbove {
				_ = c.flush() // it is kept in broken
			}
		}
	}
	c.sendEOF(0, c.status()|protocol.SERVER_STATUS_CURSOR_EXISTS)
	return nil
}

func (c *connection) closeCursor(s *statement) {
	k := s.cursor
	if k == nil {
		return
	}
	if k.stop(); c.streaming == k {
		c.streaming = nil
	}
	if k.file != nil {
		_ = k.file.Close() // it has no name, so that removes it
	}
	s.cursor, c.spilled = nil, c.spilled-k.spilled
}

// freeSession returns the session once no cursor's statement is using it.
func (c *connection) freeSession() Session {
	if k := c.streaming; k != nil {
		unwatch := c.watch(k.cancel)
		k.failure = k.setAside(c.server.backend, MaxSpill-c.spilled)
		unwatch()
		k.stop()
		c.streaming, c.spilled = nil, c.spilled+k.spilled
	}
	return c.session
}

func (k *cursor) setAside(backend Backend, room int64) error {
	start, err := io.ReadAll(io.LimitReader(k.reply.r, smallCursor))
	rest := k.reply.r
	if k.reply.r, k.reply.in = bytes.NewReader(start), nil; err != nil || len(start) < smallCursor {
		return err
	}
	if k.file, err = os.CreateTemp(backend.SpillDir(), "cursor"); err == nil {
		err = os.Remove(k.file.Name())
	}
	if err == nil {
		k.spilled, err = io.Copy(k.file, io.LimitReader(rest, room))
	}
	if err != nil {
		return fmt.Errorf("the cursor's rows could not be kept while another statement ran: %w", err)
	} else if k.spilled == room {
		k.spilled, _ = 0, k.file.Close()
		return fault.New(fault.Limit, "the cursor had over %d bytes left when another statement ran; read it to the end first, or use a second connection", int64(MaxSpill))
	}
	k.reply.r = io.MultiReader(k.reply.r, bufio.NewReader(io.NewSectionReader(k.file, 0, k.spilled)))
	return nil
}
