package schedule

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/shuffle"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// A large cluster has more buckets than these: segmentsPerCore for each core.
	mostHashBuckets  = 1024
	mostRangeBuckets = 4096
	// samplesPerBucket keeps buckets within about a fifth of their mean size.
	samplesPerBucket = 256
	samplesAtOnce    = 64
)

// outputs lists the segments that made an exchange's rows so far, in order.
func (r *run) outputs(exchange int) []*segment {
	var made []*segment
	for _, s := range r.producers[exchange] {
		for _, seg := range s.segments {
			if seg.report != nil && seg.slave != "" && !s.feeds() {
				made = append(made, seg)
			}
		}
	}
	if l := r.loops[exchange]; l != nil {
		made = append(made, l.added...)
	}
	return made
}

// leastWork is the input below which a task costs more to start than to run. It may have to ask each slave.
func (r *run) leastWork() int64 {
	return max(r.job.Tuning.LeastSegment/16*int64(min(len(r.slaves), 4)), 1)
}

// bucketBytes is the size of a bucket that each core of any slave can hold.
func (r *run) bucketBytes() int64 {
	size := r.job.Tuning.BucketBytes
	for _, slave := range r.slaves {
		size = min(size, max(slave.Memory/int64(8*slave.Cores), r.leastWork()))
	}
	return size
}

// bucketsFor is how many buckets so many bytes should be dealt into.
func (r *run) bucketsFor(bytes int64, perCore, most int) int {
	buckets := int(min(bytes/r.bucketBytes()+1, int64(max(most, segmentsPerCore*r.cores))))
	if buckets > perCore*r.cores {
		return (buckets + r.cores - 1) / r.cores * r.cores
	}
	return int(min(bytes/r.leastWork()+1, int64(perCore*r.cores)))
}

// chooseHashBuckets picks one number for all of the query's hash exchanges, so
// that any two of them can be joined. Readers merge buckets that turn out small.
func (r *run) chooseHashBuckets() int {
	return r.bucketsFor(InputBytes(r.job.Query), 4*segmentsPerCore, mostHashBuckets)
}

// planSample sets the stride of a stage that samples, and reports whether the
// stage need run: rows that fit one bucket need no sample.
func (r *run) planSample(s *stage, size plan.Size) bool {
	at := slices.IndexFunc(s.Steps, func(step plan.Step) bool { return step.Sample != nil })
	if at < 0 {
		return true
	}
	divided := r.stages[s.Steps[at].Sample.For]
	buckets := r.bucketsFor(r.sourceSize(divided.Stage).Bytes, segmentsPerCore, mostRangeBuckets)
	s.stride = max(size.Rows/int64(samplesPerBucket*buckets), 1)
	return buckets > 1
}

// divideOutput tells a stage's tasks how to deal their rows.
func (r *run) divideOutput(ctx context.Context, s *stage, source plan.Size) error {
	if s.Write != nil {
		return nil
	}
	exchange := r.job.Query.Exchanges[s.Output]
	switch exchange.Partitioning {
	case plan.ByHash:
		s.buckets = r.hashBuckets
	case plan.ByRange:
		sample, err := r.fetchSample(ctx, exchange.Sample)
		if err != nil {
			return err
		}
		// The sample also shows what share of the source passes the stage's filters.
		passing := float64(sample.Rows) * float64(r.producers[exchange.Sample][0].stride) / float64(max(source.Rows, 1))
		s.buckets = r.bucketsFor(int64(min(passing, 1)*float64(source.Bytes)), segmentsPerCore, mostRangeBuckets)
		splitters, division := shuffle.Splitters(sample, exchange.RangeKeys, s.buckets, exchange.WholeKeys), 0
		if splitters != nil {
			division, s.told = 1+s.earlier, map[string]bool{}
		}
		for _, seg := range s.segments {
			seg.task.Splitters, seg.task.Division, seg.task.Steady = splitters, division, len(r.slaves) > 1
		}
	}
	for _, seg := range s.segments {
		seg.task.Buckets = r.hashBuckets
	}
	return nil
}

func (r *run) fetchSample(ctx context.Context, exchange int) (*vector.Batch, error) {
	types, bySlave := r.job.Query.Exchanges[exchange].Types, plan.BySlave(r.whole(exchange).input(r.job.ID, 0).Pieces)
	sample, parts := vector.NewBatch(types), make([]*vector.Batch, len(bySlave))
	var fetches errgroup.Group
	fetches.SetLimit(samplesAtOnce)
	for i, pieces := range bySlave {
		parts[i] = vector.NewBatch(types)
		fetches.Go(func() (err error) {
			defer fault.Recover(&err)
			return fault.At(pieces[0].Slave, r.executor.Fetch(ctx, pieces, types, func(b *vector.Batch) error {
				parts[i].Append(b)
				return nil
			}))
		})
	}
	err := fetches.Wait()
	for _, part := range parts {
		sample.Append(part)
	}
	return sample, err
}

// whole is all of an exchange's rows.
func (r *run) whole(exchange int) share {
	return share{makersOf(r.outputs(exchange)...), 0, lastBucket}
}

func (r *run) addBroadcasts(s *stage) {
	keys := map[int]share{}
	if scan := s.Source.Scan; scan != nil {
		for _, filter := range scan.KeyFilters {
			keys[filter.Build] = r.whole(filter.Build)
		}
	}
	for _, seg := range s.segments {
		seg.keys = keys
	}
	for _, step := range s.Steps {
		if step.Join != nil && !step.Join.Partitioned {
			all := r.whole(step.Join.Build)
			for _, seg := range s.segments {
				seg.setBuild(step.Join.Build, all)
			}
		}
	}
}

func (seg *segment) setBuild(exchange int, sh share) {
	if seg.builds == nil {
		seg.builds = map[int]share{}
	}
	seg.builds[exchange] = sh
}
