package rpc

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type text struct{ Text string }

var (
	echo = Method[text, text]{Name: "echo"}
	who  = Method[text, pki.Peer]{Name: "who", Roles: []pki.Role{pki.Slave}}
)

type fixture struct {
	*testing.T
	authority *pki.Authority
	server    *Server
	client    *Client
	waiting   chan context.Context
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{T: t, authority: must(pki.NewAuthority()), waiting: make(chan context.Context, 1)}
	f.listen("127.0.0.1:0")
	f.client = f.clientAs(pki.Slave)
	return f
}

func (f *fixture) clientAs(role pki.Role) *Client {
	config := pki.PinnedTLS(f.authority.Fingerprint())
	if role != "" {
		config = must(f.authority.Issue(pki.NewSubject("caller", role))).ClientTLS()
	}
	c := NewClient(config)
	f.Cleanup(func() { c.Close() })
	return c
}

func (f *fixture) listen(addr string) {
	s := must(Listen(addr, must(f.authority.Issue(pki.NewSubject("server", pki.Master))).ServerTLS(), "other"))
	f.Cleanup(func() { s.Close() })
	who.Handle(s, func(_ context.Context, peer pki.Peer, _ *text) (*pki.Peer, error) { return &peer, nil })
	echo.Handle(s, func(ctx context.Context, _ pki.Peer, req *text) (*text, error) {
		switch req.Text {
		case "":
			return nil, nil
		case "fail":
			return nil, fmt.Errorf("outer \xff: %w", fault.New(fault.Conflict, "inner"))
		case "panic":
			panic("on purpose")
		case "wait":
			f.waiting <- ctx
			<-ctx.Done()
			return nil, ctx.Err()
		}
		return req, nil
	})
	s.Serve()
	f.server = s
}

func (f *fixture) echo(ctx context.Context, say string) error {
	got, err := echo.Call(ctx, f.client, f.server.Addr(), &text{say})
	if err == nil && got.Text != say {
		f.Errorf("%.20q came back as %.20q", say, got.Text)
	}
	return err
}

func (f *fixture) expect(err error, code fault.Code, part string) {
	f.Helper()
	if err == nil || fault.CodeOf(err) != code || !strings.Contains(err.Error(), part) {
		f.Errorf("got %v (%d), want %d with %q", err, fault.CodeOf(err), code, part)
	}
}

func TestResultsAndErrorsCross(t *testing.T) {
	f := newFixture(t)
	f.expect(f.echo(t.Context(), "fail"), fault.Conflict, "outer \xff: inner")
	f.expect(f.echo(t.Context(), "panic"), fault.Internal, "on purpose")
	_, err := Method[text, text]{Name: "absent"}.Call(t.Context(), f.client, f.server.Addr(), &text{})
	f.expect(err, fault.Unsupported, "absent")
	for _, say := range []string{"", "hello", strings.Repeat("x", 9<<20)} {
		if err := f.echo(t.Context(), say); err != nil {
			t.Error(err)
		}
	}
}

func TestRoles(t *testing.T) {
	f := newFixture(t)
	if peer := must(who.Call(t.Context(), f.client, f.server.Addr(), nil)); peer.Name != "caller" || peer.Role != pki.Slave || peer.Addr == "" {
		t.Errorf("got %+v", peer)
	}
	for _, role := range []pki.Role{pki.Master, ""} {
		f.client = f.clientAs(role)
		_, err := who.Call(t.Context(), f.client, f.server.Addr(), nil)
		f.expect(err, fault.AccessDenied, "who")
		if err := f.echo(t.Context(), "open to all"); err != nil {
			t.Error(err)
		}
	}
	f.authority = must(pki.NewAuthority())
	f.client = f.clientAs(pki.Slave)
	f.expect(f.echo(t.Context(), "x"), fault.Unreachable, "another cluster")
}

func TestCancellingReachesTheHandler(t *testing.T) {
	f := newFixture(t)
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- f.echo(ctx, "wait") }()
	handler := <-f.waiting
	cancel()
	<-handler.Done()
	if err := <-done; !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestTheFirstCallAfterARestartSucceeds(t *testing.T) {
	f := newFixture(t)
	addr, done := f.server.Addr(), make(chan error)
	for range 5 {
		go func() { done <- f.echo(t.Context(), "wait") }()
		<-f.waiting
		f.server.Close()
		f.expect(<-done, fault.Unreachable, addr)
		f.expect(f.echo(t.Context(), "x"), fault.Unreachable, addr)
		f.listen(addr)
		if err := f.echo(t.Context(), "x"); err != nil {
			t.Fatal(err)
		}
	}
}

func TestOtherProtocolsShareThePort(t *testing.T) {
	f := newFixture(t)
	silent := must(net.Dial("tcp", f.server.Addr())) // must not hold up other handshakes
	defer silent.Close()
	near := must(f.client.Dial(t.Context(), f.server.Addr(), "other"))
	defer near.Close()
	far := must(f.server.Listener("other").Accept())
	if PeerOf(far).Name != "caller" || PeerOf(near).Role != pki.Master {
		t.Errorf("got %+v and %+v", PeerOf(far), PeerOf(near))
	}
	sent := strings.Repeat("0123456", 300000)
	go func() {
		_ = Coalesce(far, func() error { _, err := io.WriteString(far, sent); return err })
		far.Close()
	}()
	if got := string(must(io.ReadAll(near))); got != sent {
		t.Errorf("got %d bytes of %d, or wrong ones", len(got), len(sent))
	}
	_, err := f.client.Dial(t.Context(), f.server.Addr(), "unheard-of")
	f.expect(err, fault.Unreachable, "protocol")
}
