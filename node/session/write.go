package session

import (
	"cmp"
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/wire/vector"
)

func (st *statement) insert(node *ast.InsertStmt) error {
	insertion, err := bind.Insert(st.env, st.parsed, node)
	if err != nil {
		return err
	}
	return st.appendRows(insertion.Target, insertion.Rows)
}

func (st *statement) appendRows(target bind.Target, rows *bind.Result) error {
	outcome, err := st.compute(rows, master.WriteTo(st.env.State, target.Database, target.Table), nil)
	if err == nil {
		st.appendSlices(target, outcome.Written)
	}
	return err
}

func (st *statement) appendSlices(target bind.Target, written catalog.Written) {
	if st.summary.Affected = written.Rows(); len(written.Slices) > 0 {
		st.add(catalog.Change{Append: &catalog.Append{Seen: target.Table.Seen(target.Database), Written: written}})
	}
}

// change runs an UPDATE or a DELETE. The affected rows are first written aside, so
// that the conditions are evaluated once, and then the slices that have any of
// them are written anew.
func (st *statement) change(node ast.StmtNode) (err error) {
	var change *bind.Change
	if update, ok := node.(*ast.UpdateStmt); ok {
		change, err = bind.Update(st.env, st.parsed, update)
	} else {
		change, err = bind.Delete(st.env, st.parsed, node.(*ast.DeleteStmt))
	}
	if err != nil {
		return err
	}
	changed := catalog.NewTable("the changes to "+change.Table.Name, change.Rows.Schema)
	aside := master.WriteTo(st.env.State, change.Database, changed)
	aside.Copies = placement.Copies{Wanted: 1, Required: 1}
	outcome, err := st.compute(change.Rows, aside, nil)
	if err != nil || st.explain != nil || len(outcome.Written.Slices) == 0 {
		return err
	}
	changed.Slices, changed.Distinct = outcome.Written.Slices, outcome.Written.Distinct
	st.summary.Affected = changed.Rows()
	work := st.work
	defer func() { st.work = work }()
	return st.rewrite(change, changed)
}

func (st *statement) rewrite(change *bind.Change, changed *catalog.Table) error {
	tally, err := bind.Tally(changed)
	if err != nil {
		return err
	}
	table, swaps := change.Table, map[int]*catalog.Swap{}
	var places []int // of the slices that still have rows
	_, err = st.compute(tally, nil, func(b *vector.Batch) error {
		for i, place := range b.Columns[0].Ints {
			if swaps[int(place)] = (&catalog.Swap{Old: table.Slices[place].ID}); len(change.Assigned) > 0 || b.Columns[1].Ints[i] < table.Slices[place].Rows {
				places = append(places, int(place))
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	replace := &catalog.Replace{Seen: table.Seen(change.Database)}
	if slices.Sort(places); len(places) > 0 {
		rows, err := bind.Rewrite(table, places, changed, change.Assigned)
		if err != nil {
			return err
		}
		write := master.WriteTo(st.env.State, change.Database, table)
		write.Rewrites = true
		outcome, err := st.compute(rows, write, nil)
		if err != nil {
			return err
		}
		for i, place := range outcome.Places {
			swaps[place].New = append(swaps[place].New, outcome.Written.Slices[i])
		}
		replace.Distinct = outcome.Written.Distinct
	}
	for _, swap := range swaps {
		replace.Swaps = append(replace.Swaps, *swap)
	}
	st.add(catalog.Change{Replace: replace})
	return nil
}

func (st *statement) truncate(name *ast.TableName) error {
	target, err := st.env.Writable(name, access.Drop)
	if err == nil {
		st.add(catalog.Change{Truncate: &catalog.Truncate{Seen: target.Table.Seen(target.Database)}})
	}
	return err
}

func (st *statement) databaseOf(name *ast.TableName) string {
	return cmp.Or(name.Schema.O, st.database)
}
