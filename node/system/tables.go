package system

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Reader is who reads system tables, and from where. Each table has only the rows that its rights cover.
type Reader struct {
	Master *master.Master
	State  *catalog.State
	// Account is a key.
	Account string
	Rights  *access.Rights
}

var makers = map[string]func(Reader, context.Context) (*Table, error){
	"builtins": always(builtins), "functions": always(functions), "grants": always(grants), "nodes": Reader.nodes, "queries": always(queries),
	"replicas": always(replicas), "sessions": Reader.sessions, "slices": always(allSlices), "tables": always(tables), "users": always(users),
	"files": always(allFiles), "locks": always(locks), "placement": always(policies), "coarse_indexes": always(grids),
	"terasort_runs": Reader.sortRuns, "terasort_schedules": Reader.schedules,
}

func always(maker func(Reader) *Table) func(Reader, context.Context) (*Table, error) {
	return func(r Reader, _ context.Context) (*Table, error) { return maker(r), nil }
}

// Names lists the system tables.
func Names() []string { return slices.Sorted(maps.Keys(makers)) }

// Read makes up a system table.
func Read(ctx context.Context, r Reader, name string) (*Table, error) {
	if maker := makers[schema.Fold(name)]; maker != nil {
		return maker(r, ctx)
	}
	return nil, fault.New(fault.UnknownTable, "unknown table %q in database %q%s", name, catalog.SystemDatabase, schema.Suggest(name, Names()))
}

func builtins(Reader) *Table {
	t := NewTable("name", "family", "signature", "summary", "aliases")
	for _, f := range bind.Functions() {
		t.Add(Text(f.Name), Text(f.Family), Text(f.Usage), Text(f.Summary), Optional(strings.Join(f.Aliases, ", ")))
	}
	return t
}

func functions(r Reader) *Table {
	t, env := NewTable("name", "kind", "signature", "summary", "owner", "version:int", "added:time", "hash", "platforms"), bind.Environment{State: r.State, Registry: r.Master.Registry}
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
