package rpc

import (
	"context"
	"time"

	"google.golang.org/grpc"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

// Method is a call, declared once for both its ends.
type Method[Req, Resp any] struct {
	Name string
	// Roles lists who may call. If it is empty anyone may, even with no certificate.
	Roles []pki.Role
}

// reply carries a handler's error as data, so that a gRPC status always means
// that the call itself went wrong.
type reply[Resp any] struct {
	Value Resp
	Error *fault.Error `codec:",omitempty"`
}

// Handle makes f answer the method on s.
func (m Method[Req, Resp]) Handle(s *Server, f func(ctx context.Context, peer pki.Peer, req *Req) (*Resp, error)) {
	answer := func(stream grpc.ServerStream, caller pki.Peer) (_ encoded, err error) {
		defer fault.Recover(&err)
		if err := caller.Authorise(m.Name, m.Roles); err != nil {
			return nil, err
		}
		if s.Screen != nil {
			if err := s.Screen(caller); err != nil {
				return nil, err
			}
		}
		var request encoded
		if err := stream.RecvMsg(&request); err != nil {
			return nil, err
		}
		req := new(Req)
		if err := Unmarshal(request, req); err != nil {
			return nil, err
		}
		resp, err := f(stream.Context(), caller, req)
		if err != nil {
			return nil, err
		}
		return encode(&reply[*Resp]{Value: resp}, "response to", m.Name)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.handlers[m.Name] = func(stream grpc.ServerStream, caller pki.Peer) encoded {
		response, err := answer(stream, caller)
		if err != nil {
			response, _ = Marshal(&reply[*Resp]{Error: fault.Flatten(err)}) // a number and a string always encode
		}
		return response
	}
}

// Call runs the method at addr. The error is the handler's, the context's, or
// fault.Unreachable, in which case the handler may or may not have run.
func (m Method[Req, Resp]) Call(ctx context.Context, c *Client, addr string, req *Req) (*Resp, error) {
	request, err := encode(req, "request for", m.Name)
	if err != nil {
		return nil, err
	}
	response, err := c.invoke(ctx, addr, m.Name, request)
	if err != nil {
		return nil, orContext(ctx, err)
	}
	var r reply[Resp]
	if err := Unmarshal(response, &r); err != nil {
		return nil, err
	}
	if r.Error != nil {
		return nil, orContext(ctx, r.Error)
	}
	return &r.Value, nil
}

func encode(v any, part, method string) (encoded, error) {
	data, err := Marshal(v)
	if len(data) > MaxMessage {
		return nil, fault.New(fault.Limit, "the %s %s takes %d bytes, and the limit is %d", part, method, len(data), MaxMessage)
	}
	return data, err
}

// orContext blames the context if it has ended. The far end knows the deadline
// too, and may report it before the local timer has fired.
func orContext(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if deadline, ok := ctx.Deadline(); ok && !time.Now().Before(deadline) {
		return context.DeadlineExceeded
	}
	return err
}
