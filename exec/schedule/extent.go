package schedule

import (
	"math"
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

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
		for i, extent := range r.extents(s, scan.Columns[column]) {
			task := s.segments[i].task
			if task.Extents == nil {
				task.Extents = map[int]plan.Extent{}
			}
			task.Extents[column] = extent
		}
	}
}

// extents has one for each segment, or none if they overlap too much to save anything.
func (r *run) extents(s *stage, column plan.ScanColumn) (extents []plan.Extent) {
	if column.Type.Physical().Kind != vector.Int64 {
		return nil
	}
	nothing := plan.Extent{Low: math.MaxInt64, High: math.MinInt64}
	width := func(e plan.Extent) float64 { return max(float64(e.High)-float64(e.Low), 0) }
	scan, all, sum := s.Source.Scan, nothing, 0.0
	for _, seg := range s.segments {
		own := nothing
		for _, run := range seg.task.Groups {
			at, _ := slices.BinarySearch(scan.Places, run.Place)
			stats, stored := scan.Slices[at].Stats.Of(column.ID)
			if !stored {
				return nil
			} else if !stats.Min.Null {
				own = plan.Extent{Low: min(own.Low, stats.Min.Int), High: max(own.High, stats.Max.Int)}
			}
		}
		extents, sum, all = append(extents, own), sum+width(own), plan.Extent{Low: min(all.Low, own.Low), High: max(all.High, own.High)}
	}
	if sum >= 0.75*float64(min(len(r.slaves), len(s.segments)))*width(all) {
		return nil
	}
	return extents
}
