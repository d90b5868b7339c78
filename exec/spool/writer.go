package spool

import (
	"slices"

	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// A block is large enough to be worth a read or a network frame, and small
// enough that all buckets' unfinished blocks fit in an operator's share.
const (
	leastBlock = 1 << 10
	mostBlock  = 128 << 10
)

// Writer gathers one goroutine's rows into blocks.
type Writer struct {
	spool       *Spool
	blockBytes  int
	first       int // the spool's number for staged[0]
	staged      []*vector.Batch
	reservation memory.Reservation
	coder       *vector.Coder
	scratch     scratch
	ends, order []uint32
	buckets     []uint32
	hashes      []uint64
	keys        []*vector.Vector
	// short is the shorthand of the staged rows, if any. It has changed so many times while so many bytes were dealt.
	short          *shorthand
	changes, dealt int

	// runs is set while it makes them. run has the rows that wait for one, of about runSize bytes.
	runs        bool
	run         *vector.Batch
	packed      unpacked
	abbreviator abbreviator
	runBuckets  []uint32
	runSize     int
	parts       []plan.Size
}

// Writer returns a writer for buckets below the given number. The caller must
// Close it, after Flush if the rows are wanted.
func (s *Spool) Writer(buckets int) *Writer {
	budget := s.space.Budget
	return &Writer{
		spool: s, staged: make([]*vector.Batch, buckets), reservation: budget.Reserve(), coder: vector.NewCoder(s.library()),
		runs: !s.onDisk && budget.Share() >= 4*runBytes, blockBytes: min(max(budget.Share()/buckets, leastBlock), mostBlock),
	}
}

func (w *Writer) stage(bucket int) *vector.Batch {
	if w.staged[bucket] == nil {
		w.staged[bucket] = vector.NewBatch(w.spool.typesOf(w.short))
	}
	return w.staged[bucket]
}

// settle ends the bucket's block if it is full.
func (w *Writer) settle(bucket int) error {
	if b := w.staged[bucket]; b.Rows < 1<<20 && b.Size() < w.blockBytes {
		return nil
	}
	w.reservation.Force(len(w.staged) * w.blockBytes)
	return w.flush(bucket)
}

// Write adds rows, in order, through a writer for one bucket.
func (w *Writer) Write(b *vector.Batch) error {
	if err := w.restage(nil); err != nil {
		return err
	}
	w.stage(0).Append(w.coder.Code(b))
	return w.settle(0)
}

// MoveTo flushes a writer for one bucket and points it at another.
func (w *Writer) MoveTo(bucket int) error {
	err := w.Flush()
	w.first = bucket
	return err
}

// Deal adds each row to the bucket given for it.
func (w *Writer) Deal(b *vector.Batch, buckets []uint32) error {
	if b = w.coder.Code(b); w.runs {
		if dealt, err := w.dealRun(b, buckets); dealt {
			return err
		}
	}
	return w.dealBlocks(b, buckets)
}

// sort returns the rows in order of bucket, and leaves in w.ends where each bucket's end.
func (w *Writer) sort(buckets []uint32) []uint32 {
	w.ends, w.order = vector.GrowZero(w.ends[:0], len(w.staged)+1), vector.Obtain(w.order, len(buckets))
	ends := w.ends
	for _, bucket := range buckets {
		ends[bucket+1]++
	}
	for i := range w.staged {
		ends[i+1] += ends[i]
	}
	vector.Distribute(w.order, ends, buckets)
	return w.order
}

// restage ends the unfinished blocks if they have another shorthand.
func (w *Writer) restage(short *shorthand) error {
	if short == w.short {
		return nil
	}
	alike := slices.Equal(w.spool.typesOf(short), w.spool.typesOf(w.short))
	for bucket, b := range w.staged {
		if err := w.flush(bucket); err != nil {
			return err
		} else if !alike {
			b.Free()
			w.staged[bucket] = nil
		}
	}
	w.short, w.changes = short, w.changes+1
	return nil
}

// dealBlocks gives up shorthand for good if it changes so often that blocks are a quarter full.
func (w *Writer) dealBlocks(b *vector.Batch, buckets []uint32) error {
	const freeChanges = 3
	var short *shorthand
	if w.dealt >= (w.changes-freeChanges)*len(w.staged)*w.blockBytes/4 {
		b, short = w.abbreviator.abbreviate(b)
		w.dealt += b.Size()
	}
	if err := w.restage(short); err != nil {
		return err
	}
	order, start := w.sort(buckets), uint32(0)
	for bucket, end := range w.ends[:len(w.staged)] {
		if end == start {
			continue
		}
		w.stage(bucket).AppendRows(b, order[start:end])
		if err := w.settle(bucket); err != nil {
			return err
		}
		start = end
	}
	return nil
}

// DealByHash sends rows with equal keys to one bucket. Each level divides rows
// independently of the others: 0 is for exchanges, and deeper ones for spills.
func (w *Writer) DealByHash(b *vector.Batch, keys []int, level int) error {
	if len(w.staged) == 1 {
		return w.Write(b)
	}
	w.keys = b.Pick(w.keys[:0], keys)
	w.hashes, w.buckets = vector.Hash(w.hashes, w.keys, b.Rows), vector.Resize(w.buckets, b.Rows)
	count := uint64(len(w.staged))
	for i, hash := range w.hashes {
		if level != 0 {
			hash = vector.Mix(hash + uint64(level))
		}
		w.buckets[i] = uint32(uint64(uint32(hash)) * count >> 32) // hash tables use the top half
	}
	return w.Deal(b, w.buckets)
}

// Flush ends every unfinished block.
func (w *Writer) Flush() error {
	if err := w.endRun(0); err != nil {
		return err
	}
	for bucket := range w.staged {
		if err := w.flush(bucket); err != nil {
			return err
		}
	}
	return w.spool.settle()
}

func (w *Writer) flush(bucket int) error {
	b := w.staged[bucket]
	if b == nil || b.Rows == 0 {
		return nil
	}
	defer b.Reset()
	return w.spool.add(w.first+bucket, b, w.short, &w.scratch)
}

// Close frees the writer's buffers.
func (w *Writer) Close() {
	if w != nil {
		for _, b := range w.staged {
			b.Free()
		}
		w.run.Free()
		vector.Free(w.order)
		w.staged, w.coder, w.order = nil, nil, nil
		w.reservation.Release()
	}
}
