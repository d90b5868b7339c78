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
	if !slices.ContainsFunc(producers, func(p *segment) bool { return len(p.sizes) > 0 }) && !s.Undivided {
		return
	}
	for _, p := range producers {
		// One with no rows has a reader too, in case it is made again and has some.
		sizes := vector.GrowZero(slices.Clone(p.sizes), 1)
		maker := makersOf(p)
		for bucket, size := range sizes {
			if last == nil || size.Bytes > target-bytes || !s.Undivided && size.Rows > 0 && last.homes[0] != p.slave {
				last, bytes = r.add(s, &plan.Task{From: before}, []string{p.slave}), 0
			}
			last.source = append(last.source, share{maker, bucket, bucket + 1})
			before, bytes = before+size.Rows, bytes+size.Bytes
		}
		last.source[len(last.source)-1].to = lastBucket
	}
}

// cutBuckets makes segments of whole buckets, merging neighbours that are small.
func (r *run) cutBuckets(s *stage) {
	outputs := r.whole(s.Source.Read.Exchange).makers
	builds, own := map[int]*makers{}, outputs.weights()
	weights := slices.Clone(own)
	for _, step := range s.Steps {
		if step.Join != nil && step.Join.Partitioned {
			builds[step.Join.Build] = r.whole(step.Join.Build).makers
			weights = addSizes(weights, builds[step.Join.Build].weights())
		}
	}
	sum, sites := weights.Total().Bytes, r.sites()
	target := min(max(sum/int64(4*segmentsPerCore*r.cores), r.leastWork()), r.bucketBytes())
	if s.Undivided {
		target = math.MaxInt64
	}
	for from, to := 0, 0; from < len(weights); from = to {
		var weight int64
		for ; to < len(weights) && (weight == 0 || weights[to].Bytes <= target-weight); to++ {
			weight += weights[to].Bytes
		}
		end := to
		if to == len(weights) {
			end = lastBucket
		}
		parts := divide(s, share{outputs, from, end}, cells{1, own}.of(from, to).Bytes, max(target, sum/int64(len(weights))))
		homes := r.home(share{outputs, from, to}, sites)
		for _, part := range parts {
			seg := r.add(s, &plan.Task{Lanes: vector.Bit(len(parts) == 1)}, homes)
			seg.source = []share{part}
			for exchange, built := range builds {
				seg.setBuild(exchange, share{built, from, end})
			}
		}
	}
}

// divide leaves some buckets whole, unless a frequent key made them far heavier than
// usual and the stage lets their rows be divided.
func divide(s *stage, all share, bytes, usual int64) []share {
	if !s.Source.Read.Divisible || bytes/2 <= usual {
		return []share{all}
	}
	parts, count := make([]share, min(int64(len(all.segments)), bytes/usual)), len(all.segments)
	for i := range parts {
		parts[i] = share{makersOf(all.segments[i*count/len(parts) : (i+1)*count/len(parts)]...), all.from, all.to}
	}
	return parts
}

// sites lists the slaves that are left, by site.
func (r *run) sites() map[string][]string {
	sites := map[string][]string{}
	for _, slave := range r.slaves {
		if !r.lost[slave.Name] {
			sites[slave.Site] = append(sites[slave.Site], slave.Name)
		}
	}
	return sites
}

// home names the slave that holds nearly all of some buckets, or else the slaves of the site
// that holds most, so that the least crosses between sites.
func (r *run) home(sh share, sites map[string][]string) []string {
	var sum, ofSlave, most int64
	var last, leader string
	bySite := map[string]int64{}
	for _, h := range sh.held() {
		bytes := h.of(sh.from, sh.to).Bytes
		if h.slave != last {
			last, ofSlave = h.slave, 0
		}
		if sum, ofSlave = sum+bytes, ofSlave+bytes; ofSlave > most {
			leader, most = h.slave, ofSlave
		}
		if len(sites) > 1 {
			bySite[r.slaves[r.index[h.slave]].Site] += bytes
		}
	}
	if 10*most > 9*sum {
		return []string{leader}
	}
	for site, bytes := range bySite {
		if bytes > 0 && 3*bytes >= 2*sum {
			return sites[site]
		}
	}
	return nil
}
