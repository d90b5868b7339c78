// Package timetable starts scheduled runs of Terasort on the leader. The catalog decides which
// claim to a due time stands, so two masters that both believe they lead do no harm. It is
// handed the run itself.
//
// It is exported for SphereQL's own packages and is not a supported API.
package timetable

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/calendar"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/session"
	"github.com/sphereql/sphere/storage/format/gensort"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/rpc"
)

const (
	lookEvery = 100 * time.Millisecond
	// leaderless is how long a run goes on while its master knows of no leader. It is less than the
	// silence after which a new leader gives the run up, and starts another.
	leaderless       = 6 * master.HeartbeatEvery
	restAfterFailure = 5 * time.Second
)

// Sorter makes one run, in tables whose names start with scratch. The result has any failure.
type Sorter func(ctx context.Context, conn client.Conn, spec catalog.SortSpec, scratch string) catalog.SortResult

type timetable struct {
	*master.Master
	sort Sorter
}

// Start looks out for due times until stop is called.
func Start(m *master.Master, sort Sorter) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		for rest := lookEvery; rpc.Pause(ctx, rest) == nil; {
			rest = lookEvery
			if err := (timetable{m, sort}).look(ctx); err != nil && fault.CodeOf(err) != fault.Conflict && ctx.Err() == nil {
				slog.Warn("a scheduled Terasort is held up", "error", err)
				rest = restAfterFailure
			}
		}
	})
	return func() { cancel(); running.Wait() }
}

func (t timetable) look(ctx context.Context) (err error) {
	defer fault.Recover(&err)
	state := t.Log.State()
	if t.Log.Leader() != t.Name || t.Leaving.Load() {
		return nil
	} else if run := state.Terasort.Running(); run != nil {
		return t.endIfOrphaned(ctx, run)
	}
	run, err := mostOverdue(state.Terasort.Schedules, time.Now().UnixMicro())
	if run.Schedule == 0 {
		return err
	}
	return t.fire(ctx, run)
}

// mostOverdue picks the schedule that has waited longest, so that a frequent one cannot starve the others.
func mostOverdue(schedules []*catalog.Schedule, now int64) (run catalog.SortRun, failure error) {
	earliest := now + 1
	for _, s := range schedules {
		times, err := calendar.Parse(s.Cron)
		if err != nil {
			failure = err
		} else if next := times.After(s.Due); next != 0 && next < earliest {
			due, count := times.Due(s.Due, now)
			earliest, run = next, catalog.SortRun{Schedule: s.ID, Due: due, Missed: count - 1, Began: now}
			run.Result = catalog.SortResult{SortSpec: s.Spec, Records: s.Spec.Bytes / gensort.RecordBytes}
		}
	}
	return run, failure
}

// host tells a run's session from any that has its ID after a restart.
func host(run *catalog.SortRun) string { return run.Scratch }

func (t timetable) endIfOrphaned(ctx context.Context, run *catalog.SortRun) error {
	sessions, known := t.SessionsBeside(ctx, run.Session)
	if !known || slices.ContainsFunc(sessions, func(s protocol.Session) bool { return s.Host == host(run) }) {
		return rpc.Pause(ctx, master.HeartbeatEvery)
	}
	result := run.Result
	result.Problem = "the master that was running it stopped, or was cut off"
	return t.end(ctx, run, result)
}

func (t timetable) end(ctx context.Context, run *catalog.SortRun, result catalog.SortResult) error {
	defer t.Changed()
	return t.Commit(ctx, catalog.Change{EndRun: &catalog.EndRun{Scratch: run.Scratch, Result: result}})
}

func (t timetable) fire(ctx context.Context, run catalog.SortRun) error {
	slaves, _ := t.Slaves(ctx) // with none, the run fails and says so
	run.Slaves, run.Version, run.Session, run.Scratch = len(slaves), master.Version(), t.NewID(), "terasort_"+strings.ToLower(rand.Text()[:12])
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	conn := session.New(t.Master, session.Client{ID: run.Session, Account: catalog.Root, Host: host(&run), HangUp: func() { cancel(errors.New("its session was killed")) }})
	defer conn.Close()
	if err := t.Commit(ctx, catalog.Change{AddRun: &catalog.AddRun{Run: run}}); err != nil {
		return err
	}
	var watcher sync.WaitGroup
	watcher.Go(func() { cancel(t.watch(ctx, &run)) })
	result := t.sort(ctx, conn, run.Result.SortSpec, run.Scratch)
	if ctx.Err() != nil && !result.Valid {
		if result.Problem = context.Cause(ctx).Error(); errors.Is(context.Cause(ctx), context.Canceled) {
			result.Problem = "the master that was running it was stopped"
		}
	}
	cancel(nil)
	watcher.Wait()
	if t.Leaving.Load() && t.Log.Leader() == "" { // the next leader will end it
		return nil
	}
	return t.end(ctx, &run, result)
}

// watch returns why a run must stop.
func (t timetable) watch(ctx context.Context, run *catalog.SortRun) error {
	for led := time.Now(); rpc.Pause(ctx, lookEvery) == nil; {
		if t.Log.Leader() != "" {
			led = time.Now()
		}
		if running := t.Log.State().Terasort.Running(); running == nil || running.Scratch != run.Scratch || time.Since(led) > leaderless {
			return errors.New("the master that was running it was cut off")
		}
	}
	return nil
}
