package schedule

import (
	"math"
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// cutInOrder makes segments of consecutive rows of an exchange, each run where
// its rows are.
func (r *run) cutInOrder(s *stage, target int64) {
	var last *segment
	var before, bytes int64
	producers := r.source(s.Stage)
	if !slices.ContainsFunc(producers, func(p *segment) bool { return len(p.report.Buckets) > 0 }) && !s.Undivided {
		return
	}
	for _, p := range producers {
		// One with no rows has a reader too, in case it is made again and has some.
		sizes := vector.GrowZero(slices.Clone(p.report.Buckets), 1)
		for bucket, size := range sizes {
			if last == nil || size.Bytes > target-bytes || !s.Undivided && size.Rows > 0 && last.homes[0] != p.slave {
				last, bytes = r.add(s, &plan.Task{From: before}, []string{p.slave}), 0
			}
			last.source = append(last.source, share{[]*segment{p}, bucket, bucket + 1})
			before, bytes = before+size.Rows, bytes+size.Bytes
		}
		last.source[len(last.source)-1].to = lastBucket
	}
}

// cutBuckets makes segments of whole buckets, merging neighbours that are small.
func (r *run) cutBuckets(s *stage) {
	outputs := r.outputs(s.Source.Read.Exchange)
	builds := map[int][]*segment{}
	for _, step := range s.Steps {
		if step.Join != nil && step.Join.Partitioned {
			builds[step.Join.Build] = r.outputs(step.Join.Build)
		}
	}
	var weights []int64
	var sum int64
	weigh := func(outputs []*segment) {
		for _, seg := range outputs {
			for bucket, size := range seg.report.Buckets {
				if bucket == len(weights) {
					weights = append(weights, 0)
				}
				weights[bucket] += size.Bytes
				sum += size.Bytes
			}
		}
	}
	weigh(outputs)
	for _, built := range builds {
		weigh(built)
	}
	target := min(max(sum/int64(4*segmentsPerCore*r.cores), r.leastWork()), r.bucketBytes())
	if s.Undivided {
		target = math.MaxInt64
	}
	for from, to := 0, 0; from < len(weights); from = to {
		var weight int64
		for ; to < len(weights) && (weight == 0 || weights[to] <= target-weight); to++ {
			weight += weights[to]
		}
		end := to
		if to == len(weights) {
			end = lastBucket
		}
		parts := divide(s, share{outputs, from, end}, max(target, sum/int64(len(weights))))
		for _, part := range parts {
			seg := r.add(s, &plan.Task{Lanes: vector.Bit(len(parts) == 1)}, r.home(outputs, from, to))
			seg.source = []share{part}
			for exchange, built := range builds {
				seg.setBuild(exchange, share{built, from, end})
			}
		}
	}
}

// divide leaves some buckets whole, unless a frequent key made them far heavier than
// usual and the stage lets their rows be divided.
func divide(s *stage, all share, usual int64) []share {
	bytes := all.input().Size.Bytes
	if !s.Source.Read.Divisible || bytes/2 <= usual {
		return []share{all}
	}
	parts, count := make([]share, min(int64(len(all.producers)), bytes/usual)), len(all.producers)
	for i := range parts {
		parts[i] = share{all.producers[i*count/len(parts) : (i+1)*count/len(parts)], all.from, all.to}
	}
	return parts
}

// home names the slave that holds nearly all of some buckets, or else the slaves of the site
// that holds most, so that the least crosses between sites.
func (r *run) home(outputs []*segment, from, to int) (homes []string) {
	held, sites, sum := map[string]int64{}, map[string]int64{}, int64(0)
	for _, seg := range outputs {
		bytes := seg.size(from, to).Bytes
		held[seg.slave] += bytes
		sum += bytes
	}
	for _, slave := range r.slaves {
		if sites[slave.Site] += held[slave.Name]; 10*held[slave.Name] > 9*sum {
			return []string{slave.Name}
		}
	}
	for _, slave := range r.slaves {
		if len(sites) > 1 && 3*sites[slave.Site] >= 2*sum {
			homes = append(homes, slave.Name)
		}
	}
	return homes
}
