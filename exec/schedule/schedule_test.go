package schedule

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

const buckets = 5

// ledger is an Executor that moves no rows, and records who is asked for what.
type ledger struct {
	// fail, if set, may refuse a task.
	fail func(*plan.Task) error
	// before, if set, may hold up or fail a task that would otherwise finish.
	before func(ctx context.Context, slave string, task *plan.Task) error
	losses chan error
	// memory is each slave's, if it is not plenty.
	memory int64

	mu       sync.Mutex
	running  int
	tasks    map[string][]*plan.Task
	holders  map[plan.OutputID]string
	fetched  []plan.OutputID
	problems []string
	// abandoned and damaged are what the scheduler has said.
	abandoned, damaged []string
}

func (l *ledger) Run(ctx context.Context, slave string, task *plan.Task) (*plan.Report, error) {
	l.mu.Lock()
	l.running++
	l.tasks[slave], l.holders[task.ID] = append(l.tasks[slave], task), slave
	l.check(task.Source.Pieces)
	l.mu.Unlock()
	defer func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.running--
	}()
	if l.before != nil {
		if err := l.before(ctx, slave, task); err != nil {
			return nil, err
		}
	}
	if l.fail != nil {
		if err := l.fail(task); err != nil {
			return nil, err
		}
		<-ctx.Done()
		return nil, ctx.Err()
	}
	return &plan.Report{Buckets: slices.Repeat([]plan.Size{{Rows: 1, Bytes: 1 << 20}}, buckets)}, nil
}

func (l *ledger) check(pieces []plan.Piece) {
	for _, piece := range pieces {
		for id := range piece.Outputs() {
			if l.holders[id] != piece.Slave {
				l.problems = append(l.problems, fmt.Sprintf("%s does not hold %v", piece.Slave, id))
			}
		}
	}
}

func (l *ledger) Fetch(_ context.Context, pieces []plan.Piece, _ []vector.Type, _ vector.Emit) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.check(pieces)
	l.fetched = slices.AppendSeq(l.fetched, pieces[0].Outputs())
	return nil
}

func (l *ledger) Release(_ string, release plan.Release) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, id := range release.Outputs {
		delete(l.holders, id)
	}
}

func (l *ledger) Losses() <-chan error { return l.losses }

func (l *ledger) Abandon(slave string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.abandoned = append(l.abandoned, slave)
}

func (l *ledger) Damaged(slave string, _ catalog.SliceID) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.damaged = append(l.damaged, slave)
}

// shuffleOf runs a scan and a hash shuffle over a slice for each list of holders.
func shuffleOf(t *testing.T, l *ledger, holders ...[]string) error {
	scan := &plan.Scan{Columns: []plan.ScanColumn{{ID: 1}}}
	for place, replicas := range holders {
		scan.Slices = append(scan.Slices, &catalog.Slice{
			ID: catalog.SliceID{Nonce: uint64(place)}, Rows: 1, Groups: 4, Replicas: replicas, Stats: schema.Summary{}.With(1, schema.Stats{Bytes: 128 << 20}),
		})
		scan.Places = append(scan.Places, place)
	}
	query := &plan.Query{
		Stages:    []*plan.Stage{{Source: plan.Source{Scan: scan}}, {Source: plan.Source{Read: &plan.Read{}}, Output: 1}},
		Exchanges: []*plan.Exchange{{Partitioning: plan.ByHash}, {}}, Result: 1,
	}
	var slaves []Slave
	for _, name := range []string{"a", "b", "c"} {
		slaves = append(slaves, Slave{Node: &catalog.Node{Name: name}, Cores: 1, Memory: cmp.Or(l.memory, 1<<30)})
	}
	l.tasks, l.holders = map[string][]*plan.Task{}, map[plan.OutputID]string{}
	_, err := Run(t.Context(), &plan.Job{Query: query, Tuning: plan.DefaultTuning()}, slaves, l, Client{})
	return err
}

func TestSegmentsRunWhereTheirSlicesAreAndEveryBucketIsReadOnce(t *testing.T) {
	l := &ledger{memory: 48 << 20} // too little to keep outputs in case of a loss
	vt.Check(t, shuffleOf(t, l, []string{"a"}, []string{"b", "dead"}, []string{"c"}, []string{"a", "c"}))
	groups, scans, reads := 0, 0, map[string]int{}
	for slave, tasks := range l.tasks {
		for _, task := range tasks {
			for _, run := range task.Groups {
				if groups, scans = groups+run.To-run.From, scans+1; !slices.Contains(run.Replicas, slave) {
					t.Errorf("%s scans a slice that is on %v", slave, run.Replicas)
				}
			}
			for _, piece := range task.Source.Pieces {
				for id := range piece.Outputs() {
					for bucket := piece.From; bucket < min(piece.To, buckets); bucket++ {
						reads[fmt.Sprint(id, bucket)]++
					}
				}
			}
		}
	}
	for bucket, count := range reads {
		if count != 1 {
			t.Errorf("%s is read %d times", bucket, count)
		}
	}
	inOrder := slices.IsSortedFunc(l.fetched, func(a, b plan.OutputID) int { return a.Segment - b.Segment })
	if groups != 16 || len(reads) != scans*buckets || len(l.fetched) != buckets || !inOrder || len(l.holders)+len(l.problems) > 0 {
		t.Errorf("%d groups, %d buckets, result %v, still held %v, %v", groups, len(reads), l.fetched, l.holders, l.problems)
	}
}

func TestIdleSlavesHelpOneThatHoldsEverything(t *testing.T) {
	l := &ledger{}
	vt.Check(t, shuffleOf(t, l, slices.Repeat([][]string{{"a"}}, 20)...))
	if !slices.ContainsFunc(l.tasks["b"], func(task *plan.Task) bool { return len(task.Groups) > 0 }) {
		t.Error("b scanned nothing")
	}
}

func TestAFailureEndsEveryTaskBeforeItIsReported(t *testing.T) {
	broken := errors.New("broken")
	l := &ledger{fail: func(task *plan.Task) error { return map[int]error{0: broken}[task.ID.Segment] }}
	if err := shuffleOf(t, l, []string{"a"}, []string{"b"}); !errors.Is(err, broken) || l.running != 0 {
		t.Errorf("%v, with %d tasks running", err, l.running)
	}
	if err := shuffleOf(t, &ledger{}, []string{"dead"}); err == nil {
		t.Error("a slice with no live copy was scanned")
	}
}
