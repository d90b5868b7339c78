package rpc

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"math"
	"net"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/quic-go/quic-go"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"github.com/sphereql/sphere/wire/pki"
)

// Server listens on one port and sorts connections by protocol.
type Server struct {
	// Screen, if it is set before Serve, may refuse any call.
	Screen func(pki.Peer) error

	tcp    net.Listener
	udp    *quic.Transport
	config *tls.Config
	// grpc is for those who have a certificate, and lobby for the rest.
	grpc, lobby *grpc.Server
	listeners   map[string]*listener
	running     sync.WaitGroup
	// guestsTLS is nil until guests are let in.
	guestsTLS atomic.Pointer[tls.Config]

	mu       sync.RWMutex
	handlers map[string]handler
	sockets  map[*socket]struct{}
	closed   bool
}

// handler reads a request from the stream and returns the encoded reply.
type handler func(stream grpc.ServerStream, caller pki.Peer) encoded

// Listen takes the port, for calls and for the protocols named.
func Listen(addr string, config *tls.Config, protocols ...string) (*Server, error) {
	tcp, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, fmt.Errorf("cannot open the node port: %w", err)
	}
	s := &Server{
		tcp:       tcp,
		config:    forProtocols(config, append([]string{grpcProtocol}, protocols...)...),
		listeners: map[string]*listener{},
		handlers:  map[string]handler{},
		sockets:   map[*socket]struct{}{},
	}
	for _, protocol := range append([]string{lobbyProtocol, guestProtocol}, s.config.NextProtos...) {
		s.listeners[protocol] = newListener(tcp.Addr())
	}
	s.config.GetConfigForClient = s.configFor
	s.grpc = s.newGRPC(MaxMessage, math.MaxUint32, 0)
	s.lobby = s.newGRPC(StrangersMessage, lobbyCalls, lobbyStay)
	return s, nil
}

func (s *Server) newGRPC(messageBytes int, calls uint32, stay time.Duration) *grpc.Server {
	return grpc.NewServer(
		grpc.MaxConcurrentStreams(calls),
		grpc.MaxHeaderListSize(StrangersMessage),
		grpc.Creds(handshaken{}),
		grpc.UnknownServiceHandler(s.dispatch),
		grpc.MaxRecvMsgSize(messageBytes),
		grpc.ConnectionTimeout(handshakeTimeout),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: pingAfter, Timeout: pingTimeout, MaxConnectionAge: stay, MaxConnectionAgeGrace: stay}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: pingAfter / 2, PermitWithoutStream: true}),
		grpc.WaitForHandlers(true),
		grpc.InitialWindowSize(int32(min(messageBytes, window))),
		grpc.InitialConnWindowSize(int32(min(messageBytes, window))),
		grpc.NumStreamWorkers(uint32(4*runtime.GOMAXPROCS(0))), // whose stacks have already grown
	)
}

func forProtocols(config *tls.Config, protocols ...string) *tls.Config {
	config = config.Clone()
	config.NextProtos, config.DynamicRecordSizingDisabled = protocols, true
	return config
}

// Addr is the address listened on, with its real port.
func (s *Server) Addr() string { return s.tcp.Addr().String() }

// Listener yields a protocol's connections, each a *tls.Conn past its handshake.
// It is nil for a protocol that Listen was not given.
func (s *Server) Listener(protocol string) net.Listener {
	if l, ok := s.listeners[protocol]; ok {
		return l
	}
	return nil
}

// Serve starts answering in the background.
func (s *Server) Serve() {
	s.running.Go(func() { _ = s.grpc.Serve(s.listeners[grpcProtocol]) }) // ends only by Close
	s.running.Go(func() { _ = s.lobby.Serve(s.listeners[lobbyProtocol]) })
	s.running.Go(func() { AcceptAll(s.tcp, s.admit) })
}

func (s *Server) admit(conn net.Conn) {
	suitDistance(conn)
	raw := &socket{Conn: conn}
	raw.onClose = func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		delete(s.sockets, raw)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		_ = conn.Close()
		return
	}
	s.sockets[raw] = struct{}{}
	s.running.Go(func() { s.route(raw) })
}

func (s *Server) route(raw *socket) {
	if s.routePlain(raw) {
		return
	}
	conn := tls.Server(raw, s.config)
	ctx, cancel := context.WithTimeout(context.Background(), handshakeTimeout)
	defer cancel()
	if conn.HandshakeContext(ctx) == nil {
		protocol := conn.ConnectionState().NegotiatedProtocol
		if protocol == grpcProtocol && PeerOf(conn).Role == "" {
			protocol = lobbyProtocol
		}
		if l, ok := s.listeners[protocol]; ok {
			l.offer(conn)
			return
		}
	}
	Abort(conn)
}

// dispatch takes every call as a stream, which on the wire a unary call is, so
// that a caller's role is checked before its request is read.
func (s *Server) dispatch(_ any, stream grpc.ServerStream) error {
	path, _ := grpc.MethodFromServerStream(stream)
	s.mu.RLock()
	answer, ok := s.handlers[strings.TrimPrefix(path, methodPrefix)]
	s.mu.RUnlock()
	if !ok {
		return status.Errorf(codes.Unimplemented, "unknown method %s", path)
	}
	var caller pki.Peer
	if remote, ok := peer.FromContext(stream.Context()); ok {
		info, _ := remote.AuthInfo.(credentials.TLSInfo)
		caller = pki.PeerOf(info.State, remote.Addr.String())
	}
	return stream.SendMsg(answer(stream, caller))
}

// Close frees the port, breaks every connection, cancels the running handlers
// and waits for them.
func (s *Server) Close() error {
	s.mu.Lock()
	sockets, again := s.sockets, s.closed
	s.sockets, s.closed = nil, true
	s.mu.Unlock()
	var err error
	if !again {
		err = s.tcp.Close()
	}
	// Connections go first, so that callers see a lost node and not a cancelled handler.
	for raw := range sockets {
		_ = raw.Close()
	}
	for _, l := range s.listeners {
		_ = l.Close()
	}
	if s.udp != nil && !again {
		err = errors.Join(err, s.udp.Close(), s.udp.Conn.Close())
	}
	s.grpc.Stop()
	s.lobby.Stop()
	s.running.Wait()
	return err
}
