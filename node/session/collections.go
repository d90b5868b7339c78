package session

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// servant finds one of the other tables of a collection.
func (st *statement) servant(collection bind.Target, role catalog.Role) (bind.Target, error) {
	table, err := st.env.State.Table(collection.Database, catalog.CollectionOf(collection.Table.Name)+string(role))
	return bind.Target{Database: collection.Database, Table: table}, err
}

// withServants lists the endings of the names of a table and of those that go wherever it does.
func withServants(table *catalog.Table) []string {
	if table != nil && table.Role == catalog.Collection {
		return []string{"", string(catalog.Contents), string(catalog.History)}
	}
	return []string{""}
}

func (st *statement) collection(name *ast.TableName, needed catalog.Privileges) (bind.Target, error) {
	table, err := st.env.Table(st.databaseOf(name), name.Name.O, needed)
	if err == nil && table.Role != catalog.Collection {
		err = fault.New(fault.UnknownTable, "%q is not a collection", table.Name)
	}
	return bind.Target{Database: st.databaseOf(name), Table: table}, err
}

func (st *statement) createCollection(rest *token.Phrase) error {
	ifNotExists := rest.Take("IF", "NOT", "EXISTS")
	name, _ := tableName(rest)
	return st.atomically(func() error {
		if old, _ := st.env.State.Table(st.databaseOf(name), name.Name.O); old != nil && ifNotExists {
			_, err := st.collection(name, 0)
			return err
		} else if _, err := st.existing(name, access.Create); err != nil {
			return err
		}
		st.raceIsConflict = ifNotExists
		for role, columns := range map[catalog.Role][]schema.Column{catalog.Contents: catalog.ContentColumns(), catalog.History: slices.Concat(catalog.HistoryColumns(), catalog.FileColumns())} {
			st.addTable(&ast.TableName{Schema: name.Schema, Name: ast.NewCIStr(name.Name.O + string(role))}, columns).Table.Role = role
		}
		table := st.addTable(name, catalog.FileColumns()).Table
		table.Role = catalog.Collection
		slices.Reverse(st.changes) // so that a clash is told by the collection's own name
		return st.layOut(table, rest)
	})
}

// alterHistory follows a collection's new columns. One that is dropped stays in the history, under a name of its own.
func (st *statement) alterHistory(collection bind.Target, columns []schema.Column) error {
	history, err := st.servant(collection, catalog.History)
	if err != nil {
		return err
	}
	kept := slices.Clone(history.Table.Columns)
	for _, old := range collection.Table.Columns {
		at, now := schema.Find(history.Table.Columns, old.Name), slices.IndexFunc(columns, func(c schema.Column) bool { return c.ID == old.ID })
		if kept[at].Name = fmt.Sprintf("%s$dropped%d", old.Name, old.ID); now >= 0 {
			kept[at].Name = columns[now].Name
		}
		if kept[at].Name != old.Name && schema.Find(catalog.FileColumns(), old.Name) >= 0 {
			return fault.New(fault.Unsupported, "column %q describes a file, and every collection has it", old.Name)
		}
	}
	for _, column := range columns {
		if column.ID == 0 {
			kept = append(kept, schema.Column{Name: column.Name, Type: column.Type, Fill: column.Fill})
		}
	}
	st.add(catalog.Change{SetColumns: &catalog.SetColumns{Seen: history.Table.Seen(history.Database), Columns: kept}})
	return bind.CheckColumns(kept)
}

// record adds versions of a collection's rows to its history, and returns them.
func (st *statement) record(collection bind.Target, rows *bind.Result, how string) (*catalog.Table, error) {
	history, err := st.servant(collection, catalog.History)
	if err != nil {
		return nil, err
	}
	// A file's versions are in order of time, whatever the masters' clocks say.
	at := max(time.Now().UnixMicro(), history.Table.StatsOf(history.Table.Columns[0]).Max.Int+1)
	when := plan.Const(schema.Of(schema.DateTime), vector.Scalar{Int: at})
	if rows, err = bind.Versions(rows, collection.Table.Columns, history.Table, when, plan.Text(st.Account.Name+"@"+st.Account.Host), plan.Text(how)); err != nil {
		return nil, err
	}
	written, err := st.written(rows, history.Database, history.Table)
	st.appendSlices(history, written)
	return only(history.Table, written), err
}

// only is a table with just some new slices.
func only(table *catalog.Table, written catalog.Written) *catalog.Table {
	return &catalog.Table{Name: table.Name, Columns: table.Columns, Slices: written.Slices, Distinct: written.Distinct}
}

// addVersions appends slices to a collection, and their rows to its history.
func (st *statement) addVersions(collection bind.Target, written catalog.Written, how string) error {
	st.appendSlices(collection, written)
	rows, err := bind.Rewrite(only(collection.Table, written), nil, nil, nil)
	if err == nil {
		_, err = st.record(collection, rows, how)
	}
	return err
}

// collect takes new files for a collection, or their rows. Either must have higher numbers than any before.
func (st *statement) collect(target bind.Target, sender Sender) error {
	history, err := st.servant(target, catalog.History)
	if err != nil {
		return err
	}
	written, err := st.uploadTo(target, sender)
	if err != nil || len(written.Slices) == 0 {
		return err
	}
	from := only(target.Table, written).StatsOf(target.Table.Columns[schema.Find(target.Table.Columns, catalog.FileID)]).Min.Int
	for _, claimed := range []bind.Target{target, history} {
		st.add(catalog.Change{Claim: &catalog.Claim{Seen: claimed.Table.Seen(claimed.Database), From: from}})
	}
	if target.Table.Role == catalog.Collection {
		return st.addVersions(target, written, catalog.Imported)
	}
	st.appendSlices(target, written)
	return nil
}

// onDeleted runs f on the last versions of those deleted rows that a statement chooses.
func (st *statement) onDeleted(rest *token.Phrase, verb string, needed catalog.Privileges, f func(bind.Target, *bind.Result) error) error {
	name, ok := tableName(rest)
	condition := "TRUE"
	if rest.Take("WHERE") {
		condition = rest.Until()
	}
	if _, err := parse.Expression(condition); err != nil {
		return err
	}
	return st.formed(rest, ok, verb+" FROM collection [WHERE condition]", func() error {
		collection, err := st.collection(name, needed|access.Select)
		if err != nil {
			return err
		}
		history, err := st.servant(collection, catalog.History)
		if err != nil {
			return err
		}
		var names []string
		for _, column := range collection.Table.Columns {
			names = append(names, schema.Quote(column.Name))
		}
		rows, err := st.bindQuery(fmt.Sprintf("SELECT %s FROM (SELECT * FROM %s WHERE changed_how = '%s' AND (file_id, changed_at) IN (SELECT file_id, max(changed_at) FROM %[2]s GROUP BY 1)) AS %[4]s WHERE (%[5]s)",
			strings.Join(names, ", "), quoted(history), catalog.Deleted, schema.Quote(collection.Table.Name), condition))
		if err != nil {
			return err
		}
		st.add(catalog.Change{Unchanged: &catalog.Unchanged{Seen: history.Table.Seen(history.Database), Stamp: history.Table.Stamp}})
		return f(collection, rows)
	})
}

func (st *statement) undelete(rest *token.Phrase) error {
	return st.onDeleted(rest, "UNDELETE", access.Insert, func(collection bind.Target, rows *bind.Result) error {
		written, err := st.written(rows, collection.Database, collection.Table)
		if err != nil {
			return err
		}
		return st.addVersions(collection, written, catalog.Undeleted)
	})
}

// purge writes anew, without the purged files, the slices that may have any.
func (st *statement) purge(rest *token.Phrase) error {
	return st.onDeleted(rest, "PURGE", access.Delete, func(collection bind.Target, rows *bind.Result) error {
		gone, err := st.record(collection, rows, catalog.Purged)
		if err != nil {
			return err
		}
		contents, err := st.servant(collection, catalog.Contents)
		if err != nil {
			return err
		}
		places, err := st.placesOf(contents.Table, gone)
		if err != nil || len(places) == 0 {
			return err
		}
		if rows, err = bind.Without(contents.Table, places, gone); err != nil {
			return err
		}
		written, err := st.written(rows, contents.Database, contents.Table)
		st.add(catalog.Change{Replace: contents.Table.Replacing(contents.Database, places, written)})
		return err
	})
}

// placesOf lists those of the slices whose bounds have one of a table's files.
func (st *statement) placesOf(contents, files *catalog.Table) (places []int, _ error) {
	rows, err := bind.FileIDs(files)
	if err != nil {
		return nil, err
	}
	var ids []int64
	_, err = st.compute(rows, nil, func(b *vector.Batch) error {
		ids = append(ids, b.Columns[0].Ints...)
		return nil
	})
	slices.Sort(ids)
	for place, slice := range contents.Slices {
		bounds, _ := slice.Stats.Of(catalog.ContentFile)
		if at, _ := slices.BinarySearch(ids, bounds.Min.Int); at < len(ids) && ids[at] <= bounds.Max.Int {
			places = append(places, place)
		}
	}
	return places, err
}
