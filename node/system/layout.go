package system

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// SpellPolicy is a PLACEMENT clause, or "" for nil.
func (r Reader) SpellPolicy(p *catalog.Policy) string {
	if p == nil {
		return ""
	}
	words := []string{"PLACEMENT"}
	list := func(keyword string, values []string) {
		for i := range values {
			values[i] = schema.QuoteString(values[i])
		}
		if len(values) > 0 {
			words = append(words, keyword, strings.Join(values, ", "))
		}
	}
	if p.Copies != 0 {
		words = append(words, fmt.Sprint("COPIES ", p.Copies))
	}
	list("REQUIRE", pairs(p.Require))
	list("PREFER", pairs(p.Prefer))
	list("SITES", slices.Clone(p.Sites))
	if db, near := r.State.TableByID(p.Near); near != nil && r.Rights.Sees(db.Name, near.Name) {
		words = append(words, "NEAR", schema.Quote(db.Name)+"."+schema.Quote(near.Name))
	}
	if len(words) == 1 {
		return ""
	}
	return strings.Join(words, " ")
}

func pairs(labels map[string]string) (all []string) {
	for _, key := range slices.Sorted(maps.Keys(labels)) {
		all = append(all, key+"="+labels[key])
	}
	return all
}

// policies has all that have one, of their own or inherited.
func policies(r Reader) *Table {
	t, visible := NewTable("kind", "name", "own", "in_force", "copies:int", "slaves:int"), r.Rights.Visible(r.State)
	add := func(kind, name string, own, all *catalog.Policy) {
		if all != nil {
			homes := placement.HomesFor(r.State, all)
			t.Add(Text(kind), Text(name), Optional(r.SpellPolicy(own)), Optional(r.SpellPolicy(all)), Int(min(homes.Copies, len(homes.Slaves))), Int(len(homes.Slaves)))
		}
	}
	for _, name := range visible.DatabaseNames() {
		policy := visible.Databases[schema.Fold(name)].Policy
		add("database", name, policy, policy)
	}
	eachTable(visible, func(database string, table *catalog.Table) {
		if table.View == nil || table.IsMaterialised() {
			add("table", database+"."+table.Name, table.Policy, r.State.PolicyOf(database, table))
		}
	})
	for _, dir := range r.State.DirectoriesUnder("/") {
		if r.Rights.SeesPath(dir) {
			add(Directory, dir, r.State.Directories[dir].Policy, r.State.DirectoryPolicy(dir))
		}
	}
	return t
}

func grids(r Reader) *Table {
	t := NewTable("database_name", "table_name", "column_name", "ticks", "slices_indexed:int")
	eachTable(r.State, func(database string, table *catalog.Table) {
		if table.Grid == nil || r.Rights.On(database, table.Name)&access.Select == 0 { // ticks are values of the table
			return
		}
		indexed := 0
		for _, slice := range table.Slices {
			indexed += vector.Bit(table.Grid.Covers(slice))
		}
		for _, axis := range table.Grid.Axes {
			column, ticks := table.Columns[table.Column(axis.Column)], []string{}
			for _, tick := range axis.Ticks {
				ticks = append(ticks, strings.ToValidUTF8(schema.ScalarText(column.Type, tick), "?"))
			}
			t.Add(Text(database), Text(table.Name), Text(column.Name), Text(strings.Join(ticks, ", ")), Int(indexed))
		}
	})
	return t
}

func locks(r Reader) *Table {
	t := NewTable("database_name", "table_name", "mode", "session:int", "user", "expires:time")
	for _, lease := range r.State.Leases {
		if db, table := r.State.TableByID(lease.Table); table != nil && lease.Until > time.Now().UnixMicro() && r.Rights.Sees(db.Name, table.Name) {
			t.Add(Text(db.Name), Text(table.Name), Text([]string{"READ", "WRITE"}[vector.Bit(lease.Exclusive)]), Int(lease.Session), Text(lease.User), Int(lease.Until))
		}
	}
	return t
}
