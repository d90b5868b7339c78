package session

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
)

func aboutLayout(rest token.Phrase) bool {
	_, _, named := rest.Name()
	return named && (rest.Take("PARTITION", "BY") || rest.Take("REMOVE", "PARTITIONING") || rest.Take("PLACEMENT"))
}

// layOut applies clauses to a table that is not in the catalog, or to a copy.
func (st *statement) layOut(table *catalog.Table, rest *token.Phrase) (err error) {
	for err == nil && !rest.Ended() {
		switch {
		case rest.Take("PLACEMENT"):
			table.Policy, err = st.policy(rest)
		case table.View != nil:
			err = fault.New(fault.Unsupported, "a view can have only a PLACEMENT")
		case rest.Take("REMOVE", "PARTITIONING"):
			table.Scheme = nil
		case rest.Take("PARTITION", "BY"):
			text, partitions := rest.Until("PARTITIONS", "PLACEMENT"), int64(0)
			if rest.Take("PARTITIONS") {
				partitions, _ = integer(rest)
				partitions = cmp.Or(partitions, -1)
			}
			table.Scheme, err = bind.Scheme(st.env, table, text, partitions)
		default:
			err = fault.New(fault.Syntax, "use %s; REMOVE PARTITIONING; or %s", bind.SchemeUsage, policyUsage)
		}
	}
	return err
}

func (st *statement) alterLayout(rest *token.Phrase) error {
	name, _ := tableName(rest)
	return st.atomically(func() error {
		old, err := st.env.Table(st.databaseOf(name), name.Name.O, access.Alter)
		if err == nil && !old.IsMaterialised() {
			_, err = st.env.Writable(name, access.Alter)
		}
		if err != nil {
			return err
		}
		table := *old
		if err := st.layOut(&table, rest); err != nil {
			return err
		}
		if table.Policy != old.Policy {
			st.add(catalog.Change{SetPolicy: &catalog.SetPolicy{Database: st.databaseOf(name), Table: table.Name, Policy: table.Policy}})
		}
		if table.Scheme != old.Scheme {
			st.add(catalog.Change{SetScheme: &catalog.SetScheme{Seen: old.Seen(st.databaseOf(name)), Scheme: table.Scheme}})
		}
		if table.Scheme != old.Scheme && table.Scheme != nil && len(old.Slices) > 0 {
			st.note("the rows that %s has stay as they are; OPTIMIZE TABLE partitions them too", table.Name)
		}
		return nil
	})
}

// optimiseTable writes all of a table anew, by its present scheme.
func (st *statement) optimiseTable(rest *token.Phrase) error {
	name, ok := tableName(rest)
	return st.formed(rest, ok, "OPTIMIZE TABLE name", func() error {
		target, err := st.env.Writable(name, access.Alter)
		if err != nil || len(target.Table.Slices) == 0 {
			return err
		}
		places := target.Table.Within(nil)
		rows, err := bind.Rewrite(target.Table, places, nil, nil)
		if err != nil {
			return err
		}
		written, err := st.written(rows, target.Database, target.Table)
		replace := target.Table.Replacing(target.Database, places, written)
		replace.Same, st.summary.Affected = true, written.Rows()
		st.add(catalog.Change{Replace: replace})
		return err
	})
}

// spellScheme is a table's PARTITION BY, or "".
func spellScheme(table *catalog.Table) string {
	if table.Scheme == nil {
		return ""
	}
	var names []string
	for _, id := range table.Scheme.Columns {
		names = append(names, schema.Quote(table.Columns[table.Column(id)].Name))
	}
	switch table.Scheme.Kind {
	case catalog.ByHash:
		return fmt.Sprintf("PARTITION BY HASH(%s) PARTITIONS %d", strings.Join(names, ", "), table.Scheme.Count)
	case catalog.ByGeohash:
		return fmt.Sprintf("PARTITION BY GEOHASH(%s, %d)", strings.Join(names, ", "), table.Scheme.Count)
	}
	return "PARTITION BY " + table.Scheme.Expression
}
