package bind

import (
	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/scalar"
)

// Versions turns a query for a collection's rows into one for its history. first has the values of catalog.HistoryColumns.
func Versions(rows *Result, columns []schema.Column, history *catalog.Table, first ...*plan.Expr) (*Result, error) {
	return run(Environment{}, nil, func(b *binder) *Result {
		b.columns, b.functions = rows.Columns, rows.Functions
		s, fields := &scope{}, []field{}
		for i, column := range history.Columns {
			value := plan.Null(column.Type)
			if at := schema.Find(columns, column.Name); i < len(first) {
				value = first[i]
			} else if at >= 0 {
				value = b.columns.Ref(rows.Output[at])
			}
			fields = append(fields, field{name: column.Name, id: b.column(s, value)})
		}
		return b.result(relation{attach(rows.Root, s.steps), fields})
	})
}

// FileIDs gives the numbers of the files in a table of a collection.
func FileIDs(table *catalog.Table) (*Result, error) {
	return run(Environment{}, nil, func(b *binder) *Result { return b.result(b.fileIDs(table)) })
}

func (b *binder) fileIDs(table *catalog.Table) relation {
	r := b.read(table.Columns, &logical.Source{Name: table.Name, Table: table})
	return relation{r.node, r.fields[schema.Find(table.Columns, catalog.FileID):][:1]}
}

// Without gives the pieces in some slices of a collection's contents, but for those of the files in another table.
func Without(contents *catalog.Table, places []int, gone *catalog.Table) (*Result, error) {
	return run(Environment{}, nil, func(b *binder) *Result {
		r, ids := b.read(contents.Columns, &logical.Source{Name: contents.Name, Table: contents, Only: places}), b.fileIDs(gone)
		// As a mark join it is never turned round, which would hold the pieces in memory.
		mark := b.columns.New("purged", schema.Of(schema.Boolean))
		r.node = r.node.Joined(plan.Mark, ids.node, plan.Test(plan.Equal, b.columns.Ref(r.fields[0].id), b.columns.Ref(ids.fields[0].id)))
		r.node.Columns = []int{mark}
		r.node = r.node.Filtered(scalar.Not(scalar.Holds(b.columns.Ref(mark))))
		return b.result(r)
	})
}
