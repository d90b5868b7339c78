// Package shuffle deals a stage's rows into buckets, by hash, by sampled range
// or simply in order. It knows nothing of how buckets reach their readers.
//
// It is exported for SphereQL's own packages and is not a supported API.
package shuffle

import (
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/wire/vector"
)

// Sink is the operator that ends one lane of a stage in an exchange.
type Sink struct {
	exchange *plan.Exchange
	writer   *spool.Writer
	ranges   *ranges

	// An InOrder sink starts a new bucket at every cutBytes.
	cutBytes, written int64
	partition         int
}

// NewSink returns a sink into out, which all of the task's lanes share.
func NewSink(exchange *plan.Exchange, task *plan.Task, cutBytes int64, out *spool.Spool) *Sink {
	s := &Sink{exchange: exchange, cutBytes: cutBytes, partition: task.Partition}
	buckets := 1
	switch exchange.Partitioning {
	case plan.ByHash:
		buckets = task.Buckets
	case plan.ByRange:
		if len(task.Splitters) > 0 {
			s.ranges = newRanges(exchange, task)
			buckets += s.ranges.splitters.Rows
		}
	}
	s.writer = out.Writer(buckets)
	return s
}

// Push takes rows.
func (s *Sink) Push(b *vector.Batch) error {
	switch {
	case s.ranges != nil:
		return s.writer.Deal(b, s.ranges.assign(b))
	case s.exchange.Partitioning == plan.ByPartition:
		if s.written++; s.written == 1 {
			if err := s.writer.MoveTo(s.partition); err != nil {
				return err
			}
		}
		return s.writer.Write(b)
	case s.exchange.Partitioning != plan.InOrder:
		return s.writer.DealByHash(b, s.exchange.HashKeys, 0)
	}
	bucket := s.written / s.cutBytes
	s.written += int64(b.Size())
	if err := s.writer.Write(b); err != nil || s.written/s.cutBytes == bucket {
		return err
	}
	s.written = (bucket + 1) * s.cutBytes
	return s.writer.MoveTo(int(bucket + 1))
}

// Finish hands the last rows to the spool.
func (s *Sink) Finish() error { return s.writer.Flush() }

// Close frees the sink's buffers.
func (s *Sink) Close() { s.writer.Close() }
