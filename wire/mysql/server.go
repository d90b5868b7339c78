package mysql

import (
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/rpc"
)

// Server accepts MySQL clients.
type Server struct {
	listener net.Listener
	backend  Backend
	config   *tls.Config
	// key is for clients that send a password without TLS.
	key func() (*rsa.PrivateKey, error)
	// replying counts those of the open connections that have had a command and not yet sent all of its reply.
	open, replying atomic.Int64
	cancel         context.CancelFunc
	running        sync.WaitGroup
}

// MaxConnections is how many clients may be connected at once.
const MaxConnections = 4096

// Listen serves addr in the background. It offers TLS, demands it of other machines,
// and never asks for a client's certificate.
func Listen(addr string, backend Backend, config *tls.Config) (*Server, error) {
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, fmt.Errorf("cannot open the MySQL port: %w", err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	s := &Server{listener: listener, backend: backend, config: config.Clone(), cancel: cancel}
	s.config.ClientAuth, s.config.NextProtos, s.config.MinVersion = tls.NoClientCert, nil, tls.VersionTLS12
	s.key = sync.OnceValues(func() (*rsa.PrivateKey, error) { return rsa.GenerateKey(rand.Reader, 2048) })
	s.running.Go(func() {
		rpc.AcceptAll(listener, func(socket net.Conn) {
			c := &connection{packets: packets{r: socket, w: socket}, id: backend.NewID(), socket: socket, server: s}
			s.running.Go(func() { s.attend(ctx, c) })
		})
	})
	return s, nil
}

func (s *Server) attend(ctx context.Context, c *connection) {
	defer c.socket.Close()
	defer context.AfterFunc(ctx, func() { _ = c.socket.Close() })()
	defer s.open.Add(-1)
	err := fault.New(fault.TooManyConnections, "too many connections: the limit is %d", MaxConnections)
	if s.open.Add(1) <= MaxConnections {
		err = c.serve(ctx)
	}
	if err != nil {
		c.sendError(err)
		_ = c.flush() // the connection ends either way
	}
}

// Addr is the address listened on, with its real port.
func (s *Server) Addr() string { return s.listener.Addr().String() }

// Replying reports whether Close would cut a reply short.
func (s *Server) Replying() bool { return s.replying.Load() > 0 }

// Close frees the port, breaks every connection, cancels the running queries and
// waits until their sessions are closed.
func (s *Server) Close() error {
	err := s.listener.Close()
	s.cancel()
	s.running.Wait()
	if errors.Is(err, net.ErrClosed) {
		return nil
	}
	return err
}
