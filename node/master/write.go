package master

import (
	"context"
	"path"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/schedule"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/stage"
	"github.com/sphereql/sphere/storage/slice"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// WriteTo describes the slices that a statement reading state makes for a table.
func WriteTo(state *catalog.State, database string, table *catalog.Table) *plan.Write {
	w := &plan.Write{
		Identity: slice.Identity{Slice: catalog.SliceID{Basis: state.Index}, Table: table.ID, Database: database, Name: table.Name, Columns: table.Columns},
		Copies:   placement.CopiesFor(state), Table: table, Grid: table.Grid, Opaque: table.Role == catalog.Contents,
	}
	if policy := state.PolicyOf(database, table); policy != nil || table.Scheme != nil || len(state.Failures) > 0 {
		w.Homes = placement.HomesFor(state, policy)
		w.Copies = placement.CopiesOf(w.Homes.Copies)
	}
	if scheme := table.Scheme; scheme != nil {
		w.Part = &catalog.Part{Kind: scheme.Kind, Scheme: scheme.ID}
		if scheme.Kind == catalog.ByGeohash {
			w.Part.Shares, w.Part.Members = uint64(len(w.Homes.Groups)), w.Homes.Members()
		}
	}
	return w
}

// WriteFile is WriteTo for more of a file.
func WriteFile(state *catalog.State, name string, f *catalog.File) *plan.Write {
	homes := placement.HomesFor(state, state.DirectoryPolicy(path.Dir(name)))
	w := &plan.Write{
		Identity: slice.Identity{Slice: catalog.SliceID{Basis: state.Index}, Table: f.ID, Name: name, Columns: catalog.ContentColumns()},
		Copies:   placement.CopiesOf(homes.Copies), Homes: homes, Part: &catalog.Part{Kind: catalog.ByFile, Share: f.ID}, Opaque: true,
	}
	if len(f.Slices) > 0 {
		w.Held = f.Slices[len(f.Slices)-1].Replicas
	}
	return w
}

// closeForbidden keeps a write off the slaves that its policy rules out, and checks that enough are left.
func closeForbidden(slaves []schedule.Slave, write *plan.Write) error {
	if write.Homes != nil && len(write.Homes.Slaves) == 0 {
		return fault.New(fault.General, "no slave has the labels and the site that the placement of %s requires; see SHOW PLACEMENT and SHOW NODES", write.Identity.Name)
	}
	open := 0
	for i, slave := range slaves {
		slaves[i].Closed = slave.Closed || write.Homes != nil && !write.Homes.Allows(slave.Name)
		open += vector.Bit(!slaves[i].Closed)
	}
	if open < write.Copies.Required {
		return fault.New(fault.Unreachable, "a write needs %d slaves for its copies, and %d can take them; see SHOW NODES", write.Copies.Required, open)
	}
	return nil
}

// write runs a query of the master's own.
func (m *Master) write(ctx context.Context, state *catalog.State, query *logical.Query, options stage.Options) (catalog.Written, error) {
	planned, err := m.Plan(ctx, state, query, options)
	if err != nil {
		return catalog.Written{}, err
	}
	outcome, err := m.Run(ctx, planned.Query, planned.Slaves, false, schedule.Client{})
	if err != nil {
		return catalog.Written{}, err
	}
	return outcome.Written, nil
}
