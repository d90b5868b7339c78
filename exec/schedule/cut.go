package schedule

import (
	"context"
	"math"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
)

const (
	// segmentsPerCore evens out the end of a stage when segments differ.
	segmentsPerCore = 4
	// mostGenerated bounds the segments of a source that has no stored size.
	mostGenerated = 4096
	recordBytes   = 100
)

// cut divides a stage whose inputs are complete into segments.
func (r *run) cut(ctx context.Context, s *stage) error {
	size := r.sourceSize(s.Stage)
	if !r.planSample(s, size) {
		return nil
	}
	switch source, target := s.Source, r.segmentBytes(s, size.Bytes); {
	case source.Scan != nil && source.Scan.Files != nil:
		if err := r.cutFiles(s, target); err != nil {
			return err
		}
	case source.Scan != nil && source.Scan.Partitions != 0:
		if err := r.cutPartitions(s); err != nil {
			return err
		}
	case source.Scan != nil:
		if err := r.cutScan(s, target); err != nil {
			return err
		}
		if len(r.slaves) > 1 && !s.Serial && !r.streams(s) && r.client.Watch == nil && size.Bytes <= int64(len(r.slaves))*r.job.Tuning.MostSegment {
			r.joinSegments(s)
		}
	case source.Read != nil && r.job.Query.Exchanges[source.Read.Exchange].Partitioning == plan.InOrder:
		r.cutInOrder(s, target)
	case source.Read != nil:
		r.cutBuckets(s)
	case source.File != nil:
		r.cutParts(s, target)
	case source.Values != nil:
		r.add(s, &plan.Task{}, nil)
	default:
		rows := max(size.Rows/max(size.Bytes/target, 1), size.Rows/mostGenerated) + 1
		for from := int64(0); from < size.Rows; from += min(rows, size.Rows-from) {
			r.add(s, &plan.Task{From: from, To: from + min(rows, size.Rows-from)}, nil)
		}
	}
	if s.Undivided && len(s.segments) == 0 { // such a stage can make rows out of none
		r.add(s, &plan.Task{}, nil)
	}
	r.addBroadcasts(s)
	r.narrowBroadcasts(s, size)
	return r.divideOutput(ctx, s, size)
}

func (r *run) add(s *stage, task *plan.Task, homes []string) *segment {
	task.ID = plan.OutputID{Job: r.job.ID, Stage: s.number, Segment: s.earlier + len(s.segments)}
	if task.Stride = s.stride; task.Lanes == 0 {
		task.Lanes = r.cores
	}
	if s.Serial {
		task.Lanes = 1
	}
	s.segments = append(s.segments, &segment{stage: s, task: task, homes: homes})
	return s.segments[len(s.segments)-1]
}

func (r *run) streams(s *stage) bool { return r.isResult(s) || s.Enough != 0 }

// segmentBytes is how much of its source each of a stage's segments should have.
func (r *run) segmentBytes(s *stage, total int64) int64 {
	tuning, shares := r.job.Tuning, segmentsPerCore*r.cores
	switch {
	case s.Undivided:
		return math.MaxInt64
	case r.streams(s): // nobody sees a segment's rows until it ends
		tuning.MostSegment = min(tuning.MostSegment, 2*tuning.LeastSegment)
	case s.Serial || r.client.Watch != nil:
	case len(r.slaves) == 1: // its cores share one segment, and flush their state once
		return math.MaxInt64
	default:
		shares = 2 * len(r.slaves)
	}
	return min(max(total/int64(shares), tuning.LeastSegment), tuning.MostSegment)
}

func (r *run) sourceSize(s *plan.Stage) (size plan.Size) {
	if s.Source.Read == nil {
		return storedSize(s.Source)
	}
	for _, seg := range r.source(s) {
		size.Add(seg.total)
	}
	return size
}

// InputBytes is the size in memory of all that a query reads.
func InputBytes(query *plan.Query) (bytes int64) {
	for _, s := range query.Stages {
		bytes = min(bytes+storedSize(s.Source).Bytes, math.MaxInt64/4)
	}
	return bytes
}

// storedSize is that of a source that is not an exchange.
func storedSize(source plan.Source) (size plan.Size) {
	times := func(rows, width int64) plan.Size {
		return plan.Size{Rows: rows, Bytes: min(rows, math.MaxInt64/4/width) * width}
	}
	switch {
	case source.Scan != nil:
		for _, slice := range source.Scan.Slices {
			size.Add(plan.Size{Rows: slice.Rows, Bytes: scannedBytes(source.Scan, slice)})
		}
	case source.File != nil:
		size.Rows = source.File.Source.Rows
		for _, part := range source.File.Source.Parts {
			size.Bytes += part.Bytes
		}
	case source.Values != nil:
		return times(int64(source.Values.Rows), 8*int64(len(source.Values.Types)+1))
	case source.Numbers != nil:
		return times(source.Numbers.Count, 8)
	case source.Records != nil:
		return times(source.Records.Count, recordBytes)
	}
	return size
}

// scannedBytes is the size in memory of the columns that a scan reads of a slice.
func scannedBytes(scan *plan.Scan, slice *catalog.Slice) int64 {
	var bytes int64
	for _, column := range scan.Columns {
		bytes += slice.Stats.Bytes(column.ID)
	}
	return max(bytes, slice.Rows)
}

// cutScan cuts large slices into runs of row groups. Small ones share a segment
// with their neighbours, if some slave holds them all.
func (r *run) cutScan(s *stage, target int64) error {
	var last *segment
	var lastBytes int64
	for i, slice := range s.Source.Scan.Slices {
		homes := r.holders(slice.ID, slice.Replicas)
		if len(homes) == 0 {
			return r.unreadable(slice.ID, slice.Replicas)
		}
		bytes := scannedBytes(s.Source.Scan, slice)
		parts := int(min(max(bytes/target, 1), int64(slice.Groups)))
		for part := range parts {
			run := plan.GroupRun{Slice: slice.ID, From: part * slice.Groups / parts, To: (part + 1) * slice.Groups / parts, Replicas: homes, Place: s.Source.Scan.Places[i]}
			size := bytes / int64(parts)
			if last != nil && size <= target-lastBytes {
				shared := slices.DeleteFunc(slices.Clone(last.homes), func(name string) bool { return !slices.Contains(homes, name) })
				if len(shared) > 0 || s.Undivided {
					last.task.Groups, last.homes, lastBytes = append(last.task.Groups, run), shared, lastBytes+size
					continue
				}
			}
			last, lastBytes = r.add(s, &plan.Task{Groups: []plan.GroupRun{run}}, homes), size
		}
	}
	return nil
}

// joinSegments leaves a short scan about one segment for each slave, since every task costs messages,
// a partial aggregate's groups, and parts of broadcasts.
func (r *run) joinSegments(s *stage) {
	parts, loads := s.segments, map[string]int{}
	total, open := 0, map[string]*segment{}
	groups := func(seg *segment) (n int) {
		for _, run := range seg.task.Groups {
			n += run.To - run.From
		}
		return n
	}
	for _, part := range parts {
		total += groups(part)
	}
	s.segments = nil
	for _, part := range parts {
		home := slices.MinFunc(part.homes, func(a, b string) int { return loads[a] - loads[b] })
		loads[home] += groups(part)
		seg := open[home]
		if seg == nil || groups(seg)+groups(part) > 2*total/len(r.slaves) { // others may help a slave that holds most of a table
			open[home] = r.add(s, part.task, part.homes)
			continue
		}
		seg.task.Groups = append(seg.task.Groups, part.task.Groups...)
		seg.homes = slices.DeleteFunc(slices.Clone(seg.homes), func(name string) bool { return !slices.Contains(part.homes, name) })
	}
}

func (r *run) cutParts(s *stage, target int64) {
	var from, bytes int64
	parts := s.Source.File.Source.Parts
	for i, part := range parts {
		if bytes += part.Bytes; bytes >= target || i == len(parts)-1 {
			r.add(s, &plan.Task{From: from, To: int64(i + 1)}, nil)
			from, bytes = int64(i+1), 0
		}
	}
}
