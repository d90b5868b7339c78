package mysql

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	protocol "github.com/go-mysql-org/go-mysql/mysql"

	"github.com/sphereql/sphere/wire/fault"
)

const (
	loginTimeout = 10 * time.Second
	// commandTimeout is how long a command may take to arrive, once it has begun to.
	commandTimeout = 2 * time.Minute
	// watchAfter is how long a query runs before its socket is watched, so that
	// short ones pay for no goroutine.
	watchAfter = 20 * time.Millisecond
)

// connection is one client.
type connection struct {
	packets
	id     uint32
	socket net.Conn
	secure *tls.Conn
	input  *bufio.Reader
	server *Server

	session         Session
	capabilities    uint32
	multiStatements bool
	statements
}

// serve talks to the client until either side hangs up. The error is for the client.
func (c *connection) serve(ctx context.Context) (err error) {
	defer fault.Recover(&err)
	defer c.closeSession()
	l, err := c.greet()
	if err != nil {
		return err
	}
	c.input, c.capabilities, c.multiStatements = bufio.NewReader(c.r), l.capabilities, l.capabilities&protocol.CLIENT_MULTI_STATEMENTS != 0
	c.r = c.input
	c.server.replying.Add(1)
	defer c.server.replying.Add(-1)
	for err = c.admit(ctx, l); err == nil && c.finishReply() == nil; {
		c.sequence = 0
		switch payload, unread := c.readCommand(); {
		case fault.CodeOf(unread) == packetTooLarge:
			c.sendError(unread)
		case unread != nil || len(payload) == 0 || payload[0] == protocol.COM_QUIT:
			return nil
		case payload[0] == protocol.COM_CHANGE_USER:
			err = c.changeUser(ctx, payload[1:])
		default:
			if err := c.command(ctx, payload[0], payload[1:]); err != nil {
				c.sendError(err)
			}
		}
	}
	return err
}

func (c *connection) closeSession() {
	if c.closeStatements(); c.session != nil {
		c.session.Close()
		c.session = nil
	}
}

// readCommand waits for as long as the session lets it.
func (c *connection) readCommand() ([]byte, error) {
	c.server.replying.Add(-1)
	_, err := c.input.Peek(1)
	if c.server.replying.Add(1); err != nil {
		return nil, err
	}
	// These fail only on a closed socket, which ends the read too.
	_ = c.socket.SetReadDeadline(time.Now().Add(commandTimeout))
	defer func() { _ = c.socket.SetReadDeadline(time.Time{}) }()
	return c.read(MaxPacket)
}

// command sends the reply, unless that is an error.
func (c *connection) command(ctx context.Context, command byte, argument []byte) error {
	c.session.Touch()
	switch r := (&reader{rest: argument}); command {
	case protocol.COM_QUERY:
		c.query(ctx, string(argument))
	case protocol.COM_INIT_DB:
		c.acknowledge(c.freeSession().Use(string(argument)))
	case protocol.COM_PING:
		c.acknowledge(nil)
	case protocol.COM_RESET_CONNECTION:
		c.closeStatements()
		c.session.Reset()
		c.acknowledge(nil)
	case protocol.COM_FIELD_LIST:
		return c.listFields(ctx, r)
	case protocol.COM_SET_OPTION:
		option := r.number(2)
		if r.short || option > 1 {
			return fault.New(fault.Unsupported, "the only options are 0 and 1, which turn multi-statements on and off")
		}
		c.multiStatements = option == 0
		c.sendEOF(0, c.status())
	case protocol.COM_STATISTICS:
		c.send([]byte(c.session.Statistics()))
	case protocol.COM_PROCESS_KILL:
		c.query(ctx, fmt.Sprint("KILL ", r.number(4)))
	case protocol.COM_STMT_PREPARE:
		return c.prepare(ctx, string(argument))
	case protocol.COM_STMT_EXECUTE, protocol.COM_STMT_FETCH, protocol.COM_STMT_RESET, protocol.COM_STMT_CLOSE, protocol.COM_STMT_SEND_LONG_DATA:
		return c.onStatement(ctx, command, r)
	default:
		return fault.New(protocol.ER_UNKNOWN_COM_ERROR, "MySQL protocol command %d is not supported", command)
	}
	return nil
}

func (c *connection) listFields(ctx context.Context, r *reader) error {
	table := r.terminated()
	columns, err := c.freeSession().Fields(ctx, table, cmp.Or(r.terminated(), "%"))
	if err != nil {
		return err
	}
	for _, column := range columns {
		if definition := column.appendDefinition(nil); column.Default == nil {
			c.send(append(definition, nullValue))
		} else {
			c.send(appendCounted(definition, *column.Default))
		}
	}
	c.sendEOF(0, c.status())
	return nil
}

func statusOf(session Session) (status uint16) {
	if session.Autocommits() {
		status |= protocol.SERVER_STATUS_AUTOCOMMIT
	}
	if session.InTransaction() {
		status |= protocol.SERVER_STATUS_IN_TRANS
	}
	return status
}

func (c *connection) status() uint16 {
	if c.streaming != nil {
		return c.streaming.status
	}
	return statusOf(c.session)
}

func (c *connection) acknowledge(err error) {
	if err != nil {
		c.sendError(err)
	} else {
		c.sendOK(Outcome{}, c.status())
	}
}

func (c *connection) query(ctx context.Context, sql string) {
	texts := []string{sql}
	if c.multiStatements {
		if split := c.session.Split(sql); len(split) != 0 {
			texts = split
		}
	}
	for i, text := range texts {
		if !c.answer(ctx, text, nil, &Rows{more: i < len(texts)-1}) || len(c.out) >= flushAbove && c.flush() != nil {
			return
		}
	}
}

// answer runs a statement for as long as its client is there, and reports whether it succeeded.
func (c *connection) answer(ctx context.Context, sql string, parameters []Parameter, rows *Rows) bool {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	file := &localFile{connection: c, gone: cancel}
	rows.packets, rows.session, rows.file = &c.packets, c.freeSession(), file
	file.unwatch = c.watch(cancel)
	outcome, err := rows.run(ctx, sql, parameters)
	file.finish()
	return rows.finish(outcome, err)
}

// watch calls gone if the client hangs up before stop is called. Anything that
// the client sends meanwhile stays in the buffer.
func (c *connection) watch(gone func()) (stop func()) {
	done := make(chan struct{})
	timer := time.AfterFunc(watchAfter, func() {
		defer close(done)
		var err error
		for err == nil {
			_, err = c.input.Peek(c.input.Buffered() + 1)
		}
		if !errors.Is(err, os.ErrDeadlineExceeded) && !errors.Is(err, bufio.ErrBufferFull) {
			gone()
		}
	})
	return sync.OnceFunc(func() {
		if !timer.Stop() {
			// These fail only on a closed socket, which has ended the read already.
			_ = c.socket.SetReadDeadline(time.Unix(1, 0))
			<-done
			_ = c.socket.SetReadDeadline(time.Time{})
		}
	})
}
