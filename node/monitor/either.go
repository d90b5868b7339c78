package monitor

import (
	"bufio"
	"crypto/tls"
	"net"
	"sync"
)

// handshakeRecord is the first byte of TLS, and of no HTTP method.
const handshakeRecord = 0x16

type connKey struct{}

// eitherListener yields connections that speak TLS if their clients begin with it.
type eitherListener struct {
	net.Listener
	config *tls.Config
}

func (l eitherListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &eitherConn{conn, sync.OnceValue(func() net.Conn {
		plain := peeked{conn, bufio.NewReaderSize(conn, 16)}
		if first, err := plain.input.Peek(1); err == nil && first[0] == handshakeRecord {
			return tls.Server(plain, l.config)
		}
		return plain
	})}, nil
}

// eitherConn decides at its first use, so that a silent client holds up nobody else.
type eitherConn struct {
	net.Conn
	chosen func() net.Conn
}

func (c *eitherConn) Read(p []byte) (int, error)  { return c.chosen().Read(p) }
func (c *eitherConn) Write(p []byte) (int, error) { return c.chosen().Write(p) }

// state is nil without TLS.
func (c *eitherConn) state() *tls.ConnectionState {
	if secure, ok := c.chosen().(*tls.Conn); ok {
		return new(secure.ConnectionState())
	}
	return nil
}

type peeked struct {
	net.Conn
	input *bufio.Reader
}

func (c peeked) Read(p []byte) (int, error) { return c.input.Read(p) }
