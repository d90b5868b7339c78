package system

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/geo"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/wire/vector"
)

func eachTable(state *catalog.State, visit func(database string, table *catalog.Table)) {
	for _, name := range state.DatabaseNames() {
		db := state.Databases[schema.Fold(name)]
		for _, table := range db.TableNames() {
			visit(name, db.Tables[schema.Fold(table)])
		}
	}
}

func eachSlice(state *catalog.State, visit func(database, table string, place int, slice *catalog.Slice)) {
	eachTable(state, func(database string, table *catalog.Table) {
		for place, slice := range table.Slices {
			visit(database, table.Name, place, slice)
		}
	})
}

func kindOf(table *catalog.Table) string {
	switch {
	case table.IsMaterialised():
		return "materialised view"
	case table.View != nil:
		return "view"
	case table.Role.Serves():
		return "part of a collection"
	}
	return cmp.Or(string(table.Role), "table")
}

// spellPart is a slice's partition under its table's present scheme.
func spellPart(state *catalog.State, database, name string, slice *catalog.Slice) vector.Scalar {
	table := state.Databases[schema.Fold(database)].Tables[schema.Fold(name)]
	switch part := table.PartOf(slice); {
	case part == nil:
		return Optional("")
	case part.Kind == catalog.ByHash:
		return Text(fmt.Sprint(part.Share))
	case part.Kind == catalog.ByGeohash:
		length := table.Scheme.Count
		return Text(string(geo.Hash(part.High.Int).Append(append(geo.Hash(part.Low.Int).Append(nil, length), '-'), length)))
	default:
		return Text(strings.ToValidUTF8(schema.ScalarText(bind.PartitionType(table), part.Low), "?"))
	}
}

func tables(r Reader) *Table {
	t := NewTable("database_name", "table_name", "is_view:bool", "row_count:int", "bytes:int", "slices:int", "earliest:time", "kind")
	eachTable(r.Rights.Visible(r.State), func(database string, table *catalog.Table) {
		var bytes int64
		for _, slice := range table.Slices {
			bytes += slice.Bytes
		}
		earliest := max(table.Since, time.Now().UnixMicro()-r.State.Retention)
		t.Add(Text(database), Text(table.Name), Bool(table.View != nil), Int(table.Rows()), Int(bytes), Int(len(table.Slices)), Int(earliest), Text(kindOf(table)))
	})
	return t
}

func allSlices(r Reader) *Table {
	t := NewTable("database_name", "table_name", "slice", "place:int", "row_count:int", "bytes:int", "version:int", "copies:int", "part")
	eachSlice(r.Rights.Visible(r.State), func(database, table string, place int, slice *catalog.Slice) {
		t.Add(Text(database), Text(table), Text(slice.ID.String()), Int(place), Int(slice.Rows), Int(slice.Bytes), Int(slice.Version), Int(len(slice.Replicas)), spellPart(r.State, database, table, slice))
	})
	return t
}

func replicas(r Reader) *Table {
	t, damaged := NewTable("database_name", "table_name", "slice", "node", "state"), r.Master.Damaged()
	alive := map[string]bool{}
	for name, node := range r.State.Nodes {
		alive[name] = r.Master.Pulse(node) != nil
	}
	add := func(database, table string, _ int, slice *catalog.Slice) {
		for _, node := range slice.Replicas {
			state := "ok"
			if damaged[master.Copy{Slice: slice.ID, Slave: node}] {
				state = "damaged"
			} else if !alive[node] {
				state = "away"
			}
			t.Add(Optional(database), Text(table), Text(slice.ID.String()), Text(node), Text(state))
		}
	}
	eachSlice(r.Rights.Visible(r.State), add)
	eachFileSlice(r.State, func(_, name string, place int, slice *catalog.Slice) {
		if r.Rights.SeesPath(name) {
			add("", name, place, slice)
		}
	})
	return t
}
