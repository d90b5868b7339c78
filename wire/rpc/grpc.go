package rpc

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"time"

	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/mem"
)

const (
	// grpcProtocol is HTTP/2 by another name, which leaves its own to guests.
	grpcProtocol = "sphere-calls"
	methodPrefix = "/sphere/"
	subtype      = "msgpack"

	// StrangersMessage bounds a message from a peer that has no certificate. Its connection
	// has lobbyCalls at once, and is asked to leave after lobbyStay and closed after twice that.
	StrangersMessage = 64 << 10
	lobbyCalls       = 4
	lobbyStay        = 15 * time.Second
	// lobbyProtocol is never negotiated.
	lobbyProtocol = "lobby"

	handshakeTimeout = 10 * time.Second
	// A peer that is silent for pingAfter is pinged, and has pingTimeout to answer.
	pingAfter   = 10 * time.Second
	pingTimeout = 5 * time.Second
)

// gRPC finds a server's codec for a content-subtype only in its registry.
func init() { encoding.RegisterCodecV2(encodedCodec{}) }

// encoded is a message that is already msgpack. Coding it outside gRPC keeps a
// bad message from looking like a failure of the transport.
type encoded []byte

type encodedCodec struct{}

var errNotEncoded = errors.New("this service does not speak " + subtype)

func (encodedCodec) Name() string { return subtype }

func (encodedCodec) Marshal(v any) (mem.BufferSlice, error) {
	message, ok := v.(encoded)
	if !ok {
		return nil, errNotEncoded
	}
	return mem.BufferSlice{mem.SliceBuffer(message)}, nil
}

func (encodedCodec) Unmarshal(data mem.BufferSlice, v any) error {
	message, ok := v.(*encoded)
	if !ok {
		return errNotEncoded
	}
	*message = data.Materialize()
	return nil
}

// handshaken tells gRPC about TLS that was set up before it saw the connection.
type handshaken struct{}

func (handshaken) ServerHandshake(conn net.Conn) (net.Conn, credentials.AuthInfo, error) {
	secure, ok := conn.(*tls.Conn)
	if !ok {
		return nil, nil, errors.New("the connection is not TLS")
	}
	info := credentials.TLSInfo{State: secure.ConnectionState()}
	info.SecurityLevel = credentials.PrivacyAndIntegrity
	return conn, info, nil
}

func (h handshaken) ClientHandshake(_ context.Context, _ string, conn net.Conn) (net.Conn, credentials.AuthInfo, error) {
	return h.ServerHandshake(conn)
}

func (handshaken) Info() credentials.ProtocolInfo {
	return credentials.ProtocolInfo{SecurityProtocol: "tls"}
}

func (h handshaken) Clone() credentials.TransportCredentials { return h }

func (handshaken) OverrideServerName(string) error { return nil }
