package bulk

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"sync"
	"time"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/rpc"
	"github.com/sphereql/sphere/wire/vector"
)

// Protocol is the name that TLS negotiates for bulk connections.
const Protocol = "sphere-bulk/1"

// MaxFrame bounds a message or a single row. Larger batches are split.
const MaxFrame = 256 << 20

const (
	headerSize = 5 // kind, then the payload's length
	tlsRecord  = 16 << 10
	// readStep is how much is read under one deadline, and how far a buffer
	// grows on the word of a header alone.
	readStep = 1 << 20
	// Pings tell a peer that is busy from one that is frozen. A failed ping also
	// reveals a peer that has gone while its frames wait unread.
	pingEvery    = time.Second
	silenceLimit = 15 * time.Second
)

// kind says what a frame holds. The numbers are part of the protocol.
type kind byte

const (
	kindPing     kind = 0
	kindCall     kind = 1 // an opening
	kindAccepted kind = 2 // the server has the opening
	kindMessage  kind = 3
	kindArrow    kind = 4 // one message of an Arrow IPC stream
	kindBytes    kind = 5 // a run of bytes; an empty one ends the part
	kindDone     kind = 6 // the sender's last frame of a call
	kindFailed   kind = 7 // the same, with a fault.Error
)

func (k kind) String() string {
	names := [...]string{"a ping", "a call", "an acceptance", "a message", "batches", "bytes", "the end of the call", "an error"}
	if int(k) < len(names) {
		return names[k]
	}
	return fmt.Sprintf("a frame of kind %d", byte(k))
}

// frame is a received frame. Its payload is aligned to eight bytes.
type frame struct {
	kind    kind
	payload []byte
}

func (f *frame) extend(n int) []byte {
	had := len(f.payload)
	if had+n > cap(f.payload) {
		grown := vector.AsBytes(make([]uint64, max(had+n, 2*cap(f.payload))/8+1))
		f.payload = grown[:copy(grown, f.payload)]
	}
	f.payload = f.payload[:had+n]
	return f.payload[had:]
}

// links owns the connections of a client or a server, and their spare frames.
type links struct {
	ctx     context.Context
	cancel  context.CancelFunc
	frames  sync.Pool
	mu      sync.Mutex // orders start before close
	running sync.WaitGroup
}

func newLinks() *links {
	ls := &links{frames: sync.Pool{New: func() any { return new(frame) }}}
	ls.ctx, ls.cancel = context.WithCancel(context.Background())
	return ls
}

// start runs the tasks, unless it is too late.
func (ls *links) start(tasks ...func()) bool {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	if ls.ctx.Err() != nil {
		return false
	}
	for _, task := range tasks {
		ls.running.Go(task)
	}
	return true
}

func (ls *links) close() {
	ls.mu.Lock()
	ls.cancel()
	ls.mu.Unlock()
	ls.running.Wait()
}

// link is a connection that carries frames. A goroutine reads ahead, so a lost
// peer is noticed whatever the link's user is doing.
type link struct {
	conn  net.Conn
	addr  string
	owner *links
	// limit bounds the frames that are read.
	limit int
	// ctx ends when the link breaks.
	ctx      context.Context
	cancel   context.CancelCauseFunc
	incoming chan *frame // closed after ctx ends

	writing sync.Mutex
	out     *bufio.Writer // gathers small pieces into whole TLS records
}

func (ls *links) open(conn net.Conn, addr string, limit int) *link {
	l := &link{conn: conn, limit: limit, addr: addr, owner: ls, incoming: make(chan *frame, 1), out: bufio.NewWriterSize(conn, tlsRecord)}
	l.ctx, l.cancel = context.WithCancelCause(ls.ctx)
	if !ls.start(l.readAll, l.ping, func() { <-l.ctx.Done(); rpc.Abort(conn) }) {
		rpc.Abort(conn)
		close(l.incoming)
	}
	return l
}

func (l *link) close() { l.cancel(nil) }

// failure says why the link is broken.
func (l *link) failure() error {
	cause := context.Cause(l.ctx)
	switch {
	case errors.Is(cause, context.Canceled):
		return rpc.Unreachable(l.addr, "the connection was closed at this end")
	case errors.Is(cause, io.EOF), errors.Is(cause, io.ErrUnexpectedEOF):
		return rpc.Unreachable(l.addr, "it closed the connection")
	case errors.Is(cause, os.ErrDeadlineExceeded):
		return rpc.Unreachable(l.addr, "it has been silent for "+silenceLimit.String())
	}
	return rpc.Unreachable(l.addr, cause)
}

func (l *link) readAll() {
	defer close(l.incoming)
	header := make([]byte, headerSize)
	for {
		f, err := l.readFrame(header)
		if err != nil {
			l.cancel(err)
			return
		}
		if f.kind == kindPing {
			l.recycle(f)
			continue
		}
		select {
		case l.incoming <- f:
		case <-l.ctx.Done():
			return
		}
	}
}

func (l *link) readFrame(header []byte) (*frame, error) {
	if err := l.read(header); err != nil {
		return nil, err
	}
	size := int(binary.LittleEndian.Uint32(header[1:]))
	if size > l.limit {
		return nil, fmt.Errorf("it sent a frame of %d bytes, and the limit is %d", size, l.limit)
	}
	f := l.owner.frames.Get().(*frame)
	f.kind, f.payload = kind(header[0]), f.payload[:0]
	for len(f.payload) < size {
		if err := l.read(f.extend(min(size-len(f.payload), readStep))); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (l *link) read(p []byte) error {
	if err := l.conn.SetReadDeadline(time.Now().Add(silenceLimit)); err != nil {
		return err
	}
	_, err := io.ReadFull(l.conn, p)
	return err
}

func (l *link) recycle(f *frame) { l.owner.frames.Put(f) }

// flush sends the frames that wait. A failure breaks the link.
func (l *link) flush() {
	l.writing.Lock()
	defer l.writing.Unlock()
	if err := l.out.Flush(); err != nil {
		l.cancel(err)
	}
}

func (l *link) ping() {
	ticker := time.NewTicker(pingEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			_ = l.write(kindPing) // a failure breaks the link
		case <-l.ctx.Done():
			return
		}
	}
}

// write sends one frame, whose payload is the pieces end to end.
func (l *link) write(k kind, pieces ...[]byte) error { return l.put(k, true, pieces) }

// put adds a frame to those that wait. Unless it flushes them, they go with the next that does.
func (l *link) put(k kind, flush bool, pieces [][]byte) error {
	size := 0
	for _, piece := range pieces {
		size += len(piece)
	}
	if size > MaxFrame {
		return fault.New(fault.Limit, "cannot send %d bytes in one row or message; the limit is %d", size, MaxFrame)
	}
	l.writing.Lock()
	defer l.writing.Unlock()
	if l.ctx.Err() != nil {
		return l.failure()
	}
	err := rpc.Coalesce(l.conn, func() error {
		// An error of any write is that of every later call.
		_, _ = l.out.Write(binary.LittleEndian.AppendUint32(append(l.out.AvailableBuffer(), byte(k)), uint32(size)))
		for _, piece := range pieces {
			_, _ = l.out.Write(piece)
		}
		if _, err := l.out.Write(nil); !flush {
			return err
		}
		return l.out.Flush()
	})
	if err != nil {
		l.cancel(err)
		return l.failure()
	}
	return nil
}
