package schedule

import (
	"math"

	"github.com/sphereql/sphere/exec/plan"
)

// cutInOrder makes segments of consecutive rows of an exchange, each run where
// its rows are.
func (r *run) cutInOrder(s *stage, target int64) {
	var last *plan.Task
	var before int64
	for _, seg := range r.source(s.Stage) {
		for bucket, size := range seg.report.Buckets {
			full := last == nil || size.Bytes > target-last.Source.Size.Bytes
			if full || !s.Undivided && last.Source.Pieces[0].Slave != seg.slave {
				last = &plan.Task{From: before}
				r.add(s, last, []string{seg.slave})
			}
			last.Source.Pieces = append(last.Source.Pieces, seg.piece(bucket, bucket+1))
			last.Source.Size.Add(size)
			before += size.Rows
		}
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
		for _, task := range r.share(s, gather(outputs, from, to), max(target, sum/int64(len(weights)))) {
			for exchange, built := range builds {
				setBuild(task, exchange, gather(built, from, to))
			}
			r.add(s, task, home(outputs, from, to))
		}
	}
}

// share returns the tasks for some buckets: one, unless a frequent key made them
// far heavier than usual and the stage lets their rows be divided.
func (r *run) share(s *stage, input plan.Input, usual int64) []*plan.Task {
	if !s.Source.Read.Divisible || input.Size.Bytes/2 <= usual {
		return []*plan.Task{{Source: input, Lanes: 1}}
	}
	pieces := input.Pieces
	tasks := make([]*plan.Task, min(int64(len(pieces)), input.Size.Bytes/usual))
	for i := range tasks {
		tasks[i] = &plan.Task{Source: plan.Input{Pieces: pieces[i*len(pieces)/len(tasks) : (i+1)*len(pieces)/len(tasks)]}}
	}
	return tasks
}

// home names the slave that holds nearly all of some buckets, if one does.
func home(outputs []*segment, from, to int) []string {
	held, sum := map[string]int64{}, int64(0)
	for _, seg := range outputs {
		bytes := seg.size(from, to).Bytes
		held[seg.slave] += bytes
		sum += bytes
	}
	for slave, bytes := range held {
		if 10*bytes > 9*sum {
			return []string{slave}
		}
	}
	return nil
}
