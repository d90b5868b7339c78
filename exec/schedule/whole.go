package schedule

import (
	"maps"
	"slices"

	"github.com/sphereql/sphere/exec/plan"
)

// wholeSlices returns runs of all the row groups of some of a scan's slices, and the slaves that hold the most of them.
func (r *run) wholeSlices(scan *plan.Scan, positions []int) (runs []plan.GroupRun, homes []string, _ error) {
	held, most := map[string]int64{}, int64(0)
	for _, at := range positions {
		slice := scan.Slices[at]
		holders := r.holders(slice.ID, slice.Replicas)
		if len(holders) == 0 {
			return nil, nil, r.unreadable(slice.ID, slice.Replicas)
		}
		runs = append(runs, plan.GroupRun{Slice: slice.ID, To: slice.Groups, Replicas: holders, Place: scan.Places[at]})
		for _, name := range holders {
			held[name] += slice.Bytes
			most = max(most, held[name])
		}
	}
	return runs, slices.DeleteFunc(slices.Sorted(maps.Keys(held)), func(name string) bool { return held[name] < most }), nil
}

// cutFiles never divides one. Small files share a segment with their neighbours, if some slave holds them all.
func (r *run) cutFiles(s *stage, target int64) error {
	var last *segment
	var lastBytes int64
	scan, next := s.Source.Scan, 0
	for _, f := range scan.Files.All {
		positions := make([]int, len(f.Data.Starts)+len(f.Index.Starts))
		for i := range positions {
			positions[i], next = next, next+1
		}
		runs, homes, err := r.wholeSlices(scan, positions)
		if err != nil {
			return err
		}
		if last != nil && f.Data.Size <= target-lastBytes {
			if shared := slices.DeleteFunc(slices.Clone(last.homes), func(name string) bool { return len(homes) > 0 && !slices.Contains(homes, name) }); len(shared) > 0 || s.Undivided {
				last.task.Groups, last.task.Files, last.homes, lastBytes = append(last.task.Groups, runs...), append(last.task.Files, f), shared, lastBytes+f.Data.Size
				continue
			}
		}
		last, lastBytes = r.add(s, &plan.Task{Groups: runs, Files: []plan.RecordFile{f}}, homes), f.Data.Size
	}
	return nil
}

// cutPartitions gives each partition a segment, which is joined with the same partition of other tables where those were read.
func (r *run) cutPartitions(s *stage) error {
	scan, builds := s.Source.Scan, map[int]*makers{}
	for _, step := range s.Steps {
		if step.Join != nil && step.Join.Partitioned {
			builds[step.Join.Build] = r.whole(step.Join.Build).makers
		}
	}
	positions := make([][]int, scan.Partitions)
	for at, slice := range scan.Slices {
		positions[slice.Part.Share] = append(positions[slice.Part.Share], at)
	}
	for partition := range positions {
		runs, homes, err := r.wholeSlices(scan, positions[partition])
		if err != nil {
			return err
		} else if len(runs) == 0 && !slices.ContainsFunc(s.Steps, func(step plan.Step) bool { return step.Join != nil && step.Join.Kind.TracksRight() }) {
			continue
		}
		// Every stage picks alike, so a partition's rows stay where they are.
		if len(homes) > 1 {
			homes = homes[partition%len(homes):][:1]
		}
		seg := r.add(s, &plan.Task{Groups: runs, Partition: partition}, homes)
		for exchange, built := range builds {
			sh := share{built, partition, partition + 1}
			seg.setBuild(exchange, sh)
			if pieces := sh.input(r.job.ID, 0).Pieces; len(pieces) > 0 && !slices.ContainsFunc(runs, func(run plan.GroupRun) bool { return !slices.Contains(run.Replicas, pieces[0].Slave) }) {
				seg.homes = []string{pieces[0].Slave}
			}
		}
	}
	return nil
}
