//go:build root

package e2e

import (
	"context"
	"database/sql"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/sphereql/sphere"
)

const (
	rowsPerWrite = 20
	accounts     = 4
)

// standing is what one query sees of all the writes. The history's model has no other state.
type standing struct{ writes, sum, counter int64 }

// step is a read; or a write, which adds the rows of an ID and, in the same transaction, may count up.
type step struct {
	id     int64
	counts bool
}

var model = porcupine.Model{
	Init: func() any { return standing{} },
	Step: func(state, input, output any) (bool, any) {
		s, did := state.(standing), input.(step)
		if did.id == 0 {
			return output.(standing) == s, s
		} else if s.writes, s.sum = s.writes+1, s.sum+did.id; did.counts {
			s.counter++
		}
		return true, s
	},
}

// workload is clients whose statements may fail, but never be wrong.
type workload struct {
	root    user
	began   time.Time
	stopped atomic.Bool
	running sync.WaitGroup

	mu      sync.Mutex
	history []porcupine.Operation
	// doubtful has the writes whose fate their clients could not learn, and refused those that they were told had failed.
	doubtful []porcupine.Operation
	refused  []int64
	tally    map[string]int
}

func startWorkload(root user, s *server) *workload {
	root.makeFixed()
	root.sql(fmt.Sprintf("CREATE TABLE writes (id BIGINT, part BIGINT); CREATE TABLE counter AS SELECT CAST(0 AS BIGINT) AS n; "+
		"CREATE TABLE balances AS SELECT number AS account, CAST(100 AS BIGINT) AS balance FROM numbers(%d)", accounts))
	w := &workload{root: root, began: time.Now(), tally: map[string]int{}}
	root.t.Cleanup(func() { w.stopped.Store(true); w.running.Wait() })
	kinds := map[string]func(context.Context, *sphere.DB) error{"insert": w.insert, "transaction": w.transact, "read": w.read, "join": w.join}
	for i, kind := range []string{"insert", "insert", "insert", "transaction", "transaction", "read", "read", "read", "join"} {
		db, random := s.dial(slices.Concat(s.Flight[i%3:], s.Flight[:i%3])...), rand.New(rand.NewPCG(*seed, uint64(i)))
		w.running.Go(func() {
			for !w.stopped.Load() {
				ctx, cancel := context.WithTimeout(context.Background(), patience)
				err := kinds[kind](ctx, db)
				if code := sphere.Code(err); ctx.Err() != nil || err != nil && code != 1158 && code != 1213 && code != 1194 {
					root.t.Errorf("%s failed, and not for want of nodes or copies: %v", kind, err)
				}
				cancel()
				w.mu.Lock()
				w.tally[kind+map[bool]string{false: fmt.Sprint(" failed with ", sphere.Code(err))}[err == nil]]++
				w.mu.Unlock()
				time.Sleep(time.Duration(random.IntN(300)) * time.Millisecond)
			}
		})
	}
	return w
}

func (w *workload) now() int64 { return int64(time.Since(w.began)) }

func (w *workload) write(counts bool, run func(insert string) error) error {
	did := step{1 + rand.Int64N(1<<40), counts}
	op := porcupine.Operation{Input: did, Call: w.now()}
	err := run(fmt.Sprintf("INSERT INTO writes SELECT %d, number FROM numbers(%d)", did.id, rowsPerWrite))
	w.mu.Lock()
	defer w.mu.Unlock()
	switch op.Return = w.now(); {
	case err == nil:
		w.history = append(w.history, op)
	case strings.Contains(err.Error(), "not known whether") || strings.Contains(err.Error(), "may yet take effect"):
		op.Return = math.MaxInt64
		w.doubtful = append(w.doubtful, op)
	default:
		w.refused = append(w.refused, did.id)
	}
	return err
}

func (w *workload) insert(ctx context.Context, db *sphere.DB) error {
	return w.write(false, func(insert string) error {
		_, err := db.Exec(ctx, insert)
		return err
	})
}

func (w *workload) transact(ctx context.Context, db *sphere.DB) error {
	session, err := db.Session(ctx)
	if err != nil {
		return err
	}
	defer session.Close()
	return w.write(true, func(insert string) error {
		for _, sql := range []string{
			"BEGIN", fmt.Sprint("UPDATE balances SET balance = balance - 7 WHERE account = ", rand.IntN(accounts)), insert, "UPDATE counter SET n = n + 1",
			fmt.Sprint("UPDATE balances SET balance = balance + 7 WHERE account = ", rand.IntN(accounts)), "COMMIT",
		} {
			if _, err := session.Exec(ctx, sql); err != nil {
				return err
			}
		}
		return nil
	})
}

func withPool(db *sphere.DB, f func(*sql.DB) error) error {
	pool := db.SQL()
	defer pool.Close()
	return f(pool)
}

func (w *workload) read(ctx context.Context, db *sphere.DB) error {
	op := porcupine.Operation{Input: step{}, Call: w.now()}
	var seen standing
	var partial, total int64
	err := withPool(db, func(pool *sql.DB) error {
		return pool.QueryRowContext(ctx, fmt.Sprintf(`SELECT count(*), CAST(coalesce(sum(id), 0) AS BIGINT), (SELECT n FROM counter), count_if(parts <> %d), (SELECT CAST(sum(balance) AS BIGINT) FROM balances)
			FROM (SELECT id, count(*) AS parts FROM writes GROUP BY id)`, rowsPerWrite)).Scan(&seen.writes, &seen.sum, &seen.counter, &partial, &total)
	})
	if err != nil {
		return err
	} else if partial != 0 || total != 100*accounts {
		w.root.t.Errorf("%d writes are partial or doubled, and the balances add up to %d", partial, total)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	op.Output, op.Return = seen, w.now()
	w.history = append(w.history, op)
	return nil
}

func (w *workload) join(ctx context.Context, db *sphere.DB) error {
	return withPool(db, func(pool *sql.DB) error { return w.root.checkFixed(ctx, pool) })
}

// finish is called once every fault has been healed.
func (w *workload) finish() {
	t := w.root.t
	w.stopped.Store(true)
	w.running.Wait()
	w.root.expect(checkedQuery, fixedAnswer)
	present := map[int64]bool{}
	for line := range strings.Lines(w.root.sql("SELECT id, count(*) FROM writes GROUP BY id")) {
		var id, parts int64
		if _, err := fmt.Sscanf(line, "%d,%d", &id, &parts); err != nil || parts != rowsPerWrite {
			t.Errorf("a write is partial or doubled: %s", line)
		}
		present[id] = true
	}
	for _, op := range w.doubtful {
		if present[op.Input.(step).id] {
			w.history = append(w.history, op)
		}
	}
	for _, op := range w.history {
		if id := op.Input.(step).id; id != 0 && !present[id] {
			t.Errorf("the acknowledged write %d is lost", id)
		}
	}
	if at := slices.IndexFunc(w.refused, func(id int64) bool { return present[id] }); at >= 0 {
		t.Errorf("the write %d took effect, though its client was told that it failed", w.refused[at])
	}
	t.Log("statements:", w.tally, "of which", len(w.doubtful), "ended in doubt")
	if result := porcupine.CheckOperationsTimeout(model, w.history, patience); result != porcupine.Ok {
		t.Errorf("the history of %d operations is %s", len(w.history), result)
	}
	for _, kind := range []string{"insert", "transaction", "read", "join"} {
		if w.tally[kind] == 0 {
			t.Errorf("no %s succeeded", kind)
		}
	}
}
