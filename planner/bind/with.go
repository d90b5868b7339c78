package bind

import (
	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/wire/fault"
)

// cte is a common table expression. It is bound when first used.
type cte struct {
	definition *ast.CommonTableExpression
	// home sees the expressions defined before it, and itself if it is recursive.
	home      *scope
	recursive bool

	first   relation
	binding bool
	// working is a recursive one's own columns, while its recursive part is bound.
	working relation
}

// with returns a scope in which the clause's names are known.
func (b *binder) with(parent *scope, clause *ast.WithClause) *scope {
	if clause == nil {
		return parent
	}
	seen := map[string]bool{}
	for _, definition := range clause.CTEs {
		name := schema.Fold(definition.Name.O)
		if seen[name] {
			fail(fault.TableExists, "WITH defines %q twice", definition.Name.O)
		}
		seen[name] = true
		c := &cte{definition: definition, home: parent, recursive: clause.IsRecursive && mentions(definition.Query, name)}
		if parent = (&scope{parent: parent, ctes: map[string]*cte{name: c}}); c.recursive {
			c.home = parent
		}
	}
	return parent
}

type tableFinder struct {
	name  string
	found bool
}

func (f *tableFinder) Enter(node ast.Node) (ast.Node, bool) {
	if table, ok := node.(*ast.TableName); ok && table.Schema.O == "" && schema.Fold(table.Name.O) == f.name {
		f.found = true
	}
	return node, f.found
}

func (f *tableFinder) Leave(node ast.Node) (ast.Node, bool) { return node, true }

func mentions(node ast.Node, table string) bool {
	finder := &tableFinder{name: table}
	node.Accept(finder)
	return finder.found
}

func (s *scope) findCTE(name string) *cte {
	for name = schema.Fold(name); s != nil; s = s.parent {
		if c := s.ctes[name]; c != nil {
			return c
		}
	}
	return nil
}

func (b *binder) useCTE(c *cte) relation {
	switch {
	case c.working.fields != nil:
		r := b.fresh(c.working.fields, b.columns.Types(c.working.ids()))
		r.node = &logical.Node{Op: logical.Working, Columns: r.ids(), Of: c.working.fields[0].id}
		return r
	case c.binding:
		fail(fault.Unsupported, "recursive %q must be a UNION [ALL] whose first query does not use it", c.definition.Name.O)
	case c.first.node != nil:
		r, _ := b.again(c.first)
		return r
	}
	c.binding = true
	if c.recursive {
		c.first = b.recursive(c)
	} else {
		c.first = c.named(b.query(c.home, c.definition.Query))
	}
	c.binding, c.first.node = false, logical.Share(c.first.node, c.first.ids())
	return c.first
}

func (c *cte) named(r relation) relation {
	var names []string
	for _, name := range c.definition.ColNameList {
		names = append(names, name.O)
	}
	return renamed(r, c.definition.Name.O, names)
}

func (b *binder) recursive(c *cte) relation {
	name := c.definition.Name.O
	body, ok := c.definition.Query.Query.(*ast.SetOprStmt)
	if !ok {
		return c.named(b.query(c.home, c.definition.Query))
	}
	refuse(body.OrderBy != nil || body.Limit != nil, "ORDER BY or LIMIT on a recursive query's UNION")
	home, distinct := b.with(c.home, body.With), false
	var seeds []relation
	var recursions []ast.Node
	for i, branch := range body.SelectList.Selects {
		if i > 0 {
			op := operatorBefore(branch)
			refuse(op != ast.Union && op != ast.UnionAll, "INTERSECT or EXCEPT between the parts of a recursive query")
			distinct = distinct || op == ast.Union
		}
		if i > 0 && mentions(branch, schema.Fold(name)) {
			recursions = append(recursions, branch)
		} else {
			seeds = append(seeds, b.query(home, branch))
		}
	}
	refuse(len(recursions) == 0, "a recursive query that uses itself only in an inner WITH")
	seed := c.named(b.union(seeds))
	types := b.columns.Types(seed.ids())
	for {
		for i, t := range types {
			types[i] = roomy(t)
		}
		out := b.fresh(seed.fields, types)
		c.working = out
		var steps []relation
		for _, branch := range recursions {
			steps = append(steps, b.query(home, branch))
		}
		c.working = relation{}
		if settleNulls(types, b.commonTypes(append(steps, out))) {
			continue
		}
		seed, step := b.conform(seed, types), b.unionAs(steps, types)
		out.node = &logical.Node{
			Op: logical.Recursive, Name: name, Distinct: distinct, Columns: out.ids(), Of: out.fields[0].id,
			Inputs: []*logical.Node{seed.node, step.node}, From: [][]int{seed.ids(), step.ids()},
		}
		return out
	}
}

// settleNulls gives the columns that began as a bare NULL the types that the
// recursion puts in them, and reports whether there were any.
func settleNulls(types, found []schema.Type) (changed bool) {
	for i, t := range types {
		if t.ID == schema.Null && found[i].ID != schema.Null {
			types[i], changed = found[i], true
		}
	}
	return changed
}

// roomy lifts a type's limits, since a recursion's values tend to grow.
func roomy(t schema.Type) schema.Type {
	switch {
	case t.ID == schema.Decimal:
		return schema.DecimalOf(schema.MaxPrecision, t.Scale)
	case t.IsInteger() && t.ID != schema.Boolean && t.ID != schema.BigInt:
		return schema.Of(schema.BigInt)
	case t.IsText() && t.ID != schema.JSON:
		return schema.Of(schema.VarChar)
	case t.IsBinary():
		return schema.Of(schema.VarBinary)
	}
	return t
}
