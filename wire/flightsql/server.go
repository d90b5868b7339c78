package flightsql

import (
	"context"
	"crypto/tls"
	"net"
	"slices"
	"sync"
	"time"

	pb "github.com/apache/arrow/go/v15/arrow/flight/gen/flight"
	"golang.org/x/net/netutil"
	"google.golang.org/grpc"
	"google.golang.org/grpc/keepalive"

	"github.com/sphereql/sphere/wire/rpc"
)

const (
	// MaxUpload bounds a message from a client that has logged in, and the parameters of one call.
	MaxUpload = 128 << 20
	// strangersBytes bounds a call's headers, and what is taken of its first message before they are checked.
	strangersBytes = 64 << 10
	maxConnections = 4096
	// maxCalls is how many a connection has at once.
	maxCalls = 64
	// idleConnection is how long one is kept with no call. Nothing depends on it, and clients connect again unasked.
	idleConnection = time.Minute
	loginTimeout   = 10 * time.Second
	sweepEvery     = time.Minute
)

// Server answers Flight SQL clients.
type Server struct {
	pb.UnimplementedFlightServiceServer
	backend Backend
	grpc    *grpc.Server

	tokens       *shelf[User]
	tickets      *shelf[*ticket]
	prepared     *shelf[work]
	transactions *shelf[*transaction]

	stop    context.CancelFunc
	running sync.WaitGroup
}

// Serve answers in the background. The listener has dealt with any TLS.
func Serve(listener net.Listener, backend Backend) *Server {
	ctx, stop := context.WithCancel(context.Background())
	s := &Server{
		backend: backend, stop: stop,
		tokens: newShelf[User](tokenIdle, maxHandles), tickets: newShelf[*ticket](ticketIdle, maxHandles),
		prepared: newShelf[work](tokenIdle, maxHandles), transactions: newShelf[*transaction](tokenIdle, maxHandles),
	}
	s.grpc = grpc.NewServer(
		grpc.StreamInterceptor(s.intercept), grpc.WaitForHandlers(true), grpc.ConnectionTimeout(loginTimeout),
		grpc.MaxConcurrentStreams(maxCalls), grpc.MaxHeaderListSize(strangersBytes), grpc.StaticStreamWindowSize(strangersBytes), grpc.MaxRecvMsgSize(MaxUpload),
		grpc.KeepaliveParams(keepalive.ServerParameters{MaxConnectionIdle: idleConnection, Time: idleConnection, Timeout: idleConnection}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: time.Second, PermitWithoutStream: true}),
	)
	s.grpc.RegisterService(allAsStreams(pb.FlightService_ServiceDesc), s)
	s.running.Go(func() { _ = s.grpc.Serve(netutil.LimitListener(labelled{listener}, maxConnections)) }) // it ends with Close
	s.running.Go(func() {
		for rpc.Pause(ctx, sweepEvery) == nil {
			s.sweep(time.Now())
		}
	})
	return s
}

// allAsStreams takes each unary call as a stream, which on the wire it is, so that
// its caller is known before its request is read.
func allAsStreams(service grpc.ServiceDesc) *grpc.ServiceDesc {
	service.Streams = slices.Clone(service.Streams)
	for _, method := range service.Methods {
		service.Streams = append(service.Streams, grpc.StreamDesc{StreamName: method.MethodName, ServerStreams: true, Handler: func(server any, stream grpc.ServerStream) error {
			reply, err := method.Handler(server, stream.Context(), stream.RecvMsg, nil)
			if err != nil {
				return err
			}
			return stream.SendMsg(reply)
		}})
	}
	service.Methods = nil
	return &service
}

// sweep forgets what will have expired by a time.
func (s *Server) sweep(now time.Time) {
	s.tokens.sweep(now)
	s.tickets.sweep(now)
	s.prepared.sweep(now)
	for _, t := range s.transactions.sweep(now) {
		t.abandon()
	}
}

// Finish takes no more calls, and waits until the replies to the others are sent or ctx ends.
func (s *Server) Finish(ctx context.Context) {
	defer context.AfterFunc(ctx, s.grpc.Stop)()
	s.grpc.GracefulStop()
}

// Close breaks every connection, cancels the running statements and rolls back the open transactions.
func (s *Server) Close() {
	s.grpc.Stop()
	s.stop()
	s.sweep(time.Now().Add(2 * maxLife))
	s.running.Wait()
}

// link is what a call knows of its connection.
type link struct {
	net.Addr
	secure bool
	conn   net.Conn
}

// labelled yields connections whose remote address is a link.
type labelled struct{ net.Listener }

func (l labelled) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return labelledConn{conn}, nil
}

type labelledConn struct{ net.Conn }

func (c labelledConn) RemoteAddr() net.Addr {
	_, secure := c.Conn.(*tls.Conn)
	return link{c.Conn.RemoteAddr(), secure, c.Conn}
}

// Close does not wait to say goodbye to a client that is not reading.
func (c labelledConn) Close() error {
	rpc.Abort(c.Conn)
	return nil
}
