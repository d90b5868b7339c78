package system

import (
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/master"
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

func tables(r Reader) *Table {
	t := NewTable("database_name", "table_name", "is_view:bool", "row_count:int", "bytes:int", "slices:int", "earliest:time")
	eachTable(r.Rights.Visible(r.State), func(database string, table *catalog.Table) {
		var bytes int64
		for _, slice := range table.Slices {
			bytes += slice.Bytes
		}
		earliest := max(table.Since, time.Now().UnixMicro()-r.State.Retention)
		t.Add(Text(database), Text(table.Name), Bool(table.View != nil), Int(table.Rows()), Int(bytes), Int(len(table.Slices)), Int(earliest))
	})
	return t
}

func allSlices(r Reader) *Table {
	t := NewTable("database_name", "table_name", "slice", "place:int", "row_count:int", "bytes:int", "version:int", "copies:int")
	eachSlice(r.Rights.Visible(r.State), func(database, table string, place int, slice *catalog.Slice) {
		t.Add(Text(database), Text(table), Text(slice.ID.String()), Int(place), Int(slice.Rows), Int(slice.Bytes), Int(slice.Version), Int(len(slice.Replicas)))
	})
	return t
}

func replicas(r Reader) *Table {
	t, damaged := NewTable("database_name", "table_name", "slice", "node", "state"), r.Master.Damaged()
	alive := map[string]bool{}
	for name, node := range r.State.Nodes {
		alive[name] = r.Master.Pulse(node) != nil
	}
	eachSlice(r.Rights.Visible(r.State), func(database, table string, _ int, slice *catalog.Slice) {
		for _, node := range slice.Replicas {
			state := "ok"
			if damaged[master.Copy{Slice: slice.ID, Slave: node}] {
				state = "damaged"
			} else if !alive[node] {
				state = "away"
			}
			t.Add(Text(database), Text(table), Text(slice.ID.String()), Text(node), Text(state))
		}
	})
	return t
}
