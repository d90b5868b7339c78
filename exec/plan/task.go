package plan

import (
	"fmt"
	"slices"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/vector"
)

// Job is what a slave is told once about a query, before its first task.
type Job struct {
	ID    uint64
	Query *Query
	// Slaves are those that were alive when the query began.
	Slaves []*catalog.Node
	// Closed names those of them that take no new slices.
	Closed []string `codec:",omitempty"`
	Tuning Tuning
	// Timed asks for the time spent in each step.
	Timed bool `codec:",omitempty"`
	// Ticket is for the slave that is told. It gets others from the master at the address Master.
	Ticket *pki.Ticket `codec:",omitempty"`
	Master string      `codec:",omitempty"`
}

// Outputs is how a ticket names all that a job's segments make.
func Outputs(job uint64) string { return fmt.Sprintf("the outputs of job %x", job) }

// Uploads is how a ticket names the segments that a client sends to a job.
func Uploads(job uint64) string { return fmt.Sprintf("uploads to job %x", job) }

// OutputID names what one attempt at one segment produced.
type OutputID struct {
	Job                     uint64
	Stage, Segment, Attempt int
}

// Task is one attempt at one segment.
type Task struct {
	ID OutputID
	// Lanes is the most cores that may share the segment.
	Lanes int

	// Groups is the segment of a Scan.
	Groups []GroupRun `codec:",omitempty"`
	// Files says what Groups hold, for a Scan of files, and Partition whose they are, for one by partitions.
	Files     []RecordFile `codec:",omitempty"`
	Partition int          `codec:",omitempty"`
	// From and To bound the segment of Numbers and Records in rows, and of a File
	// in parts. For an InOrder exchange, From is the number of rows before the segment.
	From, To int64 `codec:",omitempty"`
	// Source is the segment of a Read.
	Source Input `codec:",omitempty"`
	// Builds has the right side of each join, by exchange.
	Builds map[int]Input `codec:",omitempty"`
	// Keys has the whole of each exchange that the scan's key filters name.
	Keys map[int]Input `codec:",omitempty"`
	// Extents has, for some of a Scan's columns, by position, bounds that have all their values in the segment.
	// The task fetches only those rows of Builds and Keys that could match them.
	Extents map[int][]Extent `codec:",omitempty"`

	// Buckets is the number of buckets of a ByHash output.
	Buckets int `codec:",omitempty"`
	// Splitters divide a ByRange output. They are left out if the slave has had
	// those of the same Division, which is 0 if there are none.
	Splitters []byte `codec:",omitempty"`
	Division  int    `codec:",omitempty"`
	// Steady deals a row that equals a splitter by its content, so that every attempt
	// deals it alike.
	Steady bool `codec:",omitempty"`
	// Stride is for the Sample step.
	Stride int64 `codec:",omitempty"`
}

// GroupRun is row groups [From, To) of a slice.
type GroupRun struct {
	Slice    catalog.SliceID
	From, To int
	Replicas []string
	// Place is the slice's position in its table.
	Place int `codec:",omitempty"`
}

// Input is some of an exchange's rows.
type Input struct {
	Pieces []Piece `codec:",omitempty"`
	Size   Size
	// Round tells apart the rows that an exchange has in each round of a loop.
	Round int64 `codec:",omitempty"`
	// Version changes when any of the rows come from a new attempt.
	Version int `codec:",omitempty"`
}

// Only returns the input without the rows whose integer column lies outside some extents. Its size is then a bound.
func (in Input) Only(column int, extents []Extent) Input {
	in.Pieces = slices.Clone(in.Pieces)
	for i := range in.Pieces {
		in.Pieces[i].Within = &Within{column, extents}
	}
	return in
}

// Release tells a slave what a job has finished with.
type Release struct {
	// Builds lists stages whose broadcast joins are over.
	Builds []int `codec:",omitempty"`
	// Outputs lists outputs that nobody will read again.
	Outputs []OutputID `codec:",omitempty"`
	// Lost lists slaves that the job has given up, and that nobody should wait for.
	Lost []string `codec:",omitempty"`
}

// Report is the outcome of a finished task.
type Report struct {
	Buckets Sizes           `codec:",omitempty"`
	Written catalog.Written `codec:",omitempty"`
	// Places has, when rewriting, the place of the slice that each written one replaces.
	Places  []int `codec:",omitempty"`
	Metrics Metrics
}

// Progress tells that a segment of a stage has finished.
type Progress struct {
	// Stage counts from 1, as EXPLAIN does.
	Stage, Stages int
	// Done counts the stage's finished segments, and Rows what they made.
	Done, Segments int
	Rows           int64
}

// Metrics counts a task's work, or the sum of many.
type Metrics struct {
	// Scanned is the rows in the row groups that could not be skipped.
	Scanned int64
	// Steps has the source, each step and the sink.
	Steps []StepMetrics
}

// StepMetrics counts one operator's work.
type StepMetrics struct {
	Rows    int64 // emitted
	Time    time.Duration
	Spilled int64 // bytes
}

// Add counts other's work too.
func (m *Metrics) Add(other Metrics) {
	m.Scanned += other.Scanned
	m.Steps = vector.GrowZero(m.Steps, len(other.Steps))
	for i, step := range other.Steps {
		m.Steps[i].Rows += step.Rows
		m.Steps[i].Time += step.Time
		m.Steps[i].Spilled += step.Spilled
	}
}

// Tuning holds the sizes by which work is cut up. Tests shrink them so that a
// few rows take the paths that billions would.
type Tuning struct {
	// GroupRows and SliceBytes end a row group and a slice.
	GroupRows  int
	SliceBytes int64
	// A segment has between these many bytes of input, where there is so much.
	LeastSegment, MostSegment int64
	// BucketBytes is the size aimed at for a bucket that is sorted or hashed.
	BucketBytes int64
	// BroadcastBytes is the most that a join's right side may be expected to have
	// for every slave to get all of it.
	BroadcastBytes int64
	// Straggling is the least by which a segment must be late to be run twice.
	Straggling time.Duration
}

// DefaultTuning is for real use.
func DefaultTuning() Tuning {
	return Tuning{
		GroupRows: 1 << 16, SliceBytes: 128 << 20,
		LeastSegment: 8 << 20, MostSegment: 128 << 20,
		BucketBytes: 32 << 20, BroadcastBytes: 64 << 20, Straggling: time.Second,
	}
}

// TinyTuning makes a few rows into many slices, segments and buckets.
func TinyTuning() Tuning {
	return Tuning{GroupRows: 4, SliceBytes: 256, LeastSegment: 32, MostSegment: 128, BucketBytes: 128, BroadcastBytes: 128, Straggling: 20 * time.Millisecond}
}
