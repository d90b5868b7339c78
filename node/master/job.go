package master

import (
	"context"
	"crypto/rand"
	mathrand "math/rand/v2"
	"sync"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/schedule"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// pendingReleases is how many may wait to be sent to one slave.
const pendingReleases = 256

// job is a query's presence on the slaves. It implements schedule.Executor.
type job struct {
	*plan.Job
	master *Master
	ctx    context.Context
	cancel context.CancelCauseFunc
	// leases has one for each slave. It is taken when the slave is first needed.
	leases  map[string]*lease
	holders sync.WaitGroup
}

type lease struct {
	node     *catalog.Node
	take     func() error
	releases chan plan.Release
	end      func()
}

func (m *Master) newJob(ctx context.Context, query *plan.Query, slaves []schedule.Slave) *job {
	j := &job{Job: &plan.Job{ID: mathrand.Uint64(), Query: query, Tuning: m.Tuning}, master: m, leases: map[string]*lease{}}
	j.ctx, j.cancel = context.WithCancelCause(ctx)
	for _, slave := range slaves {
		l := &lease{node: slave.Node}
		l.take = sync.OnceValue(func() error { return j.take(l) })
		j.Slaves, j.leases[slave.Name] = append(j.Slaves, slave.Node), l
	}
	return j
}

func (j *job) take(l *lease) error {
	if j.master.isLocal(l.node.Name) {
		l.end = j.master.Local.Open(j.Job)
		return nil
	}
	ready := make(chan error, 2)
	l.releases = make(chan plan.Release, pendingReleases)
	l.end = func() { close(l.releases) }
	j.holders.Go(func() {
		ready <- j.lost(l, protocol.HoldJob.Call(j.ctx, j.master.Streams, l.node.Addr, j.Job, func(stream *bulk.Stream) error {
			err := stream.Receive(&protocol.Nothing{})
			if err == nil {
				ready <- nil
				err = j.hold(l, stream)
			}
			return err
		}))
	})
	for watch := time.Tick(HeartbeatEvery); ; {
		select {
		case err := <-ready:
			return err
		case <-watch:
			j.watch(l)
		}
	}
}

func (j *job) hold(l *lease, stream *bulk.Stream) error {
	for watch := time.Tick(HeartbeatEvery); ; {
		select {
		case release, more := <-l.releases:
			if !more {
				return nil
			}
			if err := stream.Send(&release); err != nil {
				return err
			}
		case <-watch:
			j.watch(l)
		case <-j.ctx.Done():
			return j.ctx.Err()
		}
	}
}

// watch fails the job if a slave that it uses has gone silent.
func (j *job) watch(l *lease) {
	if j.master.Pulse(l.node) == nil {
		j.cancel(fault.New(fault.Unreachable, "%s has stopped answering", l.node.Name))
	}
}

// lost notes that a slave could not be reached, so that the next attempt avoids it.
func (j *job) lost(l *lease, err error) error {
	if fault.CodeOf(err) == fault.Unreachable {
		j.master.Roster.suspect(l.node.Name)
	}
	return err
}

// close frees all that the job holds, on every slave that can be reached.
func (j *job) close() {
	defer time.AfterFunc(silenceLimit, func() { j.cancel(nil) }).Stop()
	for _, l := range j.leases {
		if l.end != nil {
			l.end()
		}
	}
	j.holders.Wait()
	j.cancel(nil)
}

// explain gives the reason for a cancellation in place of the cancellation.
func (j *job) explain(err error) error {
	if err != nil && j.ctx.Err() != nil {
		return context.Cause(j.ctx)
	}
	return err
}

func (j *job) Run(ctx context.Context, slave string, task *plan.Task) (*plan.Report, error) {
	l := j.leases[slave]
	if l == nil {
		return nil, fault.New(fault.BadValue, "%q is not a slave of this query", slave)
	}
	if err := l.take(); err != nil {
		return nil, err
	}
	if j.master.isLocal(slave) {
		return j.master.Local.Run(ctx, task)
	}
	return protocol.RunTask.Call(ctx, j.master.Calls, l.node.Addr, task)
}

func (j *job) Fetch(ctx context.Context, pieces []plan.Piece, types []vector.Type, emit vector.Emit) error {
	if slave := pieces[0].Slave; !j.master.isLocal(slave) {
		return protocol.Fetch(ctx, j.master.Streams, j.leases[slave].node.Addr, pieces, types, emit)
	}
	return j.master.Local.Read(ctx, pieces, emit)
}

func (j *job) Release(slave string, release plan.Release) {
	if j.master.isLocal(slave) {
		_ = j.master.Local.Release(j.ctx, j.ID, release) // the job's end frees it anyway
		return
	}
	select {
	case j.leases[slave].releases <- release:
	default:
	}
}

// Run runs a query on the given slaves and emits its result, if it has one.
func (m *Master) Run(ctx context.Context, query *plan.Query, slaves []schedule.Slave, timed bool, client schedule.Client) (*schedule.Outcome, error) {
	j := m.newJob(ctx, query, slaves)
	j.Timed = timed
	defer j.close()
	outcome, err := schedule.Run(j.ctx, j.Job, slaves, j, client)
	return outcome, j.explain(err)
}

// Upload runs a query whose only stage takes its rows from a client. send passes
// the ticket on, and returns the slave that took each segment. Upload returns what each wrote.
func (m *Master) Upload(ctx context.Context, query *plan.Query, slaves []schedule.Slave, send func(context.Context, protocol.Ticket) ([]string, error)) (written []catalog.Written, err error) {
	j := m.newJob(ctx, query, slaves)
	j.Ticket = rand.Text()
	defer j.close()
	ticket := protocol.Ticket{Job: j.ID, Secret: j.Ticket, SliceBytes: m.Tuning.SliceBytes}
	for _, slave := range slaves {
		if err := j.leases[slave.Name].take(); err == nil {
			ticket.Slaves = append(ticket.Slaves, protocol.Destination{Name: slave.Name, Addr: slave.Addr})
		} else if len(slaves) == 1 || fault.CodeOf(err) != fault.Unreachable {
			return written, j.explain(err)
		}
	}
	takers, err := send(j.ctx, ticket)
	for segment := 0; segment < len(takers) && err == nil; segment++ {
		var report *plan.Report
		if report, err = j.Run(j.ctx, takers[segment], &plan.Task{ID: plan.OutputID{Job: j.ID, Segment: segment}}); err == nil {
			written = append(written, report.Written)
		}
	}
	return written, j.explain(err)
}
