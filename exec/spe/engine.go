// Package spe is the Sphere Processing Engine: it runs one segment of a stage
// on a slave's cores and keeps the output for its readers. It knows nothing of
// which segments exist or where the others run.
//
// It is exported for SphereQL's own packages and is not a supported API.
package spe

import (
	"context"
	"runtime"
	"slices"
	"sync"

	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/storage/replica"
	"github.com/sphereql/sphere/storage/slice"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/vector"
)

// Fetcher reads pieces that another slave holds.
type Fetcher func(ctx context.Context, addr string, ticket *pki.Ticket, pieces []plan.Piece, types []vector.Type, emit vector.Emit) error

// Engine is one slave's SPE.
type Engine struct {
	Name     string
	Copier   *replica.Copier
	Budget   *memory.Budget
	SpillDir string
	// Fetch is nil when there are no other slaves.
	Fetch Fetcher
	// Children runs users' functions, and Registry has those of this process.
	Children *host.Pool
	Registry *host.Registry

	mu   sync.Mutex
	jobs map[uint64]*job
}

// job is what a slave keeps for one query.
type job struct {
	*plan.Job
	engine *Engine
	ctx    context.Context
	cancel context.CancelFunc
	users  sync.WaitGroup
	// cores has a token for each running lane. Tasks beyond that wait without
	// holding memory, and one that only waits for the disk gives its token back.
	cores chan struct{}
	// peers has one for each slave.
	peers map[string]peer
	reach replica.Via

	mu      sync.Mutex
	outputs map[plan.OutputID]*output
	builds  map[buildKey]*sharedBuild
	uploads map[plan.OutputID]*plan.Report
	// splitters is keyed by stage and division.
	splitters map[[2]int][]byte
	// writers are idle, and have learnt how to encode their tables' text.
	writers map[*plan.Write][]*slice.Writer
}

// output is a finished task's rows. It is freed when its last user lets go.
type output struct {
	*spool.Spool
	users int
}

// Open readies the engine for a query's tasks. The function that it returns
// cancels those still running and frees all that the query holds.
func (e *Engine) Open(spec *plan.Job, reach replica.Via) (end func()) {
	j := &job{
		Job: spec, reach: reach, engine: e, cores: make(chan struct{}, runtime.GOMAXPROCS(0)),
		outputs: map[plan.OutputID]*output{}, builds: map[buildKey]*sharedBuild{}, uploads: map[plan.OutputID]*plan.Report{}, splitters: map[[2]int][]byte{},
		writers: map[*plan.Write][]*slice.Writer{},
	}
	j.ctx, j.cancel = context.WithCancel(context.Background())
	j.meetPeers()
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.jobs == nil {
		e.jobs = map[uint64]*job{}
	}
	e.jobs[spec.ID] = j
	return func() {
		e.mu.Lock()
		delete(e.jobs, spec.ID)
		e.mu.Unlock()
		j.cancel()
		j.users.Wait()
		for _, out := range j.outputs {
			out.Close()
		}
		j.dropBuilds(func(buildKey, *sharedBuild) bool { return true })
	}
}

// Jobs is the number of open queries.
func (e *Engine) Jobs() int {
	e.mu.Lock()
	defer e.mu.Unlock()
	return len(e.jobs)
}

// within runs f on an open job, with a context that also ends with the job.
func (e *Engine) within(ctx context.Context, id uint64, f func(context.Context, *job) error) (err error) {
	e.mu.Lock()
	j := e.jobs[id]
	if j != nil {
		j.users.Add(1)
	}
	e.mu.Unlock()
	if j == nil {
		return fault.New(fault.Unreachable, "%s has lost the query; it or the master may have restarted", e.Name)
	}
	defer j.users.Done()
	defer fault.Recover(&err)
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(j.ctx, cancel)()
	return f(ctx, j)
}

// Release frees part of what a job holds.
func (e *Engine) Release(ctx context.Context, id uint64, release plan.Release) error {
	return e.within(ctx, id, func(_ context.Context, j *job) error {
		j.mu.Lock()
		defer j.mu.Unlock()
		for _, id := range release.Outputs {
			if out := j.outputs[id]; out != nil {
				delete(j.outputs, id)
				out.letGo()
			}
		}
		j.dropBuilds(func(key buildKey, _ *sharedBuild) bool { return slices.Contains(release.Builds, key.stage) })
		for _, name := range release.Lost {
			j.peers[name].giveUp()
		}
		return nil
	})
}

// letGo is called with the job locked.
func (o *output) letGo() {
	if o.users--; o.users == 0 {
		o.Close()
	}
}

// blocks returns a local piece's blocks, which are good until done is called.
func (j *job) blocks(piece plan.Piece) (blocks []spool.Block, done func(), err error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	var used []*output
	for id := range piece.Outputs() {
		out := j.outputs[id]
		if out == nil {
			return nil, nil, fault.New(fault.Unreachable, "%s has lost the output of stage %d, segment %d", j.engine.Name, id.Stage, id.Segment)
		}
		used = append(used, out)
	}
	for _, out := range used {
		out.users++
		blocks = out.AppendBlocks(blocks, piece.From, piece.To)
	}
	return blocks, func() {
		j.mu.Lock()
		defer j.mu.Unlock()
		for _, out := range used {
			out.letGo()
		}
	}, nil
}

// withSplitters remembers a task's, or gives it those that an earlier one brought.
func (j *job) withSplitters(spec *plan.Task) (*plan.Task, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	key, whole := [2]int{spec.ID.Stage, spec.Division}, *spec
	if len(spec.Splitters) > 0 {
		j.splitters[key] = spec.Splitters
	}
	if whole.Splitters = j.splitters[key]; whole.Splitters == nil {
		return nil, fault.New(fault.Unreachable, "%s has lost the splitters of stage %d", j.engine.Name, spec.ID.Stage)
	}
	return &whole, nil
}

func (j *job) space(ctx context.Context) *spool.Space {
	return &spool.Space{Context: ctx, Budget: j.engine.Budget, Dir: j.engine.SpillDir}
}
