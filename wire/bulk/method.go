package bulk

import (
	"context"

	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

// Method is a streaming call, declared once for both its ends.
type Method[Req any] struct {
	Name string
	// Roles lists who may call. If it is empty anyone may, even with no certificate.
	Roles []pki.Role
}

// opening is a call's first frame.
type opening struct {
	Method  string
	Request []byte
}

// Handle makes f answer the method on s. Its context ends if the caller goes away.
func (m Method[Req]) Handle(s *Server, f func(ctx context.Context, peer pki.Peer, req *Req, stream *Stream) error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.handlers[m.Name] = handler{m.Roles, func(ctx context.Context, peer pki.Peer, request []byte, stream *Stream) error {
		req := new(Req)
		if err := rpc.Unmarshal(request, req); err != nil {
			return err
		}
		return f(ctx, peer, req, stream)
	}}
}

// Call starts the handler at addr, runs f at most once, and waits for the
// handler. It returns f's error, else the handler's. What either end leaves
// unread is discarded. If a reused connection breaks before the server has
// acknowledged the request, the request is sent again on a new one.
func (m Method[Req]) Call(ctx context.Context, c *Client, addr string, req *Req, f func(stream *Stream) error) error {
	request, err := rpc.Marshal(req)
	if err != nil {
		return err
	}
	first, err := rpc.Marshal(&opening{Method: m.Name, Request: request})
	if err != nil {
		return err
	}
	err = c.call(ctx, addr, first, f)
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}
