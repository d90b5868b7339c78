package bulk

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
	"github.com/sphereql/sphere/wire/vector"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var method = Method[string]{Name: "test", Roles: []pki.Role{pki.Slave}}

type fixture struct {
	testing.TB
	identity *pki.Identity
	port     *rpc.Server
	server   *Server
	client   *Client
}

func newFixture(t testing.TB) *fixture {
	f := &fixture{TB: t, identity: must(must(pki.NewAuthority()).Issue(pki.NewSubject("slave-1", pki.Slave)))}
	f.listen("127.0.0.1:0")
	f.client = NewClient(rpc.NewClient(f.identity.ClientTLS()))
	t.Cleanup(func() { f.client.Close(); f.stop() })
	return f
}

func (f *fixture) listen(addr string) {
	f.port, f.server = must(rpc.Listen(addr, f.identity.ServerTLS(), Protocol)), NewServer()
	f.server.Serve(f.port.Listener(Protocol))
	f.port.Serve()
}

func (f *fixture) stop() {
	f.server.Close()
	f.port.Close()
}

func (f *fixture) call(ctx context.Context, handler func(context.Context, *Stream) error, caller func(*Stream) error) error {
	method.Handle(f.server, func(ctx context.Context, _ pki.Peer, _ *string, s *Stream) error { return handler(ctx, s) })
	return method.Call(ctx, f.client, f.port.Addr(), new("request"), caller)
}

func (f *fixture) expect(err error, code fault.Code, part string) {
	f.Helper()
	if err == nil || fault.CodeOf(err) != code || !strings.Contains(err.Error(), part) {
		f.Errorf("got %v (%d), want %d with %q", err, fault.CodeOf(err), code, part)
	}
}

func nothing(*Stream) error       { return nil }
func discard(*vector.Batch) error { return nil }

func flood(s *Stream) error {
	return s.SendBytes(func(w io.Writer) (err error) {
		for block := make([]byte, 1<<20); err == nil; {
			_, err = w.Write(block)
		}
		return err
	})
}

func sendAll(s *Stream, types []vector.Type, batches ...*vector.Batch) error {
	return s.SendBatches(types, func(emit vector.Emit) error {
		for _, b := range batches {
			if err := emit(b); err != nil {
				return err
			}
		}
		return nil
	})
}

func TestPartsGoBothWays(t *testing.T) {
	f, random := newFixture(t), rand.New(rand.NewPCG(1, 2))
	batches, want := []*vector.Batch{vector.NewBatch(allTypes)}, vector.NewBatch(allTypes)
	for range 50 {
		batches = append(batches, randomBatch(random))
		want.Append(batches[len(batches)-1])
	}
	file := bytes.Repeat([]byte("0123456"), 200000)
	got, rows := vector.NewBatch(allTypes), 0
	var gotFile bytes.Buffer
	err := f.call(t.Context(), func(_ context.Context, s *Stream) error {
		all := vector.NewBatch(allTypes)
		var data bytes.Buffer
		return errors.Join(
			s.ReceiveBatches(allTypes, func(b *vector.Batch) error { all.Append(b); return nil }), s.ReceiveBytes(&data),
			sendAll(s, allTypes, all), sendAll(s, allTypes), sendAll(s, nil, &vector.Batch{Rows: 7}),
			s.SendBytes(func(w io.Writer) error { _, err := data.WriteTo(w); return err }), s.Send(map[string]int{"new": 1}))
	}, func(s *Stream) error {
		collect, message := func(b *vector.Batch) error { got.Append(b); return nil }, map[string]int{"old": 1}
		err := errors.Join(
			sendAll(s, allTypes, batches...),
			s.SendBytes(func(w io.Writer) error { _, _ = w.Write(file[:5]); _, err := w.Write(file[5:]); return err }),
			s.ReceiveBatches(allTypes, collect), s.ReceiveBatches(allTypes, collect),
			s.ReceiveBatches(nil, func(b *vector.Batch) error { rows += b.Rows; return nil }),
			s.ReceiveBytes(&gotFile), s.Receive(&message))
		if end := s.Receive(&message); !errors.Is(end, io.EOF) || len(message) != 1 || message["new"] != 1 {
			t.Errorf("got %v, then %v", message, end)
		}
		return err
	})
	if err != nil || rows != 7 || !bytes.Equal(gotFile.Bytes(), file) || !slices.Equal(cells(got), cells(want)) {
		t.Errorf("got %v, %d bare rows, %d bytes, %d rows", err, rows, gotFile.Len(), got.Rows)
	}
}

func TestIntegersKeepTheirValuesAsTheyOutgrowEachWidth(t *testing.T) {
	f, types := newFixture(t), allTypes[:2]
	for _, sign := range []int64{1, -1} {
		var batches []*vector.Batch
		want, got := vector.NewBatch(types), vector.NewBatch(types)
		for _, x := range []int64{0, 1<<31 - 1, 1 << 31, 1<<31 + 1, 5, 1<<63 - 1, 7} {
			b := vector.NewBatch(types)
			b.Columns[0].AppendInt(sign * x)
			b.Columns[1].AppendWide(vector.Mul64(sign*x, 1+x>>62))
			b.Columns[0].AppendNull()
			b.Columns[1].AppendNull()
			b.Rows, batches = 2, append(batches, b)
			want.Append(b)
		}
		err := f.call(t.Context(), func(_ context.Context, s *Stream) error { return sendAll(s, types, batches...) }, func(s *Stream) error {
			return s.ReceiveBatches(types, func(b *vector.Batch) error { got.Append(b); return nil })
		})
		if err != nil || !slices.Equal(cells(got), cells(want)) {
			t.Errorf("got %v, %v", cells(got), err)
		}
	}
}

func TestAHugeBatchIsSplit(t *testing.T) {
	f, types := newFixture(t), allTypes[:1]
	huge, got, pieces := vector.NewBatch(types), vector.NewBatch(types), 0
	huge.Rows = splitAbove/8 + 3
	for i := range huge.Columns[0].ExtendInts(huge.Rows) {
		huge.Columns[0].Ints[i] = int64(i)
	}
	err := f.call(t.Context(), func(_ context.Context, s *Stream) error { return sendAll(s, types, huge) }, func(s *Stream) error {
		return s.ReceiveBatches(types, func(b *vector.Batch) error { got.Append(b); pieces++; return nil })
	})
	if err != nil || pieces != 2 || !slices.Equal(got.Columns[0].Ints, huge.Columns[0].Ints) {
		t.Errorf("got %v, %d pieces, %d rows", err, pieces, got.Rows)
	}
}

func TestAHandlersErrorReachesTheCaller(t *testing.T) {
	f, failure := newFixture(t), fault.New(fault.Conflict, "on purpose")
	fail := func(context.Context, *Stream) error { return failure }
	midway := func(s *Stream) error {
		return s.SendBatches(nil, func(emit vector.Emit) error { return errors.Join(emit(&vector.Batch{Rows: 1}), failure) })
	}
	receive := func(s *Stream) error { return s.ReceiveBatches(nil, discard) }
	for _, err := range []error{
		f.call(t.Context(), fail, nothing),
		f.call(t.Context(), fail, flood),
		f.call(t.Context(), func(_ context.Context, s *Stream) error { return midway(s) }, receive),
		f.call(t.Context(), func(_ context.Context, s *Stream) error { _ = midway(s); return nil }, nothing),
	} {
		f.expect(err, fault.Conflict, "on purpose")
	}
	f.expect(f.call(t.Context(), func(context.Context, *Stream) error { panic("bug") }, nothing), fault.Internal, "bug")
	f.expect(f.call(t.Context(), func(context.Context, *Stream) error { return nil }, receive), fault.Internal, "expected batches")
	f.expect(Method[string]{Name: "absent"}.Call(t.Context(), f.client, f.port.Addr(), nil, nothing), fault.Unsupported, "absent")
	anonymous := NewClient(rpc.NewClient(pki.PinnedTLS(f.identity.Fingerprint())))
	defer anonymous.Close()
	f.expect(method.Call(t.Context(), anonymous, f.port.Addr(), nil, flood), fault.AccessDenied, "certificate")
}

func TestALostCallerIsNotACleanEnd(t *testing.T) {
	f, seen := newFixture(t), make(chan error)
	err := f.call(t.Context(), func(_ context.Context, s *Stream) error {
		seen <- s.Receive(new(int))
		return nil
	}, func(*Stream) error { return io.ErrShortWrite })
	if !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("got %v", err)
	}
	f.expect(<-seen, fault.Unreachable, "")
}

func TestCancellingReachesAHandlerThatIsNotReading(t *testing.T) {
	f := newFixture(t)
	for _, caller := range []func(*Stream) error{nothing, flood} {
		ctx, cancel := context.WithCancel(t.Context())
		stopped := make(chan struct{})
		err := f.call(ctx, func(ctx context.Context, s *Stream) error {
			defer close(stopped)
			s.take(<-s.link.incoming) // the caller is under way
			cancel()
			<-ctx.Done()
			return nil
		}, caller)
		<-stopped
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
}

func TestConnectionsAreReusedAndReplaced(t *testing.T) {
	f := newFixture(t)
	addr := f.port.Addr()
	used := func() (l *link) {
		unread := func(_ context.Context, s *Stream) error { return s.Send(1) }
		if err := f.call(t.Context(), unread, func(s *Stream) error { l = s.link; return s.Send(2) }); err != nil {
			t.Fatal(err)
		}
		return l
	}
	for range 10 {
		if first, second := used(), used(); first != second {
			t.Error("a connection was not reused")
		}
		f.stop()
		f.listen(addr)
	}
	err := f.call(t.Context(), func(ctx context.Context, _ *Stream) error { <-ctx.Done(); return nil },
		func(s *Stream) error { f.stop(); return s.Receive(new(int)) })
	f.expect(err, fault.Unreachable, addr)
}

func TestAnOversizedFrameBreaksTheConnection(t *testing.T) {
	f := newFixture(t)
	f.expect(f.call(t.Context(), func(ctx context.Context, s *Stream) error {
		_, _ = s.link.conn.Write([]byte{byte(kindBytes), 0xff, 0xff, 0xff, 0xff})
		<-ctx.Done()
		return nil
	}, nothing), fault.Unreachable, "limit")
}

func BenchmarkBatches(b *testing.B) {
	f, types := newFixture(b), []vector.Type{{Kind: vector.Bytes, Width: 10}, {Kind: vector.Bytes, Width: 90}}
	batch := vector.NewBatch(types)
	batch.Rows = vector.BatchRows
	for _, v := range batch.Columns {
		v.ExtendFixed(batch.Rows)
	}
	b.SetBytes(int64(batch.Size()))
	b.ReportAllocs()
	err := f.call(b.Context(), func(_ context.Context, s *Stream) error {
		return sendAll(s, types, slices.Repeat([]*vector.Batch{batch}, b.N)...)
	}, func(s *Stream) error { return s.ReceiveBatches(types, discard) })
	if err != nil {
		b.Fatal(err)
	}
}
