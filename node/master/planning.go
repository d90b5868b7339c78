package master

import (
	"context"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/schedule"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/optimize"
	"github.com/sphereql/sphere/planner/stage"
	"github.com/sphereql/sphere/storage/slice"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

// Planned is a query and the slaves that it was planned for.
type Planned struct {
	*stage.Plan
	Slaves []schedule.Slave
}

// Plan optimises a query for the slaves that are alive. It fills in the options
// that depend on them.
func (m *Master) Plan(ctx context.Context, state *catalog.State, query *logical.Query, options stage.Options) (_ Planned, err error) {
	defer fault.Recover(&err)
	slaves, err := m.Slaves(ctx, state)
	if err != nil {
		return Planned{}, err
	}
	if options.Write != nil && len(slaves) < options.Write.Copies.Required {
		return Planned{}, fault.New(fault.General, "a write needs %d slaves for its copies, and only %d is alive", options.Write.Copies.Required, len(slaves))
	}
	options.Tuning, options.Slaves = m.Tuning, len(slaves)
	for _, slave := range slaves {
		options.Tuning.BroadcastBytes = min(options.Tuning.BroadcastBytes, slave.Memory/8)
	}
	optimize.Query(query)
	stages, err := stage.Build(query, options)
	return Planned{stages, slaves}, err
}

// WriteTo describes the slices that a statement reading state makes for a table.
func WriteTo(state *catalog.State, database string, table *catalog.Table) *plan.Write {
	return &plan.Write{
		Identity: slice.Identity{Slice: catalog.SliceID{Basis: state.Index}, Table: table.ID, Database: database, Name: table.Name, Columns: table.Columns},
		Copies:   placement.CopiesFor(state.Replicas, len(state.NodesOf(pki.Slave))),
	}
}
