// Package logical is a query as a tree of relational operators. Every column has
// an ID that is unique in the query, so operators can be moved without
// renumbering. It knows nothing of SQL text or of stages.
//
// It is exported for SphereQL's own packages and is not a supported API.
package logical

import (
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// Op is what a node does.
type Op uint8

// Unless its comment says otherwise, a node emits its inputs' columns and its own.
const (
	Read      Op = iota // Fields of Source
	Filter              // keeps rows for which all Exprs hold
	Map                 // adds a column for each of Exprs
	Expand              // emits each row once for each run of len(Columns) Exprs
	Join                // on all Exprs; a Mark join adds its column
	Aggregate           // emits only Keys and a column for each of Calls
	Window              // adds a column for each of Calls, partitioned by Keys
	Sort                // by Order
	Limit               // skips Offset rows and keeps Count
	Union               // emits only Columns, taken From each input
	Reuse               // emits Columns, taken From[0] the rows of Shared
	Recursive           // a Union whose second input is run until it adds nothing
	Working             // the rows that the Recursive node Of added last
	Apply               // repeats each row for each that the table function Calls[0] makes of it
	Process             // emits only the rows that Calls[0] makes of all the input, divided by Split
)

// Split is how a Process with Keys divides its input among calls.
type Split uint8

// Only ByBucket and ByRange keep the calls' rows in the order of the keys.
const (
	ByGroup  Split = iota // a call for each value of the keys
	ByBucket              // the same
	ByHash                // a call for each hash bucket
	ByRange               // a call for each range bucket
)

// Node is an operator. Only Exprs can name a column of an enclosing query.
type Node struct {
	Op     Op
	Inputs []*Node
	// Columns are those that the node introduces.
	Columns []int
	Exprs   []*plan.Expr

	Source *Source
	Fields []int

	Kind plan.JoinKind
	// Lateral is set when the right input may read the left's columns.
	Lateral bool

	Keys  []int
	Order []plan.SortKey
	Calls []plan.AggregateCall
	Split Split

	Offset, Count int64

	From   [][]int
	Shared *Shared
	// Name and Distinct are a Recursive node's. Of is its first column.
	Name     string
	Distinct bool
	Of       int
	// All makes a Working node emit the rows of every round so far.
	All bool

	// Rows is the optimiser's estimate.
	Rows float64
}

// Source is where a Read gets its rows: Table, or else what Source names.
type Source struct {
	Name  string
	Table *catalog.Table
	// Only, if not nil, lists the places of the table's slices that are read.
	Only []int
	// Partition is the value by which the table is partitioned, if it is. It names columns by their IDs in the catalog.
	Partition *plan.Expr
	plan.Source
}

// Shared is a subtree that is computed once for all that reuse it.
type Shared struct{ Root *Node }

// Query is a tree and what is wanted of it.
type Query struct {
	Root    *Node
	Output  []int
	Columns *Columns
	// Functions has the users' functions that it calls.
	Functions map[string]*plan.Function
	// Remarks are for EXPLAIN, and Behind has the IDs of the materialised views that are worth refreshing.
	Remarks []string
	Behind  []uint64
}

// Input is the first input.
func (n *Node) Input() *Node { return n.Inputs[0] }

// Filtered returns the rows of n for which the conditions hold.
func (n *Node) Filtered(conditions ...*plan.Expr) *Node {
	if len(conditions) == 0 {
		return n
	}
	return &Node{Op: Filter, Inputs: []*Node{n}, Exprs: conditions}
}

// Mapped returns n with more columns.
func (n *Node) Mapped(columns []int, exprs []*plan.Expr) *Node {
	if len(columns) == 0 {
		return n
	}
	return &Node{Op: Map, Inputs: []*Node{n}, Columns: columns, Exprs: exprs}
}

// Joined returns n joined with right.
func (n *Node) Joined(kind plan.JoinKind, right *Node, conditions ...*plan.Expr) *Node {
	return &Node{Op: Join, Kind: kind, Inputs: []*Node{n, right}, Exprs: conditions}
}

// Deduplicated returns the distinct values of some columns of n.
func (n *Node) Deduplicated(columns []int) *Node {
	return &Node{Op: Aggregate, Inputs: []*Node{n}, Keys: SetOf(columns...).List()}
}

// Literal returns a Read of literal rows.
func Literal(name string, columns []int, values *plan.Values) *Node {
	n := &Node{Op: Read, Columns: columns, Source: &Source{Name: name, Source: plan.Source{Values: values}}}
	for field := range columns {
		n.Fields = append(n.Fields, field)
	}
	return n
}

// OneRow is the source of a query that has no FROM.
func OneRow() *Node { return Literal("one row", nil, &plan.Values{Rows: 1}) }

// Empty returns no rows with the given columns.
func (c *Columns) Empty(columns []int) *Node {
	return Literal("no rows", columns, &plan.Values{Types: c.Layout(columns), Columns: make([][]vector.Scalar, len(columns))})
}

// IsEmpty reports whether n is a literal with no rows.
func (n *Node) IsEmpty() bool {
	return n.Op == Read && n.Source.Values != nil && n.Source.Values.Rows == 0
}

// HasOneRow reports whether n always emits exactly one row.
func (n *Node) HasOneRow() bool {
	switch n.Op {
	case Map, Sort, Window:
		return n.Input().HasOneRow()
	case Aggregate:
		return len(n.Keys) == 0
	case Join:
		return n.Input().HasOneRow() && (n.Kind == plan.Mark || n.Kind == plan.Inner && len(n.Exprs) == 0 && n.Inputs[1].HasOneRow())
	}
	return n.Op == Read && n.Source.Values != nil && n.Source.Values.Rows == 1
}

// Outputs is the columns that n emits.
func (n *Node) Outputs() Set {
	var set Set
	n.addOutputs(&set)
	return set
}

func (n *Node) addOutputs(set *Set) {
	switch set.Add(n.Columns...); {
	case n.Op == Aggregate:
		set.Add(n.Keys...)
	case n.Op == Union || n.Op == Recursive || n.Op == Process:
	case n.Op == Join && n.Kind >= plan.RightSemi:
		n.Inputs[1].addOutputs(set)
	case n.Op == Join && !n.Kind.Pairs():
		n.Input().addOutputs(set)
	default:
		for _, input := range n.Inputs {
			input.addOutputs(set)
		}
	}
}

// Uses is the columns that n itself reads.
func (n *Node) Uses() Set {
	set := Reads(n.Exprs...)
	n.eachUse(func(id *int) { set.Add(*id) })
	return set
}

// eachUse visits the columns that n reads outside its Exprs.
func (n *Node) eachUse(visit func(id *int)) {
	lists := append([][]int{n.Keys}, n.From...)
	for i := range n.Order {
		visit(&n.Order[i].Column)
	}
	for i := range n.Calls {
		frame := &n.Calls[i].Frame
		for _, bound := range []*plan.Bound{&frame.Start, &frame.End} {
			if frame.Range && bound.Kind == plan.Offset {
				visit(&bound.Column)
			}
		}
		if frame.Range && (frame.Start.Kind == plan.Offset || frame.End.Kind == plan.Offset) {
			visit(&frame.Key)
		}
		lists = append(lists, n.Calls[i].Args)
	}
	for _, list := range lists {
		for i := range list {
			visit(&list[i])
		}
	}
}

// Renumbered returns a copy of n in which rename has been applied to every
// column that n reads. The copy shares its inputs.
func (n *Node) Renumbered(rename func(id int) int) *Node {
	c := *n
	c.Inputs, c.Columns, c.Fields = slices.Clone(n.Inputs), slices.Clone(n.Columns), slices.Clone(n.Fields)
	c.Keys, c.Order, c.Calls, c.From = slices.Clone(n.Keys), slices.Clone(n.Order), slices.Clone(n.Calls), slices.Clone(n.From)
	for i := range c.Calls {
		c.Calls[i].Args = slices.Clone(c.Calls[i].Args)
	}
	for i := range c.From {
		c.From[i] = slices.Clone(c.From[i])
	}
	c.eachUse(func(id *int) { *id = rename(*id) })
	c.Exprs = nil
	for _, e := range n.Exprs {
		c.Exprs = append(c.Exprs, Renumber(e, rename))
	}
	return &c
}
