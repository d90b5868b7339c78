package master

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/schedule"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/vector"
)

// pendingReleases is how many may wait to be sent to one slave.
const pendingReleases = 256

// job is a query's presence on the slaves. It implements schedule.Executor.
type job struct {
	*plan.Job
	master *Master
	ctx    context.Context
	cancel context.CancelFunc
	losses chan error
	// client is the ID of the one that may upload, and reads returns readFiles.
	client string
	reads  func() map[string]bool
	// leases has one for each slave. It is taken when the slave is first needed.
	leases           map[string]*lease
	holders, watcher sync.WaitGroup
}

type lease struct {
	node *catalog.Node
	// ctx ends when the slave is lost.
	ctx  context.Context
	lose context.CancelCauseFunc
	told sync.Once
	// taken is closed once the slave has the job, or refusal is set.
	take     sync.Once
	taken    chan struct{}
	refusal  error
	releases chan plan.Release
	end      func()
}

func (m *Master) newJob(ctx context.Context, query *plan.Query, slaves []schedule.Slave, client string) *job {
	j := &job{Job: &plan.Job{ID: rand.Uint64(), Query: query, Tuning: m.Tuning}, master: m, client: client, leases: map[string]*lease{}}
	j.ctx, j.cancel = context.WithCancel(ctx)
	j.losses, j.reads = make(chan error, len(slaves)), sync.OnceValue(j.readFiles)
	for _, slave := range slaves {
		l := &lease{node: slave.Node, taken: make(chan struct{})}
		l.ctx, l.lose = context.WithCancelCause(j.ctx)
		if j.Slaves, j.leases[slave.Name] = append(j.Slaves, slave.Node), l; slave.Closed {
			j.Closed = append(j.Closed, slave.Name)
		}
		if !m.isLocal(slave.Name) {
			l.releases = make(chan plan.Release, pendingReleases)
		}
	}
	if len(slaves) > 1 || !m.isLocal(slaves[0].Name) {
		j.watcher.Go(j.watch)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.jobs[j.ID] = j
	return j
}

// watch gives up the slaves that go silent.
func (j *job) watch() {
	for ticks := time.Tick(HeartbeatEvery / 2); ; {
		select {
		case <-j.ctx.Done():
			return
		case <-ticks:
		}
		for _, l := range j.leases {
			if j.master.Pulse(l.node) == nil {
				j.lost(l, fault.New(fault.Unreachable, "%s has stopped answering", l.node.Name))
			}
		}
	}
}

func (j *job) lost(l *lease, cause error) {
	l.told.Do(func() {
		cause = fault.At(l.node.Name, cause)
		l.lose(cause)
		j.losses <- cause
	})
}

func (j *job) take(l *lease) {
	if j.master.isLocal(l.node.Name) {
		l.end = j.master.local(l.node.Name).Open(j.toldTo(l.node))
		close(l.taken)
		return
	}
	l.end = func() { close(l.releases) }
	j.holders.Go(func() {
		ready := false
		err := protocol.HoldJob.Call(l.ctx, j.master.Streams, l.node.Addr, j.toldTo(l.node), func(stream *bulk.Stream) error {
			err := stream.Receive(&protocol.Nothing{})
			if ready = err == nil; ready {
				close(l.taken)
				err = hold(l, stream)
			}
			return err
		})
		if fault.CodeOf(err) == fault.Unreachable { // so that the next query avoids it too
			j.master.Roster.suspect(l.node.Name)
			j.lost(l, err)
		}
		if !ready {
			l.refusal = err
			close(l.taken)
		}
	})
}

func hold(l *lease, stream *bulk.Stream) error {
	for {
		select {
		case release, more := <-l.releases:
			if !more {
				return nil
			}
			if err := stream.Send(&release); err != nil {
				return err
			}
		case <-stream.Broken():
			return stream.Receive(&protocol.Nothing{})
		}
	}
}

// on makes a call that ends if the slave is lost, with that for its error.
func (j *job) on(ctx context.Context, slave string, call func(context.Context, *lease) error) error {
	l := j.leases[slave]
	if l == nil {
		return fault.New(fault.BadValue, "%q is not a slave of this query", slave)
	}
	l.take.Do(func() { j.take(l) })
	select {
	case <-l.taken:
	case <-ctx.Done():
		return ctx.Err()
	}
	err := l.refusal
	if err == nil && j.master.isLocal(slave) {
		return call(ctx, l)
	} else if err == nil {
		limited, cancel := context.WithCancel(ctx)
		defer cancel()
		defer context.AfterFunc(l.ctx, cancel)()
		err = call(limited, l)
	}
	if err != nil && l.ctx.Err() != nil {
		return context.Cause(l.ctx)
	}
	return err
}

// close frees all that the job holds, on every slave that can be reached.
func (j *job) close() {
	defer time.AfterFunc(2*HeartbeatEvery, j.cancel).Stop()
	for _, l := range j.leases {
		if l.end != nil {
			l.end()
		}
	}
	j.holders.Wait()
	j.cancel()
	j.watcher.Wait()
	j.master.mu.Lock()
	defer j.master.mu.Unlock()
	delete(j.master.jobs, j.ID)
}

func (j *job) Run(ctx context.Context, slave string, task *plan.Task) (report *plan.Report, err error) {
	err = j.on(ctx, slave, func(ctx context.Context, l *lease) (err error) {
		if j.master.isLocal(slave) {
			report, err = j.master.local(slave).Run(ctx, task)
		} else {
			report, err = protocol.RunTask.Call(ctx, j.master.Calls, l.node.Addr, task)
		}
		return err
	})
	return report, err
}

func (j *job) Fetch(ctx context.Context, pieces []plan.Piece, types []vector.Type, emit vector.Emit) error {
	return j.on(ctx, pieces[0].Slave, func(ctx context.Context, l *lease) error {
		if j.master.isLocal(l.node.Name) {
			return j.master.local(l.node.Name).Read(ctx, pieces, emit)
		}
		return protocol.Fetch(ctx, j.master.Streams, l.node.Addr, nil, pieces, types, emit)
	})
}

func (j *job) Losses() <-chan error { return j.losses }

func (j *job) Abandon(slave string) {
	j.lost(j.leases[slave], fault.New(fault.Unreachable, "%s cannot be reached", slave))
	for name := range j.leases {
		j.Release(name, plan.Release{Lost: []string{slave}})
	}
}

func (j *job) Damaged(slave string, slice catalog.SliceID) { j.master.NoteDamage(Copy{slice, slave}) }

func (j *job) Release(slave string, release plan.Release) {
	if j.master.isLocal(slave) {
		_ = j.master.local(slave).Release(j.ctx, j.ID, release) // the job's end frees it anyway
		return
	}
	select {
	case j.leases[slave].releases <- release:
	default:
	}
}

// Run runs a query on the given slaves and emits its result, if it has one.
func (m *Master) Run(ctx context.Context, query *plan.Query, slaves []schedule.Slave, timed bool, client schedule.Client) (*schedule.Outcome, error) {
	j := m.newJob(ctx, query, slaves, "")
	j.Timed = timed
	defer j.close()
	return schedule.Run(j.ctx, j.Job, slaves, j, client)
}

// Upload runs a query whose only stage takes its rows from the client with that ID.
// send passes the ticket on, and returns the slave that took each segment. Upload
// returns what each wrote.
func (m *Master) Upload(ctx context.Context, query *plan.Query, slaves []schedule.Slave, client string, send func(context.Context, protocol.Ticket) ([]string, error)) (written []catalog.Written, err error) {
	j := m.newJob(ctx, query, slaves, client)
	defer j.close()
	ticket := protocol.Ticket{Job: j.ID, Signed: m.Authority.Ticket(client, pki.TicketLife, plan.Uploads(j.ID)), SliceBytes: m.Tuning.SliceBytes}
	sending, stop := context.WithCancelCause(j.ctx)
	defer stop(nil)
	for _, slave := range slaves {
		if slave.Closed {
			continue
		} else if err := j.on(j.ctx, slave.Name, func(context.Context, *lease) error { return nil }); err != nil {
			return nil, err
		}
		ticket.Slaves = append(ticket.Slaves, protocol.Destination{Name: slave.Name, Addr: slave.Addr})
		lost := j.leases[slave.Name].ctx
		context.AfterFunc(lost, func() { stop(context.Cause(lost)) }) // only the client could send its rows again
	}
	takers, err := send(sending, ticket)
	if err != nil && sending.Err() != nil {
		err = context.Cause(sending)
	}
	for segment := 0; segment < len(takers) && err == nil; segment++ {
		var report *plan.Report
		if report, err = j.Run(j.ctx, takers[segment], &plan.Task{ID: plan.OutputID{Job: j.ID, Segment: segment}}); err == nil {
			written = append(written, report.Written)
		}
	}
	return written, err
}

// Relay gives a slave one segment of an Upload whose rows pass through this master.
func (m *Master) Relay(ctx context.Context, to protocol.Destination, segment protocol.Segment, types []vector.Type, produce func(vector.Emit) error) error {
	if m.isLocal(to.Name) {
		return m.local(to.Name).Upload(ctx, segment.ID, func(_ []vector.Type, emit vector.Emit) error { return produce(emit) })
	}
	return fault.At(to.Name, protocol.UploadSegment.Call(ctx, m.Streams, to.Addr, &segment, func(stream *bulk.Stream) error {
		return stream.SendBatches(types, produce)
	}))
}
