package bind

import (
	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
)

// originate records that a relation's fields are a table's columns. A view's hide what lies beneath it.
func (b *binder) originate(r relation, database string, table *catalog.Table) {
	if db := b.State.Databases[schema.Fold(database)]; db != nil {
		database = db.Name
	}
	origins := make([]schema.Origin, len(table.Columns))
	for i, column := range table.Columns {
		origins[i] = schema.Origin{Database: database, Table: table.Name, Column: column.Name, NotNull: column.NotNull}
		b.origins[r.fields[i].id] = &origins[i]
	}
}

// traced gives a result's columns their origins.
func (b *binder) traced(result *Result) *Result {
	whole := unpadded(result.Root)
	for i, id := range result.Output {
		if found := b.origins[id]; found != nil {
			origin := *found
			origin.NotNull = origin.NotNull && whole.Has(id)
			result.Schema[i].Origin = &origin
		}
	}
	return result
}

// unpadded has the columns of tables that certainly reach n's output with no NULL added.
func unpadded(n *logical.Node) logical.Set {
	switch {
	case n.Op == logical.Read:
		return logical.SetOf(n.Columns...)
	case n.Op == logical.Join && n.Kind == plan.Inner:
		return unpadded(n.Inputs[0]).Plus(unpadded(n.Inputs[1]))
	case n.Op == logical.Join && n.Kind != plan.Full,
		n.Op == logical.Filter, n.Op == logical.Map, n.Op == logical.Aggregate, n.Op == logical.Window, n.Op == logical.Sort, n.Op == logical.Limit:
		return unpadded(n.Input())
	}
	return nil
}
