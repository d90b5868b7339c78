package plan

import (
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// Step is one operator of a pipeline. Exactly one of its pointers is set.
type Step struct {
	// Types are those of the batches that the step emits.
	Types []vector.Type

	Filter    *Filter    `codec:",omitempty"`
	Project   *Project   `codec:",omitempty"`
	Join      *Join      `codec:",omitempty"`
	Aggregate *Aggregate `codec:",omitempty"`
	Sort      *Sort      `codec:",omitempty"`
	Limit     *Limit     `codec:",omitempty"`
	Sample    *Sample    `codec:",omitempty"`
}

// Filter keeps the Output columns of the rows for which Condition is true.
type Filter struct {
	Condition *Expr
	Output    []int
}

// Project emits a row for each list of expressions, for each input row.
type Project struct{ Lists [][]*Expr }

// JoinKind says which rows a join emits. The left side is the pipeline, which
// probes; the right side is built into a table.
type JoinKind uint8

// The kinds of join.
const (
	Inner JoinKind = iota
	Left
	Right
	Full
	Semi      // left rows that have a match
	Anti      // left rows that have none
	Mark      // every left row, and a last column that says whether it has one
	RightSemi // right rows that have a match
	RightAnti // right rows that have none
)

func (k JoinKind) String() string {
	return [...]string{"inner", "left", "right", "full", "semi", "anti", "mark", "right semi", "right anti"}[k]
}

// Pairs reports whether the join emits a row for each match.
func (k JoinKind) Pairs() bool { return k <= Full }

// TracksRight reports whether a right row's fate depends on all left rows, so
// that every left row that could match it must be in one segment.
func (k JoinKind) TracksRight() bool { return k == Right || k == Full || k >= RightSemi }

// Join matches the pipeline's rows with those of the exchange Build.
type Join struct {
	Kind  JoinKind
	Build int
	// Partitioned joins each segment's buckets with the same buckets of Build.
	// Otherwise all of Build is broadcast, and a slave's segments share it.
	Partitioned         bool `codec:",omitempty"`
	LeftKeys, RightKeys []int
	// NullMatches tells, for each key, whether NULL equals NULL.
	NullMatches []bool
	// Residual, if set, must hold too. It and Output count the left columns, then
	// the right ones, then the mark.
	Residual *Expr `codec:",omitempty"`
	Output   []int
}

// Phase is an aggregation's part in a two-phase plan.
type Phase uint8

const (
	// Complete turns rows into results.
	Complete Phase = iota
	// Partial turns rows into states, and may emit a group many times.
	Partial
	// Final turns states into results. Its input is the keys, then the states.
	Final
)

// Aggregate groups rows. It emits the keys, then each call's state or result.
type Aggregate struct {
	Phase Phase
	Keys  []int
	// Spans bounds each Int64 key where statistics allow, so that a small domain
	// can be indexed directly.
	Spans []Span `codec:",omitempty"`
	Calls []AggregateCall
}

// Span is the Count integers from Low. A Count of 0 means that nothing is known.
type Span struct{ Low, Count int64 }

// AggregateCall applies an aggregate function to columns.
type AggregateCall struct {
	Name  string
	Args  []int
	Types []schema.Type // of the arguments
}

// SortKey is a column to order by.
type SortKey struct {
	Column     int
	Descending bool `codec:",omitempty"`
	NullsLast  bool `codec:",omitempty"`
}

// Sort orders its input.
type Sort struct {
	Keys []SortKey
	// Top, if not 0, is how many of the first rows are wanted.
	Top int64 `codec:",omitempty"`
}

// Limit skips Offset rows and passes on at most Count.
type Limit struct{ Offset, Count int64 }

// Sample passes on about one row in every Task.Stride.
type Sample struct {
	// For is the stage whose output the sample will divide.
	For int
}
