package master

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

// A round of moves is one commit, and all that an interruption can lose. It ends once a slave has this much to do.
const (
	roundSlices = 64
	roundBytes  = 256 << 20
)

// Migration counts the work of Migrate.
type Migration struct {
	Copied, Dropped int
	Bytes           int64
}

// migration is one pass over the slices.
type migration struct {
	*Master
	Migration
	// balanced has the slices that may be moved only for the better, which are those that were there at the start.
	balanced map[catalog.SliceID]*catalog.Slice
	failed   map[catalog.SliceID]error
}

// homes describes the slaves as places for copies. With now, the dead are not waited for.
func (m *Master) homes(state *catalog.State, now bool) (homes []placement.Slave) {
	for _, node := range state.NodesOf(pki.Slave) {
		home := placement.Slave{Node: node, Health: placement.Away, Draining: state.Draining[node.Name]}
		if pulse := m.Pulse(node); pulse != nil {
			home.Health, home.Full = placement.Alive, pulse.Full || pulse.Leaving
		} else if now || m.Roster.silence(node.Name) > silenceLimit+time.Duration(Global(state, RepairDelay))*time.Second {
			home.Health = placement.Gone
		}
		homes = append(homes, home)
	}
	return homes
}

// Migrate makes the copies that are lacking, those of the most endangered slices first, and empties the
// slaves that are draining. With balance it does not wait for dead slaves, and moves copies to better places.
func (m *Master) Migrate(ctx context.Context, balance bool) (Migration, error) {
	g := &migration{Master: m, failed: map[catalog.SliceID]error{}}
	if _, err := m.Slaves(ctx); err != nil {
		return g.Migration, err
	}
	for more := true; more; {
		var err error
		if more, err = g.round(ctx, balance); err != nil && fault.CodeOf(err) != fault.Conflict {
			return g.Migration, err
		}
	}
	for id, err := range g.failed {
		return g.Migration, fmt.Errorf("%d slices could not be copied, such as %s: %w", len(g.failed), id, err)
	}
	return g.Migration, nil
}

func (g *migration) round(ctx context.Context, balance bool) (more bool, err error) {
	select {
	case g.migrating <- struct{}{}:
		defer func() { <-g.migrating }()
	case <-ctx.Done():
		return false, ctx.Err()
	}
	snapshot, err := g.Snapshot(ctx, false)
	if err != nil {
		return false, err
	}
	defer snapshot.Release()
	if balance && g.balanced == nil {
		g.balanced = snapshot.Referenced()
	}
	moves, work := g.plan(snapshot.State, balance)
	if len(moves) == 0 {
		return false, nil
	}
	g.copyAll(ctx, snapshot.State, work)
	if moves = slices.DeleteFunc(moves, func(move catalog.Move) bool { return g.failed[move.Slice] != nil }); len(moves) > 0 {
		defer g.Changed()
		if err := g.Commit(ctx, catalog.Change{MoveCopies: &catalog.MoveCopies{Basis: snapshot.Index, Moves: moves}}); err != nil {
			return true, err
		}
	}
	for _, move := range moves {
		g.Dropped += len(except(move.From, move.To))
	}
	return true, ctx.Err()
}

func except(names, others []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(others, name) })
}

// plan chooses a round's moves, and the slices that each slave must have a good copy of first.
func (g *migration) plan(state *catalog.State, balance bool) (moves []catalog.Move, work map[string][]*catalog.Slice) {
	mover, byCopies := placement.NewMover(state, g.homes(state, balance), time.Now().UnixMicro()), map[int][]*catalog.Slice{}
	for _, slice := range state.Slices() {
		if (balance || !mover.Sound(slice)) && g.failed[slice.ID] == nil {
			readable := mover.Readable(slice)
			byCopies[readable] = append(byCopies[readable], slice)
		}
	}
	work, bytes := map[string][]*catalog.Slice{}, map[string]int64{}
	for _, copies := range slices.Sorted(maps.Keys(byCopies)) {
		// Nonces are random, so every table has its share of the moves.
		slices.SortFunc(byCopies[copies], func(a, b *catalog.Slice) int { return cmp.Compare(a.ID.Nonce, b.ID.Nonce) })
		for _, slice := range byCopies[copies] {
			to, full := mover.Holders(slice, g.balanced[slice.ID] != nil), false
			needed := except(to, slice.Replicas)
			if len(needed) == 0 && len(to) == len(slice.Replicas) {
				continue
			} else if len(needed) == 0 { // no copy is dropped on the word of others that may be damaged
				needed = to
			}
			for _, name := range needed {
				work[name], bytes[name] = append(work[name], slice), bytes[name]+slice.Bytes
				full = full || len(work[name]) >= roundSlices || bytes[name] >= roundBytes
			}
			if moves = append(moves, catalog.Move{Slice: slice.ID, From: slice.Replicas, To: to}); full {
				return moves, work
			}
		}
	}
	return moves, work
}

func (g *migration) copyAll(ctx context.Context, state *catalog.State, work map[string][]*catalog.Slice) {
	type outcome struct {
		slice   *catalog.Slice
		fetched bool
		err     error
	}
	outcomes, _ := atOnce(slices.Collect(maps.Keys(work)), func(name string) (done []outcome, _ error) {
		for _, slice := range work[name] {
			fetched, err := g.repair(ctx, state, name, slice)
			done = append(done, outcome{slice, fetched, err})
		}
		return done, nil
	})
	for _, o := range slices.Concat(outcomes...) {
		if o.err != nil {
			g.failed[o.slice.ID] = o.err
		} else if o.fetched {
			g.Copied, g.Bytes = g.Copied+1, g.Bytes+o.slice.Bytes
		}
	}
}

// keepCopies returns the leader's routine, which migrates whenever the catalog or a slave's health has changed.
func (m *Master) keepCopies() func(context.Context) error {
	var health string
	var index uint64
	return func(ctx context.Context) error {
		state := m.Log.State()
		working := func(node *catalog.Node) bool {
			return m.Health(state, node) != Dead && m.Health(state, node) != Stopping
		}
		if m.Log.Leader() != m.Name || !slices.ContainsFunc(state.NodesOf(pki.Slave), working) {
			return nil
		}
		var now []byte
		for _, home := range m.homes(state, false) {
			if now = fmt.Append(now, home.Name, home.Health, home.Full, home.Draining); home.Health == placement.Alive {
				now = fmt.Append(now, m.Roster.boot(home.Name))
			}
		}
		if now = fmt.Append(now, len(cooled(state))); string(now) != health {
			m.Changed() // a slave that is back may have spare copies, or have lost some
		} else if state.Index == index {
			return nil
		}
		done, err := m.Migrate(ctx, false)
		if health, index = string(now), state.Index; err != nil {
			index = 0
		}
		if done != (Migration{}) {
			slog.Info("made copies anew", "copies", done.Copied, "bytes", done.Bytes, "dropped", done.Dropped)
		}
		return err
	}
}
