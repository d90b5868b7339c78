package mysql

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"sync"

	"github.com/sphereql/sphere/wire/rpc"
)

// Server accepts MySQL clients.
type Server struct {
	listener net.Listener
	cancel   context.CancelFunc
	running  sync.WaitGroup
}

// Listen serves addr in the background. It offers TLS unless config is nil, and
// never asks for a client's certificate.
func Listen(addr string, backend Backend, config *tls.Config) (*Server, error) {
	listener, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, fmt.Errorf("cannot open the MySQL port: %w", err)
	}
	if config != nil {
		config = config.Clone()
		config.ClientAuth, config.NextProtos = tls.NoClientCert, nil
	}
	ctx, cancel := context.WithCancel(context.Background())
	s := &Server{listener: listener, cancel: cancel}
	s.running.Go(func() {
		var id uint32
		rpc.AcceptAll(listener, func(socket net.Conn) {
			id++
			c := &connection{packets: packets{r: socket, w: socket}, id: id, socket: socket, backend: backend}
			s.running.Go(func() { attend(ctx, c, config) })
		})
	})
	return s, nil
}

func attend(ctx context.Context, c *connection, config *tls.Config) {
	defer c.socket.Close()
	defer context.AfterFunc(ctx, func() { _ = c.socket.Close() })()
	if err := c.serve(ctx, config); err != nil {
		c.sendError(err)
		_ = c.flush() // the connection ends either way
	}
}

// Addr is the address listened on, with its real port.
func (s *Server) Addr() string { return s.listener.Addr().String() }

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
