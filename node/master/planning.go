package master

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/schedule"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/optimize"
	"github.com/sphereql/sphere/planner/stage"
	"github.com/sphereql/sphere/wire/fault"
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
	slaves, absence := m.Slaves(ctx)
	if absence != nil && (m.Own == nil || options.Write != nil || ctx.Err() != nil) {
		return Planned{}, absence
	} else if absence != nil {
		slaves = []schedule.Slave{{Node: &catalog.Node{Name: m.Name}, Cores: 1, Memory: m.Own.Budget.Limit()}}
	}
	if options.Write != nil {
		if err := cmp.Or(closeForbidden(slaves, options.Write), bind.Arrange(query, options.Write)); err != nil {
			return Planned{}, err
		}
	}
	options.Tuning, options.Slaves = m.Tuning, len(slaves)
	for _, slave := range slaves {
		options.Tuning.BroadcastBytes = min(options.Tuning.BroadcastBytes, slave.Memory/8)
	}
	optimize.Query(query)
	stages, err := stage.Build(query, options)
	if err == nil && absence != nil && needsSlaves(stages.Query) {
		return Planned{}, absence
	} else if latest := m.Log.State(); err == nil && latest.Moved > state.Index {
		relocate(stages.Query, latest)
	}
	if err == nil && stages.Confined && options.Write == nil {
		slaves = confine(stages.Query, slaves)
	}
	return Planned{stages, slaves}, err
}

// The limits of background work, and of a session that has chosen no others.
const (
	UsualRounds          = 100_000
	UsualFunctionSeconds = 20
	UsualFunctionMemory  = 1 << 30
)

// confinedBytes is the most input, for each holder, that is not worth other slaves' help.
const confinedBytes = 128 << 20

// confine leaves a small query to the slaves that hold what it reads.
func confine(query *plan.Query, slaves []schedule.Slave) []schedule.Slave {
	var read []*catalog.Slice
	for list := range sliceLists(query) {
		read = append(read, *list...)
	}
	names := stage.Holders(read)
	holders := slices.DeleteFunc(slices.Clone(slaves), func(slave schedule.Slave) bool { return !names[slave.Name] })
	if len(holders) == 0 || schedule.InputBytes(query) > confinedBytes*int64(len(holders)) {
		return slaves
	}
	return holders
}

// needsSlaves is false for a query of constants and system tables.
func needsSlaves(query *plan.Query) bool {
	return len(query.Functions) > 0 || slices.ContainsFunc(query.Stages, func(s *plan.Stage) bool {
		return s.Source.Scan != nil || s.Source.File != nil || s.Source.Numbers != nil || s.Source.Records != nil
	})
}

// sliceLists yields each list of slices that a query reads, which may be replaced.
func sliceLists(query *plan.Query) iter.Seq[*[]*catalog.Slice] {
	var lists []*[]*catalog.Slice
	for _, s := range query.Stages {
		if s.Source.Scan != nil {
			lists = append(lists, &s.Source.Scan.Slices)
		}
	}
	for _, f := range query.Functions {
		for _, program := range f.Programs {
			lists = append(lists, &program.Slices)
		}
	}
	return slices.Values(lists)
}

// relocate points a query from an old snapshot at the copies that there are now.
func relocate(query *plan.Query, latest *catalog.State) {
	known := latest.Referenced()
	for list := range sliceLists(query) {
		*list = slices.Clone(*list)
		for i, slice := range *list {
			(*list)[i] = cmp.Or(known[slice.ID], slice)
		}
	}
}
