package master

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/stage"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/fault"
)

// A materialised view is refreshed once its readers would fold in so many slices, or so many rows that are also this part of its table.
const (
	mostFoldedSlices = 64
	mostFoldedRows   = 100_000
	foldedShare      = 100
)

// WantRefresh is told of materialised views that have had to be recomputed.
func (m *Master) WantRefresh(ids []uint64) {
	if len(ids) == 0 {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, id := range ids {
		m.behind[id] = true
	}
	m.Changed()
}

func overdue(state *catalog.State, stored *catalog.Stored) bool {
	if !stored.Folds {
		return stored.Print == 0
	}
	_, source := state.TableByID(stored.Sources[0].Table)
	if source == nil {
		return false
	}
	delta, _ := source.DeltaSince(stored.Sources[0].Stamp)
	all := &catalog.Table{Slices: append(delta.Added, delta.Removed...)}
	return len(all.Slices) > mostFoldedSlices || all.Rows() > max(mostFoldedRows, source.Rows()/foldedShare)
}

// WriteStored describes the slices of a materialised view.
func WriteStored(state *catalog.State, database string, view *catalog.Table, stored *catalog.Stored) *plan.Write {
	return WriteTo(state, database, &catalog.Table{ID: view.ID, Name: view.Name, Columns: stored.Columns, Policy: view.Policy})
}

func (m *Master) refreshViews(ctx context.Context) error {
	snapshot, err := m.Snapshot(ctx, false)
	if err != nil {
		return err
	}
	defer snapshot.Release()
	m.mu.Lock()
	behind := m.behind
	m.behind = map[uint64]bool{}
	m.mu.Unlock()
	var failures []error
	for db, view := range snapshot.Tables() {
		if !view.IsMaterialised() || !behind[view.ID] && !overdue(snapshot.State, view.View.Stored) {
			continue
		}
		refresh := &catalog.Refresh{Seen: view.Seen(db.Name)}
		err := m.fillRefresh(ctx, snapshot.State, view, refresh)
		if code := fault.CodeOf(err); err != nil && code != fault.Unreachable && ctx.Err() == nil {
			// Its readers will meet the same error. Until one succeeds, its table need keep no log for it.
			failures, refresh.Stored, err = append(failures, fmt.Errorf("refreshing %s: %w", view.Name, err)), &catalog.Stored{Print: catalog.NoPrint}, nil
		}
		if err == nil {
			err = m.Commit(ctx, catalog.Change{Refresh: refresh})
		}
		if fault.CodeOf(err) != fault.Conflict {
			failures = append(failures, err)
		}
	}
	return errors.Join(failures...)
}

func (m *Master) fillRefresh(ctx context.Context, state *catalog.State, view *catalog.Table, refresh *catalog.Refresh) error {
	fresh, err := bind.Refresh(bind.Environment{State: state, Now: time.Now(), Registry: m.Registry}, view)
	if err != nil {
		return err
	}
	options := stage.Options{Write: WriteStored(state, refresh.Seen.Database, view, fresh.Stored), MostRounds: UsualRounds}
	options.FunctionLimits = host.Limits{Time: UsualFunctionSeconds * time.Second, Memory: UsualFunctionMemory}
	written, err := m.write(ctx, state, fresh.Rows.Query, options)
	refresh.Stored, refresh.Slices = fresh.Stored, written.Slices
	return err
}
