package master

import (
	"context"
	"errors"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/schedule"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/stage"
	"github.com/sphereql/sphere/wire/fault"
)

const (
	// A slice is small below this part of a full one.
	smallShare = 32
	// leastMerged slices are worth merging, and mostMerged are merged at once.
	leastMerged = 8
	mostMerged  = 4096
)

// smallRuns finds the runs of neighbouring small slices to merge. A slice that
// outweighs the rest of its run is left, so a row is rewritten only a few times.
func smallRuns(all []*catalog.Slice, sliceBytes int64) (runs [][]int) {
	for from := 0; from < len(all); {
		var bytes, rows int64
		to := from
		for ; to < len(all) && all[to].Bytes < sliceBytes/smallShare && bytes < sliceBytes/2 && to-from < mostMerged; to++ {
			bytes, rows = bytes+all[to].Bytes, rows+all[to].Rows
		}
		var run []int
		for place := from; place < to; place++ {
			if rows -= all[place].Rows; len(run) > 0 || all[place].Rows <= rows {
				run = append(run, place)
			}
		}
		if len(run) >= leastMerged {
			runs = append(runs, run)
		}
		from = max(to, from+1)
	}
	return runs
}

// compact merges small slices. The table keeps its rows and their order.
func (m *Master) compact(ctx context.Context) error {
	snapshot, err := m.Snapshot(ctx, false)
	if err != nil {
		return err
	}
	defer snapshot.Release()
	var failures []error
	for _, db := range snapshot.Databases {
		for _, table := range db.Tables {
			for _, run := range smallRuns(table.Slices, m.Tuning.SliceBytes) {
				if err := m.merge(ctx, snapshot.State, db.Name, table, run); fault.CodeOf(err) != fault.Conflict {
					failures = append(failures, err)
				}
			}
		}
	}
	return errors.Join(failures...)
}

func (m *Master) merge(ctx context.Context, state *catalog.State, database string, table *catalog.Table, places []int) error {
	if m.allActivity(ctx, state).Transactions {
		return nil
	}
	rows, err := bind.Rewrite(table, places, nil, nil)
	if err != nil {
		return err
	}
	planned, err := m.Plan(ctx, state, rows.Query, stage.Options{Write: WriteTo(state, database, table)})
	if err != nil {
		return err
	}
	planned.Stages[0].Undivided = true // wherever the slices are
	outcome, err := m.Run(ctx, planned.Query, planned.Slaves, false, schedule.Client{})
	if err != nil || m.allActivity(ctx, state).Transactions {
		return err
	}
	replace := &catalog.Replace{Seen: table.Seen(database), Distinct: outcome.Written.Distinct}
	for _, place := range places {
		replace.Swaps = append(replace.Swaps, catalog.Swap{Old: table.Slices[place].ID})
	}
	replace.Swaps[0].New = outcome.Written.Slices
	return m.Commit(ctx, catalog.Change{Replace: replace})
}
