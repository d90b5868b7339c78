package rpc

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"slices"
	"time"
)

const (
	// guestProtocol is what a stock gRPC client asks for.
	guestProtocol = "h2"
	// handshakeRecord is the first byte of TLS, and not of HTTP/2.
	handshakeRecord = 0x16
)

// Guests lets stock gRPC clients in, and yields their connections: a *tls.Conn past its
// handshake, or else one in plain text, from any address. They are shown config's certificate
// and asked for none, and they reach no call or stream of the node's.
func (s *Server) Guests(config *tls.Config) net.Listener {
	config = forProtocols(config, guestProtocol)
	config.ClientAuth, config.MinVersion = tls.NoClientCert, tls.VersionTLS12
	config.SessionTicketsDisabled = true // their keys would come from the node's configuration, which has none
	s.guestsTLS.Store(config)
	return s.listeners[guestProtocol]
}

// configFor returns nil for the node's own.
func (s *Server) configFor(hello *tls.ClientHelloInfo) (*tls.Config, error) {
	if slices.Contains(hello.SupportedProtos, guestProtocol) {
		return s.guestsTLS.Load(), nil
	}
	return nil, nil
}

// routePlain deals with a connection that does not begin with TLS, and reports whether this was one.
func (s *Server) routePlain(raw *socket) bool {
	first := make([]byte, 1)
	err := raw.SetReadDeadline(time.Now().Add(handshakeTimeout))
	if err == nil {
		_, err = io.ReadFull(raw.Conn, first)
	}
	switch raw.unread, err = first, errors.Join(err, raw.SetReadDeadline(time.Time{})); {
	case err == nil && first[0] == handshakeRecord:
		return false
	case err == nil && s.guestsTLS.Load() != nil:
		s.listeners[guestProtocol].offer(raw)
	default:
		Abort(raw)
	}
	return true
}
