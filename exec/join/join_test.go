package join

import (
	"errors"
	"slices"
	"sync"
	"testing"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool/spooltest"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

// tight is a budget that holds no right side of 100 rows.
const tight = 4 << 10

// check joins on one to three lanes, and returns the closed right side.
func (in *input) check(t *testing.T, r vt.Random, limit int64) table {
	t.Helper()
	space := spooltest.Space(t, limit)
	size := plan.Size{Rows: int64(len(in.right)), Bytes: int64(vt.Batch(in.types, in.right).Size())}
	build, err := NewBuild(&in.spec, in.types, size, space, func(emit vector.Emit) error { return r.Feed(in.types, in.right, emit) })
	vt.Check(t, err)
	defer build.Close()
	lanes := 1 + r.IntN(3)
	task := NewTask(build.spec, build, in.types, lanes, space)
	defer task.Close()

	got, errs := make([][]vt.Row, lanes), make([]error, lanes)
	var group sync.WaitGroup
	for lane := range lanes {
		own, rows := vt.New(r.Int()), in.left[lane*len(in.left)/lanes:(lane+1)*len(in.left)/lanes]
		prober, err := NewProber(task, vt.Collect(&got[lane]))
		vt.Check(t, err)
		group.Go(func() {
			defer prober.Close()
			errs[lane] = errors.Join(own.Feed(in.types, rows, prober.Push), prober.Finish())
		})
	}
	group.Wait()
	vt.Check(t, errors.Join(errs...))
	vt.Same(t, slices.Concat(got...), in.reference())
	spooltest.ExpectSpill(t, space, limit == tight)
	if build.table == nil {
		return table{}
	}
	return *build.table
}

func everyKind(t *testing.T, seeds int, test func(t *testing.T, r vt.Random, kind plan.JoinKind)) {
	for kind := plan.Inner; kind <= plan.RightAnti; kind++ {
		t.Run(kind.String(), func(t *testing.T) {
			t.Parallel()
			vt.Seeds(t, seeds, func(t *testing.T, r vt.Random) { test(t, vt.New(r.IntN(1<<30)+int(kind)), kind) })
		})
	}
}

func TestJoinInMemory(t *testing.T) {
	everyKind(t, 25, func(t *testing.T, r vt.Random, kind plan.JoinKind) {
		keys := r.Types(vt.Pick(r, 1, 1, 2, 3))
		in := newInput(r, kind, keys, []int{150, 12, 5}[len(keys)-1], vt.Pick(r, 0, 1, 300, 300), vt.Pick(r, 0, 1, 30, 200))
		in.check(t, r, spooltest.Roomy)
	})
}

func TestJoinSpills(t *testing.T) {
	everyKind(t, 10, func(t *testing.T, r vt.Random, kind plan.JoinKind) {
		keys := r.Types(vt.Pick(r, 1, 1, 2))
		newInput(r, kind, keys, []int{150, 12}[len(keys)-1], vt.Pick(r, 0, 5, 300), 200).check(t, r, tight)
	})
}

func TestJoinWithNoKeys(t *testing.T) {
	everyKind(t, 6, func(t *testing.T, r vt.Random, kind plan.JoinKind) {
		newInput(r, kind, nil, 0, 50, vt.Pick(r, 0, 1, 60)).check(t, r, spooltest.Roomy)
		newInput(r, kind, nil, 0, vt.Pick(r, 0, 6), 700).check(t, r, tight)
	})
}

func TestCloseIntegerKeysUseABitmap(t *testing.T) {
	everyKind(t, 6, func(t *testing.T, r vt.Random, kind plan.JoinKind) {
		in, unique := newInput(r, kind, make([]vector.Type, 1), 1, 2500, 100), r.OneIn(2)
		in.spec.NullMatches[0] = false
		for _, row := range in.left {
			row[0].Int = int64(vector.Bit(!row[0].Null) * (r.IntN(400) - 200))
		}
		for i, row := range in.right {
			row[0].Int = int64(vector.Bit(!row[0].Null) * (i/(4-3*vector.Bit(unique))*3 - 60))
		}
		if table := in.check(t, r, spooltest.Roomy); table.set == nil || table.starts == nil != unique {
			t.Error("the table is of the wrong sort")
		}
	})
}

func TestOneVeryFrequentKey(t *testing.T) {
	everyKind(t, 4, func(t *testing.T, r vt.Random, kind plan.JoinKind) {
		in := newInput(r, kind, r.Types(1), 200, 12, 3000)
		frequent := in.left[0][0]
		for _, row := range slices.Concat(in.left[:3], in.right[:2600]) {
			row[0] = frequent
		}
		in.check(t, r, vt.Pick[int64](r, tight, spooltest.Roomy))
	})
}

func TestAFailedBuildLeaksNothing(t *testing.T) {
	r, failure := vt.New(1), errors.New("the reader failed")
	in := newInput(r, plan.Inner, r.Types(1), 100, 0, 3000)
	for _, limit := range []int64{tight, spooltest.Roomy} {
		_, err := NewBuild(&in.spec, in.types, plan.Size{Rows: 3000}, spooltest.Space(t, limit), func(emit vector.Emit) error {
			return errors.Join(r.Feed(in.types, in.right, emit), failure)
		})
		if !errors.Is(err, failure) {
			t.Errorf("got %v", err)
		}
	}
}
