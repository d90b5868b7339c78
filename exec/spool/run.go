package spool

import (
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// A run is rows of all buckets, packed once in order of bucket, so that a small part costs no buffer or copy
// of its own. It stays in a core's cache while it is packed. Only memory can be read in such small parts, and
// only parts of leastPart rows are worth reading, so a writer of more or larger rows has blocks for each bucket.
const runBytes, leastPart = 192 << 10, 40

// dealRun reports whether the rows have gone to a run, or wait for one.
func (w *Writer) dealRun(b *vector.Batch, buckets []uint32) (dealt bool, err error) {
	size := b.Size() + 4*b.Rows
	if w.runSize == 0 && size >= runBytes {
		return w.addRun(b, buckets, leastPart), nil
	}
	if w.run == nil {
		w.run = vector.NewBatch(w.spool.types)
	}
	w.run.Append(b)
	if w.runBuckets, w.runSize = append(w.runBuckets, buckets...), w.runSize+size; w.runSize >= runBytes && (w.run.Rows >= leastPart*len(w.staged) || w.runSize >= 2*runBytes) {
		err = w.endRun(leastPart)
	}
	return true, err
}

// endRun hands on the rows that wait.
func (w *Writer) endRun(leastRows int) (err error) {
	if w.runSize == 0 {
		return nil
	}
	if !w.addRun(w.run, w.runBuckets, leastRows) {
		err = w.dealBlocks(w.run.Lent(), w.runBuckets)
	}
	w.run.Reset()
	w.runBuckets, w.runSize = w.runBuckets[:0], 0
	return err
}

// addRun reports whether it could. If not, the writer makes no more runs.
func (w *Writer) addRun(b *vector.Batch, buckets []uint32, leastRows int) bool {
	s := w.spool
	b, short := w.abbreviator.abbreviate(b)
	var data []byte
	if b.Rows >= leastRows*len(w.staged) {
		data = s.allocate(b.SizeInOrder())
	}
	if w.runs = data != nil; !w.runs {
		return false
	}
	b.PackInOrder(data, w.sort(buckets))
	packed := s.unpack(&w.packed, data, short)
	w.parts = w.parts[:0]
	for bucket, from := 0, 0; bucket < len(w.staged); bucket++ {
		part := plan.Size{Rows: int64(int(w.ends[bucket]) - from), Bytes: 8}
		for _, c := range packed.Columns {
			part.Bytes += int64(new(c.Window(from, int(w.ends[bucket]))).Size())
		}
		if short != nil {
			part.Bytes += int64(short.saved(packed, s.types, from, int(w.ends[bucket])))
		}
		w.parts, from = append(w.parts, part), int(w.ends[bucket])
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for bucket, part := range w.parts {
		if to := int32(w.ends[bucket]); part.Rows > 0 {
			s.list(bucket, Block{spool: s, data: data, from: to - int32(part.Rows), to: to, shorthand: short}, part)
		}
	}
	return true
}
