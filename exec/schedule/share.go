package schedule

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// lastBucket ends the last share of an output, since another attempt may have more buckets.
	lastBucket = math.MaxInt32
	// mostCells bounds the sizes that are kept for a stage, whose segments times buckets may be a billion.
	mostCells = 1 << 21
)

// cells measures buckets, stride of them at a time.
type cells struct {
	stride int
	sizes  plan.Sizes
}

func cellsOf(buckets plan.Sizes, stride int) cells {
	if stride == 1 {
		return cells{1, buckets}
	}
	c := cells{stride, make(plan.Sizes, 0, len(buckets)/stride+1)}
	for run := range slices.Chunk(buckets, stride) {
		c.sizes = append(c.sizes, run.Total())
	}
	return c
}

// of measures buckets [from, to). Part of a cell is estimated, but is never empty unless the cell is.
func (c cells) of(from, to int) (sum plan.Size) {
	for at := from / c.stride; at < len(c.sizes) && at*c.stride < to; at++ {
		part, whole := int64(min(to, (at+1)*c.stride)-max(from, at*c.stride)), int64(c.stride)
		sum.Add(plan.Size{Rows: (c.sizes[at].Rows*part + whole - 1) / whole, Bytes: (c.sizes[at].Bytes*part + whole - 1) / whole})
	}
	return sum
}

func addSizes(sums, more plan.Sizes) plan.Sizes {
	sums = vector.GrowZero(sums, len(more))
	for i, size := range more {
		sums[i].Add(size)
	}
	return sums
}

// makers are the segments whose outputs some others read. What is known of them is worked
// out once for all those readers, and again whenever one of their stages has changed.
type makers struct {
	segments []*segment
	stages   []*stage

	stamp int
	// absent are those that are unfinished, or whose rows have gone.
	absent   []*segment
	holdings []holding
	version  int
}

// holding is what one slave holds of one stage's outputs.
type holding struct {
	slave    string
	stage    *stage
	segments plan.Segments
	cells
}

func makersOf(segments ...*segment) *makers {
	m := &makers{segments: segments, stamp: -1}
	for _, seg := range segments {
		if !slices.Contains(m.stages, seg.stage) {
			m.stages = append(m.stages, seg.stage)
		}
	}
	return m
}

func (m *makers) missing() []*segment {
	stamp := 0
	for _, s := range m.stages {
		stamp += s.changes
	}
	if stamp != m.stamp {
		m.stamp, m.absent, m.holdings, m.version = stamp, nil, nil, 0
		for _, seg := range m.segments {
			if m.version += seg.output.Attempt; seg.report == nil || seg.gone() {
				m.absent = append(m.absent, seg)
			}
		}
	}
	return m.absent
}

// held is in order of slave, so that one request fetches all of a slave's.
func (m *makers) held() []holding {
	if m.missing(); m.holdings != nil {
		return m.holdings
	}
	held := slices.DeleteFunc(slices.Clone(m.segments), func(seg *segment) bool { return !seg.held || seg.total.Rows == 0 })
	slices.SortStableFunc(held, func(a, b *segment) int { return strings.Compare(a.slave, b.slave) })
	for _, seg := range held {
		last := len(m.holdings) - 1
		if last < 0 || m.holdings[last].slave != seg.slave || m.holdings[last].stage != seg.stage || m.holdings[last].stride != seg.stride {
			m.holdings, last = append(m.holdings, holding{slave: seg.slave, stage: seg.stage, cells: cells{stride: seg.stride}}), last+1
		}
		h := &m.holdings[last]
		h.segments, h.sizes = h.segments.With(seg.output), addSizes(h.sizes, seg.sizes)
	}
	return m.holdings
}

// weights measures each bucket.
func (m *makers) weights() (sums plan.Sizes) {
	var coarse []*stage
	for _, seg := range m.segments {
		if seg.stride <= 1 {
			sums = addSizes(sums, seg.sizes)
		} else if !slices.Contains(coarse, seg.stage) {
			sums, coarse = addSizes(sums, seg.stage.outcome.Buckets), append(coarse, seg.stage)
		}
	}
	return sums
}

// share is buckets [from, to) of some segments' outputs.
type share struct {
	*makers
	from, to int
}

// input finds the share's rows. Each reader starts at a slave of its own, or all would crowd on one at a time.
func (sh share) input(job uint64, reader int) plan.Input {
	held := sh.held()
	input := plan.Input{Version: sh.version, Pieces: make([]plan.Piece, 0, len(held))}
	first := int(vector.Mix(uint64(reader)) % uint64(cmp.Or(len(held), 1)))
	for first > 0 && held[first-1].slave == held[first].slave {
		first--
	}
	for i := range held {
		h := &held[(first+i)%len(held)]
		if size := h.of(sh.from, sh.to); size.Rows > 0 {
			input.Pieces = append(input.Pieces, plan.Piece{Slave: h.slave, Job: job, Stage: h.stage.number, From: sh.from, To: sh.to, Segments: h.segments})
			input.Size.Add(size)
		}
	}
	return input
}
