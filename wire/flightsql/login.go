package flightsql

import (
	"context"
	"encoding/base64"
	"errors"
	"io"
	"log/slog"
	"strings"

	pb "github.com/apache/arrow/go/v15/arrow/flight/gen/flight"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

// The headers that are read.
const (
	authorization  = "authorization"
	databaseHeader = "database"
)

// caller is who makes a call.
type caller struct {
	User
	link     link
	database string
	// token is the one that it showed, if any.
	token string
}

func (c *caller) hangUp() { rpc.Abort(c.link.conn) }

type callerKey struct{}

func callerOf(ctx context.Context) *caller { return ctx.Value(callerKey{}).(*caller) }

type calledBy struct {
	grpc.ServerStream
	ctx context.Context
}

func (s calledBy) Context() context.Context { return s.ctx }

// intercept stands before every call.
func (s *Server) intercept(server any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handler grpc.StreamHandler) (err error) {
	defer func() { err = asStatus(err) }()
	defer fault.Recover(&err)
	c, err := s.identify(stream.Context(), strings.HasSuffix(info.FullMethod, "/Handshake"))
	if code := fault.CodeOf(err); code == fault.AccessDenied || code == fault.NeedsTLS {
		return status.Error(codes.Unauthenticated, err.Error())
	} else if err != nil {
		return err
	}
	return handler(server, calledBy{stream, context.WithValue(stream.Context(), callerKey{}, c)})
}

// header returns the last value given, since clients add a new token after an old one.
func header(ctx context.Context, name string) string {
	if values := metadata.ValueFromIncomingContext(ctx, name); len(values) > 0 {
		return values[len(values)-1]
	}
	return ""
}

func (s *Server) identify(ctx context.Context, lasting bool) (_ *caller, err error) {
	remote, _ := peer.FromContext(ctx)
	c := &caller{link: remote.Addr.(link), database: header(ctx, databaseHeader)}
	addr := c.link.String()
	if !c.link.secure && !pki.IP(addr).IsLoopback() {
		slog.Warn("refused a login", "from", addr, "why", "no TLS")
		return nil, fault.New(fault.NeedsTLS, "connections from other machines must use TLS; use grpc+tls://")
	}
	switch scheme, proof, _ := strings.Cut(header(ctx, authorization), " "); strings.ToLower(scheme) {
	case "basic":
		both, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(proof, "=")) // some clients pad it and some do not
		name, password, whole := strings.Cut(string(both), ":")
		if err != nil || !whole {
			return nil, fault.New(fault.AccessDenied, "Basic authorization needs name:password in Base64")
		}
		c.User, err = s.backend.Login(ctx, name, password, addr, lasting)
		return c, err
	case "bearer":
		var known bool
		if c.User, known = s.tokens.get(anyone, proof); !known {
			return nil, fault.New(fault.AccessDenied, "the token has expired, or is not from this master; log in again")
		}
		c.token = proof
		return c, c.Verify(ctx, addr)
	}
	return nil, fault.New(fault.AccessDenied, "log in with a user name and a password")
}

// Handshake gives a token for a password. One that shows a token gets the same, or it need never expire.
func (s *Server) Handshake(stream pb.FlightService_HandshakeServer) error {
	c := callerOf(stream.Context())
	if c.token == "" {
		c.token = newHandle()
		s.tokens.put(c.Key(), c.token, c.User, 0)
	}
	if err := stream.SendHeader(metadata.Pairs(authorization, "Bearer "+c.token)); err != nil {
		return err
	}
	return hearOut(stream.Recv)
}

// hearOut waits for a client to finish sending. Arrow's C++ client fails a call that ends before it has.
func hearOut[Message any](receive func() (Message, error)) error {
	for {
		if _, err := receive(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// statusCodes has the failures that are not the request's fault, or have a better name than that.
var statusCodes = map[fault.Code]codes.Code{
	fault.AccessDenied: codes.PermissionDenied, fault.DatabaseDenied: codes.PermissionDenied, fault.TableDenied: codes.PermissionDenied, fault.PrivilegeDenied: codes.PermissionDenied,
	fault.UnknownDatabase: codes.NotFound, fault.UnknownTable: codes.NotFound, fault.UnknownSession: codes.NotFound, fault.UnknownStatement: codes.NotFound,
	fault.DatabaseExists: codes.AlreadyExists, fault.TableExists: codes.AlreadyExists, fault.FunctionExists: codes.AlreadyExists,
	fault.DiskFull: codes.ResourceExhausted, fault.Limit: codes.ResourceExhausted, fault.TooManyConnections: codes.ResourceExhausted, fault.TooManyStatements: codes.ResourceExhausted,
	fault.Unsupported: codes.Unimplemented, fault.Conflict: codes.Aborted, fault.Cancelled: codes.Canceled, fault.TimedOut: codes.DeadlineExceeded,
	fault.Unreachable: codes.Unavailable, fault.Corrupt: codes.DataLoss, fault.Internal: codes.Internal, fault.OutOfRange: codes.OutOfRange,
	fault.ReadOnly: codes.FailedPrecondition, fault.General: codes.Unknown, fault.FunctionFailed: codes.Unknown,
}

func asStatus(err error) error {
	if _, already := status.FromError(err); already {
		return err
	}
	code, special := statusCodes[fault.CodeOf(err)]
	if errors.Is(err, context.DeadlineExceeded) {
		code = codes.DeadlineExceeded
	} else if !special {
		code = codes.InvalidArgument
	}
	// It travels as a header, which clients keep small.
	text := err.Error()
	return status.Error(code, strings.ToValidUTF8(text[:min(len(text), 2<<10)], "?"))
}
