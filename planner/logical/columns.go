package logical

import (
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// Columns describes a query's columns, by ID. IDs start at 1.
type Columns struct{ all []*Column }

// Column is what is known of a column.
type Column struct {
	// Name is for people; it need not be unique.
	Name string
	Type schema.Type
	Facts
}

// Facts are filled in by the optimiser.
type Facts struct {
	// Bounds are certain, and plans rely on them. The rest are estimates.
	Bounds Bounds
	// Distinct counts values before any filter, and is 0 when unknown.
	Distinct  float64
	NullShare float64
	// Width is a value's bytes in memory.
	Width float64
	// Origin is the Read or Aggregate that the values come from, if any.
	Origin *Node
}

// Bounds hold every unscaled value of a column that is exact or temporal.
type Bounds struct {
	Known     bool
	Low, High int64
}

// New adds a column.
func (c *Columns) New(name string, t schema.Type) int {
	c.all = append(c.all, &Column{Name: name, Type: t})
	return len(c.all)
}

// For adds a column to hold an expression's values.
func (c *Columns) For(e *plan.Expr) int { return c.New("", e.Type) }

// Copy adds a column with another's name and type.
func (c *Columns) Copy(id int) int { return c.New(c.At(id).Name, c.At(id).Type) }

// At returns a column.
func (c *Columns) At(id int) *Column { return c.all[id-1] }

// Len is the number of columns.
func (c *Columns) Len() int { return len(c.all) }

// Ref returns an expression that reads a column.
func (c *Columns) Ref(id int) *plan.Expr { return plan.Ref(id, c.At(id).Type) }

// Refs maps Ref over columns.
func (c *Columns) Refs(ids []int) []*plan.Expr {
	refs := make([]*plan.Expr, len(ids))
	for i, id := range ids {
		refs[i] = c.Ref(id)
	}
	return refs
}

// Types lists the columns' types.
func (c *Columns) Types(ids []int) []schema.Type { return plan.Types(c.Refs(ids)) }

// Layout lists the types of the vectors that hold the columns.
func (c *Columns) Layout(ids []int) []vector.Type { return schema.Physicals(c.Types(ids)) }

// Call applies an aggregate function to columns.
func (c *Columns) Call(name string, args ...int) plan.AggregateCall {
	return plan.AggregateCall{Name: name, Args: args, Types: c.Types(args)}
}

// Numbered returns n with a column that counts from 1 within each group of keys.
func (c *Columns) Numbered(n *Node, keys []int, order []plan.SortKey) (*Node, int) {
	number := c.New("row_number", schema.Of(schema.BigInt))
	return &Node{Op: Window, Inputs: []*Node{n}, Keys: keys, Order: order, Calls: []plan.AggregateCall{{Name: "row_number"}}, Columns: []int{number}}, number
}

// Width estimates the bytes of a row.
func (c *Columns) Width(ids []int) (bytes float64) {
	for _, id := range ids {
		bytes += max(c.At(id).Width, 8)
	}
	return max(bytes, 1)
}
