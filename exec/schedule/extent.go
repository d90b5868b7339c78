package schedule

import (
	"cmp"
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// mostExtents bounds the passes over a broadcast's keys for one segment.
const mostExtents = 8

// narrowBroadcasts gives a scan's segments the extents of keys by which its table is clustered. Each then
// fetches and indexes the part of a broadcast that it could match, where each slave would take it all.
func (r *run) narrowBroadcasts(s *stage, scanned plan.Size) {
	scan := s.Source.Scan
	if scan == nil || len(r.slaves) == 1 || len(s.segments) < 2 {
		return
	}
	largest := map[int]plan.Size{} // of the exchanges that each column is matched with
	note := func(column, exchange int) {
		var size plan.Size
		for _, seg := range r.outputs(exchange) {
			size.Add(seg.total)
		}
		if size.Bytes > largest[column].Bytes {
			largest[column] = size
		}
	}
	for _, filter := range scan.KeyFilters {
		note(filter.Column, filter.Build)
	}
	for _, step := range s.Steps {
		for i := 0; step.Join != nil && i < len(step.Join.Scanned); i++ {
			note(step.Join.Scanned[i], step.Join.Build)
		}
	}
	for column, size := range largest {
		// Every segment has the holders go through all the keys, and reserves room for all the rows.
		if column == plan.None || size.Bytes < r.job.Tuning.LeastSegment/32 || size.Bytes > r.bucketBytes() || size.Rows > scanned.Rows/int64(len(s.segments)) {
			continue
		}
		for i, extents := range r.extents(s, scan.Columns[column]) {
			task := s.segments[i].task
			if task.Extents == nil {
				task.Extents = map[int][]plan.Extent{}
			}
			task.Extents[column] = extents
		}
	}
}

// extents has each segment's, or none if they overlap too much to save anything.
func (r *run) extents(s *stage, column plan.ScanColumn) (bySegment [][]plan.Extent) {
	if column.Type.Physical().Kind != vector.Int64 {
		return nil
	}
	scan := s.Source.Scan
	for _, seg := range s.segments {
		var own []plan.Extent
		for _, run := range seg.task.Groups {
			at, _ := slices.BinarySearch(scan.Places, run.Place)
			stats, stored := scan.Slices[at].Stats.Of(column.ID)
			if !stored {
				return nil
			} else if !stats.Min.Null {
				own = append(own, plan.Extent{Low: stats.Min.Int, High: stats.Max.Int})
			}
		}
		if own = joined(own); len(own) > mostExtents {
			own = []plan.Extent{{Low: own[0].Low, High: own[len(own)-1].High}}
		}
		bySegment = append(bySegment, own)
	}
	if all := slices.Concat(bySegment...); width(all) >= 0.75*float64(min(len(r.slaves), len(s.segments)))*width(joined(all)) {
		return nil
	}
	return bySegment
}

// joined returns extents with the same integers, in order and apart.
func joined(extents []plan.Extent) (apart []plan.Extent) {
	for _, e := range slices.SortedFunc(slices.Values(extents), func(a, b plan.Extent) int { return cmp.Compare(a.Low, b.Low) }) {
		if last := len(apart) - 1; last >= 0 && e.Low <= apart[last].High {
			apart[last].High = max(apart[last].High, e.High)
		} else {
			apart = append(apart, e)
		}
	}
	return apart
}

func width(extents []plan.Extent) (sum float64) {
	for _, e := range extents {
		sum += float64(uint64(e.High-e.Low)) + 1
	}
	return sum
}
