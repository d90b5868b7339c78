package mysql

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"encoding/binary"
	"errors"
	"log/slog"
	"slices"
	"time"

	protocol "github.com/go-mysql-org/go-mysql/mysql"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

const (
	capabilities = protocol.CLIENT_LONG_PASSWORD | protocol.CLIENT_FOUND_ROWS | protocol.CLIENT_LONG_FLAG |
		protocol.CLIENT_CONNECT_WITH_DB | protocol.CLIENT_PROTOCOL_41 | protocol.CLIENT_TRANSACTIONS |
		protocol.CLIENT_SECURE_CONNECTION | protocol.CLIENT_MULTI_STATEMENTS | protocol.CLIENT_MULTI_RESULTS |
		protocol.CLIENT_PLUGIN_AUTH | protocol.CLIENT_CONNECT_ATTRS | protocol.CLIENT_PLUGIN_AUTH_LENENC_CLIENT_DATA |
		protocol.CLIENT_LOCAL_FILES | protocol.CLIENT_PS_MULTI_RESULTS

	protocolVersion = 10
	saltSize        = 20
	// fixedPart is how much of a login precedes the user's name. A request for TLS is that alone.
	fixedPart = 32
	// maxLogin bounds what is read from a client that is not yet known.
	maxLogin = 128 << 10
)

// login is a client's answer to the greeting.
type login struct {
	capabilities           uint32
	user, database, plugin string
	proof, salt            []byte
}

func newSalt() []byte { return []byte(rand.Text()[:saltSize]) }

// greet learns who the client says it is. Reads are not yet buffered, because the
// bytes after a request for TLS belong to TLS.
func (c *connection) greet() (*login, error) {
	salt := newSalt()
	c.sendGreeting(salt)
	payload, err := c.exchange()
	secure := err == nil && len(payload) == fixedPart && binary.LittleEndian.Uint32(payload)&protocol.CLIENT_SSL != 0
	if secure {
		conn := tls.Server(c.socket, c.server.config)
		c.r, c.w, c.secure = conn, conn, conn
		payload, err = c.read(maxLogin)
	}
	if err != nil {
		return nil, err
	}
	l, ok := parseLogin(payload)
	if !ok {
		return nil, fault.New(badHandshake, "bad handshake: a client of MySQL 4.1 or later is needed")
	}
	if from := c.socket.RemoteAddr().String(); !secure && !pki.IP(from).IsLoopback() {
		slog.Warn("refused a login", "user", l.user, "from", from, "why", "no TLS")
		return nil, fault.New(fault.NeedsTLS, "connections from other machines must use TLS; turn it on in the client, as with --ssl")
	}
	l.salt = salt
	return l, nil
}

func (c *connection) exchange() ([]byte, error) {
	if err := errors.Join(c.socket.SetReadDeadline(time.Now().Add(loginTimeout)), c.flush()); err != nil {
		return nil, err
	}
	return c.read(maxLogin)
}

func (c *connection) sendGreeting(salt []byte) {
	offered := capabilities | protocol.CLIENT_SSL
	c.begin()
	b := append(append(c.out, protocolVersion), Version+"\x00"...)
	b = binary.LittleEndian.AppendUint32(b, c.id)
	b = append(append(b, salt[:8]...), 0)
	b = append(binary.LittleEndian.AppendUint16(b, uint16(offered)), collationText)
	b = binary.LittleEndian.AppendUint16(b, protocol.SERVER_STATUS_AUTOCOMMIT)
	b = append(binary.LittleEndian.AppendUint16(b, uint16(offered>>16)), saltSize+1)
	b = append(b, make([]byte, 10)...) // reserved
	b = append(append(b, salt[8:]...), 0)
	c.out = append(b, protocol.AUTH_NATIVE_PASSWORD+"\x00"...)
	c.end()
}

func parseLogin(payload []byte) (*login, bool) {
	const needed = protocol.CLIENT_PROTOCOL_41 | protocol.CLIENT_SECURE_CONNECTION
	r := reader{rest: payload}
	l := &login{capabilities: uint32(r.number(4)), plugin: protocol.AUTH_NATIVE_PASSWORD}
	r.take(fixedPart - 4)
	if l.user = r.terminated(); l.capabilities&protocol.CLIENT_PLUGIN_AUTH_LENENC_CLIENT_DATA != 0 {
		l.proof = slices.Clone(r.counted())
	} else {
		l.proof = slices.Clone(r.take(r.number(1)))
	}
	if l.capabilities&protocol.CLIENT_CONNECT_WITH_DB != 0 {
		l.database = r.terminated()
	}
	if l.capabilities&protocol.CLIENT_PLUGIN_AUTH != 0 {
		l.plugin = r.terminated()
	}
	return l, !r.short && l.capabilities&needed == needed
}

// parseChangeUser drops the proof, which answers a salt that has been used. With no plugin, the client is asked again.
func parseChangeUser(argument []byte, capabilities uint32) (*login, bool) {
	r := reader{rest: argument}
	l := &login{capabilities: capabilities, user: r.terminated(), salt: newSalt()}
	r.take(r.number(1))
	l.database = r.terminated()
	return l, !r.short && capabilities&protocol.CLIENT_PLUGIN_AUTH != 0
}

// changeUser ends the session and logs in afresh. The connection does not outlive a failure.
func (c *connection) changeUser(ctx context.Context, argument []byte) error {
	l, ok := parseChangeUser(argument, c.capabilities)
	if !ok {
		return fault.New(badHandshake, "bad handshake: changing user needs a client of MySQL 5.5 or later")
	}
	c.closeSession()
	return c.admit(ctx, l)
}

// admit opens a session for a client that proves who it is.
func (c *connection) admit(ctx context.Context, l *login) error {
	client := &Client{ID: c.id, User: l.user, Addr: c.socket.RemoteAddr().String(), HangUp: func() { _ = c.socket.Close() }, connection: c, login: l}
	if c.secure != nil {
		client.TLS = new(c.secure.ConnectionState())
	}
	session, err := c.server.backend.Connect(ctx, client)
	if err != nil {
		return err
	}
	if c.session = session; l.database != "" {
		if err := session.Use(l.database); err != nil {
			return err
		}
	}
	c.acknowledge(nil)
	return c.socket.SetReadDeadline(time.Time{})
}
