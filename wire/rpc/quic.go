package rpc

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"

	"github.com/quic-go/quic-go"
)

// QUIC, put before an address, makes Dial use that in place of TCP.
const QUIC = "quic://"

// quicWindow keeps 5 Gbit/s in flight over a round trip of 50 ms.
const quicWindow = 32 << 20

func quicConfig() *quic.Config {
	return &quic.Config{
		HandshakeIdleTimeout: handshakeTimeout / 2, MaxIdleTimeout: pingAfter + pingTimeout, MaxIncomingStreams: 1, MaxIncomingUniStreams: -1,
		InitialStreamReceiveWindow: quicWindow / 8, MaxStreamReceiveWindow: quicWindow,
		InitialConnectionReceiveWindow: quicWindow / 8, MaxConnectionReceiveWindow: quicWindow,
	}
}

// quicConn is a QUIC connection and its only stream.
type quicConn struct {
	*quic.Stream
	conn *quic.Conn
}

func (c quicConn) LocalAddr() net.Addr                  { return c.conn.LocalAddr() }
func (c quicConn) RemoteAddr() net.Addr                 { return c.conn.RemoteAddr() }
func (c quicConn) ConnectionState() tls.ConnectionState { return c.conn.ConnectionState().TLS }
func (c quicConn) Close() error                         { return c.conn.CloseWithError(0, "") }

// UseQUIC also takes a protocol's connections on the UDP port that has the TCP port's
// number, from peers with certificates, and lets a client make its own from there. It
// is called before either is used.
func (s *Server) UseQUIC(protocol string, client *Client) error {
	udp, err := net.ListenPacket("udp", s.Addr())
	if err != nil {
		return fmt.Errorf("cannot open the node port for QUIC: %w", err)
	}
	config := forProtocols(s.config, protocol)
	config.ClientAuth = tls.RequireAndVerifyClientCert
	s.udp = &quic.Transport{Conn: udp}
	client.udp = s.udp
	arrivals, err := s.udp.Listen(config, quicConfig())
	if err != nil {
		return err
	}
	s.running.Go(func() {
		for {
			conn, err := arrivals.Accept(context.Background())
			if err != nil {
				return
			}
			s.running.Go(func() { acceptStream(conn, s.listeners[protocol]) })
		}
	})
	return nil
}

func acceptStream(conn *quic.Conn, l *listener) {
	ctx, cancel := context.WithTimeout(context.Background(), handshakeTimeout)
	defer cancel()
	if stream, err := conn.AcceptStream(ctx); err != nil {
		_ = conn.CloseWithError(0, "")
	} else {
		l.offer(quicConn{stream, conn})
	}
}

func (c *Client) dialQUIC(ctx context.Context, addr, protocol string) (net.Conn, error) {
	remote, err := net.ResolveUDPAddr("udp", addr)
	if err != nil {
		return nil, err
	}
	conn, err := c.udp.Dial(ctx, remote, forProtocols(c.config, protocol), quicConfig())
	if err != nil {
		return nil, err
	}
	stream, err := conn.OpenStreamSync(ctx)
	if err != nil {
		_ = conn.CloseWithError(0, "")
		return nil, err
	}
	return quicConn{stream, conn}, nil
}
