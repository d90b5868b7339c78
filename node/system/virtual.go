package system

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// What MySQL's tools are told of every table.
const (
	Engine    = "SphereQL"
	Charset   = "utf8mb4"
	Collation = "utf8mb4_bin"
)

// view is one of MySQL's tables.
type view struct {
	// columns are separated by spaces, and spelled as for NewTable.
	columns string
	// fill is nil for a kind of thing that no database here has.
	fill func(ctx context.Context, r Reader, t *Table)
}

func (v view) empty() *Table { return NewTable(strings.Fields(v.columns)...) }

// viewsOf returns those of a virtual database other than system, by name.
func viewsOf(database string) map[string]view {
	if schema.Fold(database) == catalog.MySQLDatabase {
		return mysqlViews()
	}
	return informationViews()
}

// ReadFrom makes up a table of any virtual database.
func ReadFrom(ctx context.Context, r Reader, database, name string) (*Table, error) {
	if schema.Fold(database) == catalog.SystemDatabase {
		return Read(ctx, r, name)
	}
	views := viewsOf(database)
	for known, v := range views {
		if strings.EqualFold(known, name) {
			t := v.empty()
			if v.fill != nil {
				v.fill(ctx, r, t)
			}
			return t, ctx.Err()
		}
	}
	return nil, fault.New(fault.UnknownTable, "unknown table %q in database %q%s", name, database, schema.Suggest(name, slices.Sorted(maps.Keys(views))))
}

// Virtual describes a virtual database's tables, without their rows.
func (r Reader) Virtual(name string) *catalog.Database {
	db := &catalog.Database{Name: schema.Fold(name), Tables: map[string]*catalog.Table{}}
	if db.Name != catalog.SystemDatabase {
		for name, v := range viewsOf(db.Name) {
			db.Tables[schema.Fold(name)] = &catalog.Table{Name: name, Columns: v.empty().Columns}
		}
		return db
	}
	// With an empty catalog there are no slices to list and no other masters to ask.
	blank := Reader{Master: r.Master, State: &catalog.State{}}
	ended, cancel := context.WithCancel(context.Background())
	cancel()
	for _, name := range Names() {
		db.Tables[name] = &catalog.Table{Name: name}
		if t, _ := Read(ended, blank, name); t != nil {
			db.Tables[name].Columns = t.Columns
		}
	}
	return db
}

// Databases lists those that the reader may know of, with only the tables that it may.
func (r Reader) Databases() []*catalog.Database {
	all := slices.AppendSeq([]*catalog.Database{r.Virtual(catalog.InformationSchema), r.Virtual(catalog.SystemDatabase)}, maps.Values(r.Rights.Visible(r.State).Databases))
	slices.SortFunc(all, func(a, b *catalog.Database) int { return strings.Compare(a.Name, b.Name) })
	return all
}

// cells are some of a row's values, by column.
type cells map[string]vector.Scalar

// set adds a row that is NULL wherever it is given no value.
func (t *Table) set(given cells) {
	row := make([]vector.Scalar, len(t.Columns))
	for i, column := range t.Columns {
		value, ok := given[column.Name]
		value.Null = value.Null || !ok
		row[i] = value
	}
	t.Add(row...)
}

// Project returns some of the columns under new names, given as in "OLD=New,OTHER=Another".
func (t *Table) Project(headings string) *Table {
	out := &Table{}
	out.Values = make([][]vector.Scalar, len(t.Values))
	for heading := range strings.SplitSeq(headings, ",") {
		old, name, _ := strings.Cut(heading, "=")
		at := schema.Find(t.Columns, old)
		out.Columns = append(out.Columns, schema.Column{Name: name, Type: t.Columns[at].Type})
		for i, row := range t.Values {
			out.Values[i] = append(out.Values[i], row[at])
		}
	}
	return out
}
