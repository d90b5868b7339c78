package master

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/stage"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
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

// smallParts is smallRuns for a partitioned table, whose slices are merged with others of the same part, wherever they are in it.
func smallParts(table *catalog.Table, tuning plan.Tuning) (runs [][]int) {
	byPart := map[catalog.Part][]int{}
	for place, slice := range table.Slices {
		part := *cmp.Or(slice.Part, &catalog.Part{})
		if part.Kind == catalog.ByValue {
			part.Member = 0
		} else {
			part.Low, part.High = vector.Scalar{}, vector.Scalar{}
		}
		if slice.Bytes < tuning.SliceBytes/smallShare && slice.Rows < int64(tuning.GroupRows/4) && len(byPart[part]) < mostMerged {
			byPart[part] = append(byPart[part], place)
		}
	}
	return slices.DeleteFunc(slices.Collect(maps.Values(byPart)), func(run []int) bool { return len(run) < leastMerged })
}

// compact merges small slices. The table keeps its rows, and unless it is partitioned, their order.
func (m *Master) compact(ctx context.Context) error {
	snapshot, err := m.Snapshot(ctx, false)
	if err != nil {
		return err
	}
	defer snapshot.Release()
	var failures []error
	for db, table := range snapshot.Tables() {
		runs := smallRuns(table.Slices, m.Tuning.SliceBytes)
		if table.Scheme != nil {
			runs = smallParts(table, m.Tuning)
		}
		for i := 0; i < len(runs) && table.View == nil; i++ {
			if err := m.merge(ctx, snapshot.State, db.Name, table, runs[i]); fault.CodeOf(err) != fault.Conflict {
				failures = append(failures, err)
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
	written, err := m.write(ctx, state, rows.Query, stage.Options{Write: WriteTo(state, database, table), Undivided: true})
	if err != nil || m.allActivity(ctx, state).Transactions {
		return err
	}
	replace := table.Replacing(database, places, written)
	replace.Same = true
	return m.Commit(ctx, catalog.Change{Replace: replace})
}
