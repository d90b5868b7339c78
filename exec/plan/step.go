package plan

import (
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/udf/host"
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
	Window    *Window    `codec:",omitempty"`
	Sort      *Sort      `codec:",omitempty"`
	Limit     *Limit     `codec:",omitempty"`
	Leaders   *Leaders   `codec:",omitempty"`
	Sample    *Sample    `codec:",omitempty"`
	Number    *Number    `codec:",omitempty"`
	Tabular   *Tabular   `codec:",omitempty"`
}

// CallsUser reports whether the step gives each batch as it comes to a user's function.
func (s Step) CallsUser() bool {
	switch {
	case s.Filter != nil:
		return s.Filter.Condition.CallsUser()
	case s.Project != nil:
		return slices.ContainsFunc(slices.Concat(s.Project.Lists...), (*Expr).CallsUser)
	case s.Aggregate != nil:
		return s.Aggregate.Phase != Final && slices.ContainsFunc(s.Aggregate.Calls, func(call AggregateCall) bool { return call.User != nil })
	}
	return s.Tabular != nil
}

// Number appends a column that counts the rows of an InOrder exchange from 1.
type Number struct{}

// Tabular calls a user's table function. One that takes a row's values emits the
// columns Passed of that row, then its own. One that reads rows emits only its own, and
// is called for each run of equal Keys, or with none, once for the lane.
type Tabular struct {
	Name string
	// ReadsRows is set if it takes a run of rows, and not each row's arguments.
	ReadsRows bool `codec:",omitempty"`
	Args      []int
	Passed    []int        `codec:",omitempty"`
	Keys      []int        `codec:",omitempty"`
	Caller    *host.Caller `codec:"-"`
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
	// Scanned, for a broadcast that gives no right row without a match, has each left key's
	// position among the columns of the stage's scan, or None.
	Scanned []int `codec:",omitempty"`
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
	// Many is set if groups are expected to have few rows each.
	Many  bool `codec:",omitempty"`
	Calls []AggregateCall
}

// Span is the Count integers from Low. A Count of 0 means that nothing is known.
type Span struct{ Low, Count int64 }

// AggregateCall applies an aggregate function to columns.
type AggregateCall struct {
	Name  string
	Args  []int
	Types []schema.Type // of the arguments
	// Order is the order in which the function takes rows. Its columns are
	// positions in Args, whose last len(Order) entries are there only for it.
	Order []SortKey `codec:",omitempty"`
	// Option is a constant that some functions have: a separator, a fraction, or a
	// window function's number.
	Option vector.Scalar
	// Distinct takes equal arguments once. Outside windows the planner rewrites it away.
	Distinct bool `codec:",omitempty"`
	// Frame is for a call in a Window.
	Frame Frame
	// User is the result's type if Name is a user's function. Its first argument is then
	// an extra one, which is NULL in the rows that do not count.
	User   *schema.Type `codec:",omitempty"`
	Caller *host.Caller `codec:"-"`
	// Packing is set for a call of a materialised view.
	Packing *Packing `codec:",omitempty"`
}

// Packing has a call take or give its states as strings, which can be stored.
type Packing struct {
	// Takes is set if the one argument is such a string. Types are then those of the arguments that first made it.
	Takes, Gives bool
	Types        []schema.Type
	// Removes makes a state that takes its rows away from the others. Only a floating-point
	// sum, and a user's aggregate that has Remove, can.
	Removes bool
}

// Window appends a column for each call to rows that arrive sorted by Partition,
// then by Order.
type Window struct {
	Partition []int
	Order     []SortKey
	Calls     []AggregateCall
}

// Frame is the rows of its partition that a call sees from one row.
type Frame struct {
	// Range counts by the order's values, so that equal rows are in or out together.
	Range      bool
	Start, End Bound
	// Key is the column that Bound.Column is compared with: the order's only key,
	// in the type of those columns.
	Key int
}

// BoundKind is a way to place an end of a frame.
type BoundKind uint8

// The kinds of bound.
const (
	Unbounded BoundKind = iota // the partition's own start or end
	Current                    // the row, or in a Range its first or last equal
	Offset
)

// Bound is one end of a frame, and is part of it.
type Bound struct {
	Kind BoundKind
	// Rows is an Offset in rows, negative for preceding ones.
	Rows int64
	// Column holds, for an Offset in a Range, the key at which the frame ends. Where
	// it is NULL the bound is Current.
	Column int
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

// Leaders drops some of the rows that Count others with equal Keys come before, by Order.
type Leaders struct {
	Keys  []int
	Order SortKey
	Count int
}

// Limit skips Offset rows and passes on at most Count.
type Limit struct{ Offset, Count int64 }

// Sample passes on about one row in every Task.Stride.
type Sample struct {
	// For is the stage whose output the sample will divide.
	For int
}
