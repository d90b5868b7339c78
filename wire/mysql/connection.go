package mysql

import (
	"bufio"
	"context"
	"errors"
	"net"
	"os"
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
	input  *bufio.Reader
	server *Server

	session         Session
	multiStatements bool
}

// serve talks to the client until either side hangs up. The error is for the client.
func (c *connection) serve(ctx context.Context) (err error) {
	defer fault.Recover(&err)
	defer func() {
		if c.session != nil {
			c.session.Close()
		}
	}()
	if err := c.logIn(ctx); err != nil {
		return err
	}
	c.converse(ctx)
	return nil
}

func (c *connection) converse(ctx context.Context) {
	for c.finishReply() == nil {
		c.sequence = 0
		payload, err := c.readCommand()
		switch {
		case fault.CodeOf(err) == packetTooLarge:
			c.sendError(err)
		case err != nil || len(payload) == 0 || payload[0] == protocol.COM_QUIT:
			return
		default:
			c.command(ctx, payload[0], payload[1:])
		}
	}
}

// readCommand waits for as long as the session lets it.
func (c *connection) readCommand() ([]byte, error) {
	if _, err := c.input.Peek(1); err != nil {
		return nil, err
	}
	// These fail only on a closed socket, which ends the read too.
	_ = c.socket.SetReadDeadline(time.Now().Add(commandTimeout))
	defer func() { _ = c.socket.SetReadDeadline(time.Time{}) }()
	return c.read(MaxPacket)
}

func (c *connection) logIn(ctx context.Context) error {
	l, err := c.greet()
	if err != nil {
		return err
	}
	client := &Client{ID: c.id, User: l.user, Addr: c.socket.RemoteAddr().String(), HangUp: func() { _ = c.socket.Close() }, connection: c, login: l}
	session, err := c.server.backend.Connect(ctx, client)
	if err != nil {
		return err
	}
	if c.session, c.multiStatements = session, l.capabilities&protocol.CLIENT_MULTI_STATEMENTS != 0; l.database != "" {
		if err := c.session.Use(l.database); err != nil {
			return err
		}
	}
	c.input = bufio.NewReader(c.r)
	c.r = c.input
	c.acknowledge(nil)
	return c.socket.SetReadDeadline(time.Time{})
}

func (c *connection) command(ctx context.Context, command byte, argument []byte) {
	switch command {
	case protocol.COM_QUERY:
		c.query(ctx, string(argument))
	case protocol.COM_INIT_DB:
		c.acknowledge(c.session.Use(string(argument)))
	case protocol.COM_PING:
		c.acknowledge(nil)
	case protocol.COM_RESET_CONNECTION:
		c.session.Reset()
		c.acknowledge(nil)
	case protocol.COM_FIELD_LIST:
		c.sendEOF(0, c.status())
	case protocol.COM_SET_OPTION:
		c.multiStatements = string(argument) == "\x00\x00" // the only option; zero turns it on
		c.sendEOF(0, c.status())
	case protocol.COM_STMT_CLOSE, protocol.COM_STMT_SEND_LONG_DATA: // these never get a reply
	case protocol.COM_STMT_PREPARE, protocol.COM_STMT_EXECUTE, protocol.COM_STMT_RESET, protocol.COM_STMT_FETCH:
		c.sendError(fault.New(fault.Unsupported,
			"prepared statements are not supported; have the driver fill in parameters, as with interpolateParams=true or useServerPrepStmts=false"))
	default:
		c.sendError(fault.New(fault.Unsupported, "MySQL protocol command %d is not supported", command))
	}
}

func (c *connection) status() uint16 {
	if c.session.InTransaction() {
		return protocol.SERVER_STATUS_AUTOCOMMIT | protocol.SERVER_STATUS_IN_TRANS
	}
	return protocol.SERVER_STATUS_AUTOCOMMIT
}

func (c *connection) acknowledge(err error) {
	if err != nil {
		c.sendError(err)
	} else {
		c.sendOK(Outcome{}, c.status())
	}
}

func (c *connection) query(ctx context.Context, sql string) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer c.watch(cancel)()
	statements := []string{sql}
	if c.multiStatements {
		if split := c.session.Split(sql); len(split) != 0 {
			statements = split
		}
	}
	for i, statement := range statements {
		var more uint16
		if i < len(statements)-1 {
			more = protocol.SERVER_MORE_RESULTS_EXISTS
		}
		rows := &Rows{packets: &c.packets, status: c.status() | more}
		outcome, err := c.run(ctx, statement, rows)
		if !rows.finish(outcome, c.status()|more, err) {
			return
		}
	}
}

func (c *connection) run(ctx context.Context, sql string, rows *Rows) (_ Outcome, err error) {
	defer fault.Recover(&err)
	if err := ctx.Err(); err != nil {
		return Outcome{}, err
	}
	return c.session.Query(ctx, sql, rows)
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
	return func() {
		if !timer.Stop() {
			// These fail only on a closed socket, which has ended the read already.
			_ = c.socket.SetReadDeadline(time.Unix(1, 0))
			<-done
			_ = c.socket.SetReadDeadline(time.Time{})
		}
	}
}
