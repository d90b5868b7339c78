package rpc

import (
	"crypto/tls"
	"net"
	"sync"

	"github.com/sphereql/sphere/wire/pki"
)

const (
	minReadAhead = 32 << 10
	// maxBuffer holds a usual batch of rows with its TLS overhead.
	maxBuffer = 288 << 10
)

// socket lies beneath TLS, which on its own makes a system call for every
// 16 KB record. Its buffers grow only on connections that are busy enough.
type socket struct {
	net.Conn
	onClose func()

	readBuffer []byte
	unread     []byte
	backlog    bool // the last read filled its buffer, so more was probably waiting

	writing sync.Mutex
	holding bool
	held    []byte
}

func (s *socket) Read(p []byte) (int, error) {
	if len(s.unread) == 0 {
		if s.backlog && len(s.readBuffer) < maxBuffer {
			s.readBuffer = make([]byte, min(max(2*len(s.readBuffer), minReadAhead), maxBuffer))
		}
		if len(p) >= len(s.readBuffer) {
			n, err := s.Conn.Read(p)
			s.backlog = n == len(p) && n >= minReadAhead/4
			return n, err
		}
		n, err := s.Conn.Read(s.readBuffer)
		if n == 0 {
			return 0, err
		}
		s.unread, s.backlog = s.readBuffer[:n], n == len(s.readBuffer)
	}
	n := copy(p, s.unread)
	s.unread = s.unread[n:]
	return n, nil
}

func (s *socket) Write(p []byte) (int, error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	if !s.holding {
		return s.Conn.Write(p)
	}
	if len(s.held)+len(p) > maxBuffer {
		if err := s.flush(); err != nil {
			return 0, err
		}
	}
	s.held = append(s.held, p...)
	return len(p), nil
}

func (s *socket) flush() error {
	if len(s.held) == 0 {
		return nil
	}
	_, err := s.Conn.Write(s.held)
	s.held = s.held[:0]
	return err
}

func (s *socket) hold(on bool) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	s.holding = on
	return s.flush()
}

func (s *socket) Close() error {
	if s.onClose != nil {
		s.onClose()
	}
	return s.Conn.Close()
}

func beneathTLS(conn net.Conn) net.Conn {
	if secure, ok := conn.(*tls.Conn); ok {
		return secure.NetConn()
	}
	return conn
}

// Coalesce sends all that write puts on conn in as few system calls as it can.
func Coalesce(conn net.Conn, write func() error) error {
	s, ok := beneathTLS(conn).(*socket)
	if !ok {
		return write()
	}
	if err := s.hold(true); err != nil {
		return err
	}
	err := write()
	if flushErr := s.hold(false); err == nil {
		return flushErr
	}
	return err
}

// Abort closes conn at once, where Close may wait to say goodbye to a stuck peer.
func Abort(conn net.Conn) { _ = beneathTLS(conn).Close() }

// PeerOf says who is at the far end of a connection from Dial or a Listener.
func PeerOf(conn net.Conn) pki.Peer {
	var state tls.ConnectionState
	if secure, ok := conn.(interface{ ConnectionState() tls.ConnectionState }); ok {
		state = secure.ConnectionState()
	}
	return pki.PeerOf(state, conn.RemoteAddr().String())
}
