package mysql

import (
	"bytes"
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
		protocol.CLIENT_PLUGIN_AUTH | protocol.CLIENT_CONNECT_ATTRS | protocol.CLIENT_PLUGIN_AUTH_LENENC_CLIENT_DATA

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
	secure                 bool
}

// greet learns who the client says it is. Reads are not yet buffered, because the
// bytes after a request for TLS belong to TLS.
func (c *connection) greet() (*login, error) {
	salt := []byte(rand.Text()[:saltSize])
	c.sendGreeting(salt)
	payload, err := c.exchange()
	secure := err == nil && len(payload) == fixedPart && binary.LittleEndian.Uint32(payload)&protocol.CLIENT_SSL != 0
	if secure {
		conn := tls.Server(c.socket, c.server.config)
		c.r, c.w = conn, conn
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
	l.salt, l.secure = salt, secure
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
	if len(payload) < fixedPart {
		return nil, false
	}
	l := &login{capabilities: binary.LittleEndian.Uint32(payload), plugin: protocol.AUTH_NATIVE_PASSWORD}
	rest := payload[fixedPart:]
	text := func() string {
		var field []byte
		field, rest, _ = bytes.Cut(rest, []byte{0})
		return string(field)
	}
	if l.user = text(); l.capabilities&needed != needed || len(rest) == 0 {
		return nil, false
	}
	size, width := uint64(rest[0]), 1
	if l.capabilities&protocol.CLIENT_PLUGIN_AUTH_LENENC_CLIENT_DATA != 0 {
		var padded [9]byte // the library reads as far as the first byte tells it to
		copy(padded[:], rest)
		size, _, width = protocol.LengthEncodedInt(padded[:])
	}
	if width > len(rest) || size > uint64(len(rest)-width) {
		return nil, false
	}
	l.proof, rest = slices.Clone(rest[width:][:size]), rest[width:][size:]
	if l.capabilities&protocol.CLIENT_CONNECT_WITH_DB != 0 {
		l.database = text()
	}
	if l.capabilities&protocol.CLIENT_PLUGIN_AUTH != 0 {
		l.plugin = text()
	}
	return l, true
}
