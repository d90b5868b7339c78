package system

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/vector"
)

// nodes is also for those who add functions, which are built for the slaves' platforms.
func (r Reader) nodes(ctx context.Context) (*Table, error) {
	if !r.Rights.Has(access.Super) && !r.Rights.Has(access.CreateRoutine) && !r.Rights.Has(access.Process) {
		return nil, r.Rights.Check(access.Process, "", "")
	}
	t := NewTable("name", "role", "state", "leader:bool", "address", "site", "rack", "labels",
		"cores:int", "memory:int", "memory_used:int", "queries:int", "slices:int", "bytes:int", "bytes_free:int", "platform", "failures:int", "slave_group:int")
	groups := placement.HomesFor(r.State, nil).Groups
	m, counts, bytes := r.Master, map[string]int{}, map[string]int64{}
	count := func(_, _ string, _ int, slice *catalog.Slice) {
		for _, name := range slice.Replicas {
			counts[name]++
			bytes[name] += slice.Bytes
		}
	}
	eachSlice(r.State, count)
	eachFileSlice(r.State, count)
	for _, name := range slices.Sorted(maps.Keys(r.State.Nodes)) {
		pulse := m.Pulse(r.State.Nodes[name])
		if pulse == nil {
			pulse = &protocol.Pulse{Node: *r.State.Nodes[name]}
		}
		node, leads := pulse.Node, name == m.Log.Leader() || m.Calls == nil && name == m.Name
		group := slices.IndexFunc(groups, func(members []string) bool { return slices.Contains(members, name) })
		t.Add(Text(name), Text(string(node.Role)), Text(m.Health(r.State, r.State.Nodes[name])), Bool(leads), Optional(node.Addr), Optional(node.Site), Optional(node.Rack),
			Optional(strings.Join(pairs(node.Labels), ",")), Int(pulse.Cores), Int(pulse.Memory), Int(pulse.Used), Int(pulse.Jobs), Int(counts[name]), Int(bytes[name]), Int(pulse.Free), Optional(node.Platform),
			Int(r.State.FailuresOf(name)), vector.Scalar{Int: int64(group + 1), Null: group < 0})
	}
	return t, ctx.Err()
}

func (r Reader) watches(account string) bool {
	return account == r.Account || r.Rights.Has(access.Process)
}

// Sessions lists those on all masters that the reader may see.
func (r Reader) Sessions(ctx context.Context) []protocol.Session {
	return slices.DeleteFunc(r.Master.Sessions(ctx), func(s protocol.Session) bool { return !r.watches(s.Account) })
}

func (r Reader) sessions(ctx context.Context) (*Table, error) {
	t := NewTable("id:int", "user", "host", "master", "database_name", "query:int", "sql", "state", "seconds:double")
	for _, s := range r.Sessions(ctx) {
		t.Add(Int(s.ID), Text(s.User), Text(s.Host), Text(s.Master), Text(s.Database), vector.Scalar{Int: s.Query, Null: s.Query == 0},
			Optional(s.SQL), Text(cmp.Or(s.State, "idle")), seconds(s.Elapsed))
	}
	return t, ctx.Err()
}
