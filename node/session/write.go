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
	written, err := st.written(rows, target.Database, target.Table)
	if err == nil {
		st.appendSlices(target, written)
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
	changed.Policy = st.env.State.PolicyOf(change.Database, change.Table)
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

// written runs a query into new slices.
func (st *statement) written(rows *bind.Result, database string, table *catalog.Table) (catalog.Written, error) {
	outcome, err := st.compute(rows, master.WriteTo(st.env.State, database, table), nil)
	if err != nil {
		return catalog.Written{}, err
	}
	return outcome.Written, nil
}

func (st *statement) rewrite(change *bind.Change, changed *catalog.Table) error {
	tally, err := bind.Tally(changed)
	if err != nil {
		return err
	}
	var touched, left []int // the places of the slices that have affected rows, and of those that will still have any
	table := change.Table
	_, err = st.compute(tally, nil, func(b *vector.Batch) error {
		for i, place := range b.Columns[0].Ints {
			if touched = append(touched, int(place)); len(change.Assigned) > 0 || b.Columns[1].Ints[i] < table.Slices[place].Rows {
				left = append(left, int(place))
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	slices.Sort(touched)
	replace := table.Replacing(change.Database, touched, catalog.Written{})
	if slices.Sort(left); len(left) > 0 {
		rows, err := bind.Rewrite(table, left, changed, change.Assigned)
		if err != nil {
			return err
		}
		write := master.WriteTo(st.env.State, change.Database, table)
		write.Rewrites = table.Scheme == nil // else the rows go to their partitions, which may have changed
		outcome, err := st.compute(rows, write, nil)
		if err != nil {
			return err
		}
		for i, slice := range outcome.Written.Slices {
			at := 0
			if write.Rewrites {
				at, _ = slices.BinarySearch(touched, outcome.Places[i])
			}
			replace.Swaps[at].New = append(replace.Swaps[at].New, slice)
		}
		replace.Distinct = outcome.Written.Distinct
	}
	st.add(catalog.Change{Replace: replace})
	affected := func(assigned []int) (*bind.Result, error) { return bind.Affected(table, touched, changed, assigned) }
	if replace.Delta, err = st.delta(change, affected); err != nil || table.Role != catalog.Collection {
		return err
	}
	rows, err := affected(change.Assigned)
	if err == nil {
		_, err = st.record(change.Target, rows, map[bool]string{true: catalog.Updated, false: catalog.Deleted}[len(change.Assigned) > 0])
	}
	return err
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
