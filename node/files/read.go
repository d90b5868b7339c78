package files

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"path"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/storage/content"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/rpc"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// stallLimit is how long a silent slave keeps a read from the next. It doubles with each round of them all.
	stallLimit = 2 * time.Second
	mostRounds = 4
	// grudge is how long a slave that failed a read is asked last.
	grudge = 30 * time.Second
	// A reader that goes straight on asks for more each time, between these sizes.
	leastAhead, mostAhead = 256 << 10, 8 << 20
)

// Place is where some files are, as a LOCATE statement tells.
type Place struct {
	fs    *FS
	sql   string
	texts []string
	found atomic.Pointer[protocol.Location]
}

func (f *FS) locate(sql string, texts ...string) (*Place, error) {
	p := &Place{fs: f, sql: sql, texts: texts}
	return p, p.ask()
}

// LocateFiles finds those of a collection, whose name is quoted, that have numbers in a range.
func (f *FS) LocateFiles(collection string, first, last int64) (*Place, error) {
	return f.locate(fmt.Sprintf("LOCATE FILES %d TO %d IN %s", first, last, collection))
}

func (p *Place) ask() error {
	answer, err := p.fs.Query(p.sql, p.texts...)
	if err != nil {
		return err
	}
	found := &protocol.Location{}
	if err := json.Unmarshal([]byte(answer.Text(0, 0)), found); err != nil {
		return err
	} else if old := p.found.Load(); old != nil && old.SHA256 != found.SHA256 {
		return fault.New(fault.Conflict, "the file was replaced while it was being read; read it again")
	}
	p.found.Store(found)
	return nil
}

// read asks the master again after a failure, since tickets lapse and slices move.
func (p *Place) read(file int64, data []byte, at int64) (err error) {
	for round := range mostRounds {
		if err = p.readOnce(content.Span{File: file, From: at, To: at + int64(len(data))}, data, stallLimit<<round); err == nil {
			return nil
		} else if failed := rpc.Pause(p.fs.ctx, time.Duration(round)*protocol.TickEvery); failed != nil {
			return failed
		} else if failed = p.ask(); failed != nil {
			return failed
		}
	}
	return err
}

func (p *Place) readOnce(span content.Span, data []byte, patience time.Duration) error {
	found, ranges, total := p.found.Load(), span.Ranges(), 0
	meets := func(s schema.Stats, r schema.Range) bool { return s.Min.Int <= r.High.Int && r.Low.Int <= s.Max.Int }
	for _, extent := range found.Extents {
		if !meets(extent.Files, ranges[0]) || !meets(extent.Positions, ranges[1]) {
			continue
		}
		n, err := 0, fault.New(fault.Unreachable, "no slave that has a copy of it can be reached")
		for _, holder := range p.fs.byTrust(extent.Holders) {
			if n, err = p.fs.fetch(holder, &protocol.Content{Slice: extent.Slice, Span: span, Ticket: found.Ticket}, data, patience); err == nil {
				break
			} else if p.fs.failed.Store(holder.Name, time.Now()); fault.CodeOf(err) == fault.Corrupt {
				_, _ = p.fs.Query("REPORT DAMAGE ? ON ?", extent.Slice.String(), holder.Name) // or else a scrub will find it
			}
		}
		if total += n; err != nil {
			return err
		}
	}
	if total != len(data) {
		return fault.New(fault.Corrupt, "only %d of its %d bytes from %d on are stored", total, len(data), span.From)
	}
	return nil
}

func (f *FS) byTrust(holders []protocol.Destination) []protocol.Destination {
	var good, bad []protocol.Destination
	for _, holder := range holders {
		value, _ := f.failed.Load(holder.Name)
		if at, _ := value.(time.Time); time.Since(at) < grudge {
			bad = append(bad, holder)
		} else {
			good = append(good, holder)
		}
	}
	return append(good, bad...)
}

func (f *FS) fetch(from protocol.Destination, request *protocol.Content, data []byte, patience time.Duration) (n int, err error) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if err := f.ctx.Err(); err != nil {
		return 0, err
	}
	ctx, cancel := context.WithCancel(f.ctx)
	defer cancel()
	stall := time.AfterFunc(patience, cancel)
	defer stall.Stop()
	err = f.conn.ReadContent(ctx, from, request, func(position int64, piece []byte) error {
		if position < request.Span.From || position+int64(len(piece)) > request.Span.To {
			return fault.New(fault.Internal, "%s sent bytes that were not asked for", from.Name)
		}
		stall.Reset(patience)
		n += copy(data[position-request.Span.From:], piece)
		return nil
	})
	if err != nil && ctx.Err() != nil && f.ctx.Err() == nil {
		err = fault.New(fault.Unreachable, "%s has sent nothing for %v", from.Name, patience)
	}
	return n, err
}

// Reader reads one file anywhere, as it was when it was opened. It is safe for concurrent use.
type Reader struct {
	Entry
	place  *Place
	number int64
	// ahead is the bytes from start on.
	mu    sync.Mutex
	start int64
	ahead []byte
}

// Open opens a file of the namespace.
func (f *FS) Open(name string) (*Reader, error) {
	p, err := f.locate("LOCATE FILE ?", name)
	if err != nil {
		return nil, err
	}
	return p.Open(0, Entry{Path: path.Join("/", name), Kind: system.File, Bytes: p.found.Load().Size, SHA256: p.found.Load().SHA256}), nil
}

// Open opens the file that has a number.
func (p *Place) Open(number int64, e Entry) *Reader {
	return &Reader{Entry: e, place: p, number: number}
}

func (r *Reader) fill(data []byte, at int64) error {
	if err := r.place.read(r.number, data, at); err != nil {
		return fmt.Errorf("reading %s: %w", r.Path, err)
	}
	return nil
}

// ReadAt implements io.ReaderAt.
func (r *Reader) ReadAt(p []byte, at int64) (n int, err error) {
	if at < 0 {
		return 0, fault.New(fault.OutOfRange, "cannot read %s from %d", r.Path, at)
	}
	wanted := p[:max(min(int64(len(p)), r.Bytes-at), 0)]
	if len(wanted) >= mostAhead/8 {
		err = r.fill(wanted, at)
	} else {
		err = r.readAhead(wanted, at)
	}
	if err != nil {
		return 0, err
	} else if len(wanted) < len(p) {
		err = io.EOF
	}
	return len(wanted), err
}

func (r *Reader) readAhead(p []byte, at int64) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	for len(p) > 0 {
		if end := r.start + int64(len(r.ahead)); at < r.start || at >= end {
			size := int64(leastAhead)
			if r.start = at - at%leastAhead; r.start == end {
				size = min(max(size, 2*int64(len(r.ahead))), mostAhead)
			}
			r.ahead = vector.Resize(r.ahead, int(min(size, r.Bytes-r.start)))
			if err := r.fill(r.ahead, r.start); err != nil {
				r.ahead = r.ahead[:0]
				return err
			}
		}
		n := copy(p, r.ahead[at-r.start:])
		p, at = p[n:], at+int64(n)
	}
	return nil
}
