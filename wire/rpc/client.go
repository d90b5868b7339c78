package rpc

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/quic-go/quic-go"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/connectivity"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"

	"github.com/sphereql/sphere/wire/fault"
)

// Client makes calls to any number of nodes, over one connection to each.
type Client struct {
	config  *tls.Config
	udp     *quic.Transport
	closing sync.WaitGroup

	mu      sync.Mutex
	current map[string]*channel
	open    map[*channel]int // how many calls use each; nil once closed
}

// channel is the gRPC connection to an address. One that has failed is replaced
// and not left to back off, so the first call after a node returns reaches it.
type channel struct {
	*grpc.ClientConn
	addr string
	// dialError is kept because gRPC buries it in prose of its own.
	dialError atomic.Pointer[fault.Error]
}

// NewClient returns a client that connects when first it needs to.
func NewClient(config *tls.Config) *Client {
	return &Client{config: config, current: map[string]*channel{}, open: map[*channel]int{}}
}

// Unreachable is the error for a node that did not answer.
func Unreachable(addr string, cause any) error {
	return fault.New(fault.Unreachable, "cannot reach %s: %v", addr, cause)
}

// Dial opens a connection for one of the protocols that the server was given.
func (c *Client) Dial(ctx context.Context, addr, protocol string) (net.Conn, error) {
	limited, cancel := context.WithTimeout(ctx, handshakeTimeout)
	defer cancel()
	if plain, byQUIC := strings.CutPrefix(addr, QUIC); byQUIC && c.udp != nil {
		conn, err := c.dialQUIC(limited, plain, protocol)
		if err != nil {
			return nil, orContext(ctx, Unreachable(addr, err))
		}
		return conn, nil
	}
	tcp, err := new(net.Dialer).DialContext(limited, "tcp", addr)
	if err != nil {
		if op, ok := errors.AsType[*net.OpError](err); ok {
			err = op.Err // the rest repeats the address
		}
		return nil, orContext(ctx, Unreachable(addr, err))
	}
	suitDistance(tcp)
	conn := tls.Client(&socket{Conn: tcp}, forProtocols(c.config, protocol))
	err = conn.HandshakeContext(limited)
	switch {
	case isMySQLGreeting(err):
		err = errors.New("this is the MySQL port; use the node port")
	case errors.Is(err, context.DeadlineExceeded):
		err = errors.New("it accepts connections but does not answer")
	case err == nil && conn.ConnectionState().NegotiatedProtocol != protocol:
		err = errors.New("it does not speak " + protocol)
	case err == nil:
		return conn, nil
	}
	Abort(conn)
	return nil, orContext(ctx, Unreachable(addr, err))
}

// isMySQLGreeting spots a short packet, numbered 0, of protocol version 10.
func isMySQLGreeting(err error) bool {
	record, ok := errors.AsType[tls.RecordHeaderError](err)
	return ok && string(record.RecordHeader[1:]) == "\x00\x00\x00\x0a"
}

func (c *Client) invoke(ctx context.Context, addr, method string, request encoded) (encoded, error) {
	ch, err := c.acquire(addr)
	if err != nil {
		return nil, err
	}
	var response encoded
	err = ch.Invoke(ctx, methodPrefix+method, request, &response)
	c.release(ch, status.Code(err) == codes.Unavailable)
	if err == nil {
		return response, nil
	}
	if status.Code(err) == codes.Unimplemented {
		return nil, fault.New(fault.Unsupported, "%s does not serve %s; check its role and version", addr, method)
	}
	if failure := ch.dialError.Load(); failure != nil {
		return nil, failure
	}
	return nil, Unreachable(addr, status.Convert(err).Message())
}

func (c *Client) acquire(addr string) (*channel, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.open == nil {
		return nil, Unreachable(addr, "the client is closed")
	}
	ch := c.current[addr]
	if ch != nil && ch.GetState() == connectivity.TransientFailure {
		delete(c.current, addr)
		c.closeIfUnused(ch)
		ch = nil
	}
	if ch == nil {
		var err error
		if ch, err = c.newChannel(addr); err != nil {
			return nil, Unreachable(addr, err)
		}
		c.current[addr] = ch
	}
	c.open[ch]++
	return ch, nil
}

func (c *Client) release(ch *channel, failed bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.open == nil {
		return
	}
	c.open[ch]--
	if failed && c.current[ch.addr] == ch {
		delete(c.current, ch.addr)
	}
	c.closeIfUnused(ch)
}

func (c *Client) closeIfUnused(ch *channel) {
	if c.open[ch] == 0 && c.current[ch.addr] != ch {
		delete(c.open, ch)
		c.closing.Go(func() { _ = ch.Close() }) // may wait on a stuck peer, which must not hold up other calls
	}
}

func (c *Client) newChannel(addr string) (_ *channel, err error) {
	ch := &channel{addr: addr}
	ch.ClientConn, err = grpc.NewClient("passthrough:///sphere",
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) {
			conn, err := c.Dial(ctx, addr, grpcProtocol)
			if err != nil && fault.CodeOf(err) != fault.Unreachable {
				err = Unreachable(addr, err)
			}
			ch.dialError.Store(fault.Flatten(err))
			return conn, err
		}),
		grpc.WithTransportCredentials(handshaken{}),
		grpc.WithNoProxy(),
		grpc.WithInitialWindowSize(window),
		grpc.WithInitialConnWindowSize(window),
		grpc.WithDisableServiceConfig(),
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: backoff.DefaultConfig, MinConnectTimeout: handshakeTimeout + pingTimeout}),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: pingAfter, Timeout: pingTimeout, PermitWithoutStream: true}),
		grpc.WithDefaultCallOptions(grpc.CallContentSubtype(subtype), grpc.MaxCallRecvMsgSize(MaxMessage)),
	)
	return ch, err
}

// Close fails the calls in flight. Connections from Dial are their owners' to close.
func (c *Client) Close() error {
	c.mu.Lock()
	open := c.open
	c.current, c.open = nil, nil
	c.mu.Unlock()
	for ch := range open {
		c.closing.Go(func() { _ = ch.Close() })
	}
	c.closing.Wait()
	return nil
}

// Pause waits between calls, unless ctx ends first.
func Pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// window is how many bytes may be on their way. Left to size it, gRPC sends a ping with almost every message.
const window = 8 << 20
