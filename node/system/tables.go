package system

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

var makers = map[string]func(*master.Master, *catalog.State) *Table{
	"builtins": builtins, "functions": functions, "nodes": nodes, "queries": queries, "replicas": replicas, "slices": allSlices, "tables": tables,
}

// Names lists the system tables.
func Names() []string { return slices.Sorted(maps.Keys(makers)) }

// Read makes up a system table.
func Read(m *master.Master, state *catalog.State, name string) (*Table, error) {
	if maker := makers[schema.Fold(name)]; maker != nil {
		return maker(m, state), nil
	}
	return nil, fault.New(fault.UnknownTable, "unknown table %q in database %q%s", name, catalog.SystemDatabase, schema.Suggest(name, Names()))
}

func builtins(*master.Master, *catalog.State) *Table {
	t := NewTable("name", "family", "signature", "summary", "aliases")
	for _, f := range bind.Functions() {
		t.Add(Text(f.Name), Text(f.Family), Text(f.Usage), Text(f.Summary), Optional(strings.Join(f.Aliases, ", ")))
	}
	return t
}

func functions(m *master.Master, state *catalog.State) *Table {
	t, env := NewTable("name", "kind", "signature", "summary", "owner", "version:int", "added:time", "hash", "platforms"), bind.Environment{State: state, Registry: m.Registry}
	for _, name := range env.FunctionNames() {
		f, hash := env.Function(name), ""
		platforms := slices.Sorted(maps.Keys(f.Programs))
		if len(platforms) > 0 {
			hash = f.Programs[platforms[0]]
		}
		t.Add(Text(name), Text(string(f.Kind)), Text(f.Signature()), Optional(f.Summary), Optional(f.Owner), Int(f.Version),
			vector.Scalar{Int: f.Added, Null: f.Added == 0}, Optional(hash), Optional(strings.Join(platforms, ",")))
	}
	return t
}

func nodes(m *master.Master, state *catalog.State) *Table {
	t := NewTable("name", "role", "state", "leader:bool", "address", "site", "rack", "labels",
		"cores:int", "memory:int", "memory_used:int", "queries:int", "slices:int", "bytes:int", "platform")
	counts, bytes := map[string]int{}, map[string]int64{}
	eachSlice(state, func(_, _ string, _ int, slice *catalog.Slice) {
		for _, name := range slice.Replicas {
			counts[name]++
			bytes[name] += slice.Bytes
		}
	})
	for _, name := range slices.Sorted(maps.Keys(state.Nodes)) {
		pulse, health := m.Pulse(state.Nodes[name]), "alive"
		if pulse == nil {
			pulse, health = &protocol.Pulse{Node: *state.Nodes[name]}, "dead"
		}
		var labels []string
		for _, key := range slices.Sorted(maps.Keys(pulse.Node.Labels)) {
			labels = append(labels, key+"="+pulse.Node.Labels[key])
		}
		node, leads := pulse.Node, name == m.Log.Leader() || m.Calls == nil && name == m.Name
		t.Add(Text(name), Text(string(node.Role)), Text(health), Bool(leads), Optional(node.Addr), Optional(node.Site), Optional(node.Rack),
			Optional(strings.Join(labels, ",")), Int(pulse.Cores), Int(pulse.Memory), Int(pulse.Used), Int(pulse.Jobs), Int(counts[name]), Int(bytes[name]), Optional(node.Platform))
	}
	return t
}

func queries(m *master.Master, _ *catalog.State) *Table {
	t := NewTable("id:int", "user", "sql", "state", "began:time", "seconds:double", "rows_returned:int",
		"rows_scanned:int", "slices_scanned:int", "slices_total:int", "error")
	for _, q := range m.Queries.All() {
		state := "finished"
		if q.Ended.IsZero() {
			state = "running"
		} else if q.Error != "" {
			state = "failed"
		}
		t.Add(Int(q.ID), Text(q.User), Text(q.SQL), Text(state), Int(q.Began.UnixMicro()), vector.Scalar{Float: cmp.Or(q.Ended, time.Now()).Sub(q.Began).Seconds()},
			Int(q.Rows), Int(q.RowsScanned), Int(q.SlicesScanned), Int(q.SlicesTotal), Optional(q.Error))
	}
	return t
}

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

func tables(_ *master.Master, state *catalog.State) *Table {
	t := NewTable("database_name", "table_name", "is_view:bool", "row_count:int", "bytes:int", "slices:int", "earliest:time")
	eachTable(state, func(database string, table *catalog.Table) {
		var bytes int64
		for _, slice := range table.Slices {
			bytes += slice.Bytes
		}
		earliest := max(table.Since, time.Now().UnixMicro()-state.Retention)
		t.Add(Text(database), Text(table.Name), Bool(table.View != nil), Int(table.Rows()), Int(bytes), Int(len(table.Slices)), Int(earliest))
	})
	return t
}

func allSlices(_ *master.Master, state *catalog.State) *Table {
	t := NewTable("database_name", "table_name", "slice", "place:int", "row_count:int", "bytes:int", "version:int", "copies:int")
	eachSlice(state, func(database, table string, place int, slice *catalog.Slice) {
		t.Add(Text(database), Text(table), Text(slice.ID.String()), Int(place), Int(slice.Rows), Int(slice.Bytes), Int(slice.Version), Int(len(slice.Replicas)))
	})
	return t
}

func replicas(_ *master.Master, state *catalog.State) *Table {
	t := NewTable("database_name", "table_name", "slice", "node")
	eachSlice(state, func(database, table string, _ int, slice *catalog.Slice) {
		for _, node := range slice.Replicas {
			t.Add(Text(database), Text(table), Text(slice.ID.String()), Text(node))
		}
	})
	return t
}
