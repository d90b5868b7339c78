package sort

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/exec/spool/spooltest"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

type input struct {
	types []vector.Type
	keys  []plan.SortKey
	rows  []vt.Row
}

func randomInput(r vt.Random, rows int) input {
	in := input{types: r.Types(1 + r.IntN(4))}
	in.rows = r.Rows(r.Pools(in.types, 1, 3, 40, 3000), rows)
	for _, c := range r.Perm(len(in.types))[:1+r.IntN(len(in.types))] {
		in.keys = append(in.keys, plan.SortKey{Column: c, Descending: r.OneIn(2), NullsLast: r.OneIn(2)})
	}
	if r.OneIn(4) {
		if in.rows = in.sorted(); r.OneIn(2) {
			slices.Reverse(in.rows)
		}
	}
	return in
}

func (in input) compare(a, b vt.Row) int {
	for _, key := range in.keys {
		x, y := a[key.Column], b[key.Column]
		order := vt.Compare(x, y)
		if null := x.Null || y.Null; null && key.NullsLast || !null && key.Descending {
			order = -order
		}
		if order != 0 {
			return order
		}
	}
	return 0
}

func (in input) sorted() []vt.Row { return slices.SortedStableFunc(slices.Values(in.rows), in.compare) }

// check sorts the input, allowing rows that tie to come in any order.
func (in input) check(t *testing.T, r vt.Random, top int, expected plan.Size, space *spool.Space) {
	t.Helper()
	var got []vt.Row
	s := New(&plan.Sort{Keys: in.keys, Top: int64(top)}, in.types, expected, space, vt.Collect(&got))
	defer s.Close()
	vt.Check(t, r.Feed(in.types, in.rows, s.Push))
	vt.Check(t, s.Finish())
	want := in.sorted()
	if top != 0 {
		want = want[:min(top, len(want))]
	}
	if len(got) != len(want) {
		t.Fatalf("got %d rows, want %d", len(got), len(want))
	}
	for i := range want {
		if in.compare(got[i], want[i]) != 0 {
			t.Fatalf("by %+v, row %d is %+v, want %+v", in.keys, i, got[i], want[i])
		}
	}
	vt.Among(t, got, in.rows)
}

func TestOrderIsAStableSort(t *testing.T) {
	var orderer Orderer
	vt.Seeds(t, 150, func(t *testing.T, r vt.Random) {
		in := randomInput(r, vt.Pick(r, 0, 1, 20, 300, 3000))
		want := vector.Sequence(nil, 0, len(in.rows))
		slices.SortStableFunc(want, func(i, j uint32) int { return in.compare(in.rows[i], in.rows[j]) })
		if got := orderer.Order(vt.Batch(in.types, in.rows), in.keys); !slices.Equal(got, want) {
			t.Fatalf("wrong order for %v by %+v", in.types, in.keys)
		}
	})
}

func TestSortInMemory(t *testing.T) {
	vt.Seeds(t, 40, func(t *testing.T, r vt.Random) {
		in, space := randomInput(r, vt.Pick(r, 0, 1, 700, 5000)), spooltest.Space(t, spooltest.Roomy)
		// The expected size is a hint, so a wrong one must do no harm.
		rows := int64(vt.Pick(r, 0, 100, len(in.rows), 2*len(in.rows)))
		in.check(t, r, 0, plan.Size{Rows: rows, Bytes: 30 * rows}, space)
		spooltest.ExpectSpill(t, space, false)
	})
}

func TestSortSpills(t *testing.T) {
	vt.Seeds(t, 30, func(t *testing.T, r vt.Random) {
		space := spooltest.Space(t, vt.Pick[int64](r, 4<<10, 128<<10))
		randomInput(r, 5000).check(t, r, 0, plan.Size{Rows: 5000, Bytes: 100_000}, space)
		spooltest.ExpectSpill(t, space, true)
	})
}

func TestTopN(t *testing.T) {
	vt.Seeds(t, 40, func(t *testing.T, r vt.Random) {
		tight := r.OneIn(3)
		space := spooltest.Space(t, map[bool]int64{true: 32 << 10, false: spooltest.Roomy}[tight])
		randomInput(r, 6000).check(t, r, vt.Pick(r, 1, 10, 1500, vector.BatchRows, 9000), plan.Size{}, space)
		spooltest.ExpectSpill(t, space, tight)
	})
}

func TestMoreRunsThanOneMergeTakes(t *testing.T) {
	vt.Seeds(t, 4, func(t *testing.T, r vt.Random) {
		in := randomInput(r, 30*(2*mergeWidth+1))
		var got []vt.Row
		s := New(&plan.Sort{Keys: in.keys}, in.types, plan.Size{}, spooltest.Space(t, 1<<10), vt.Collect(&got))
		defer s.Close()
		for rows := range slices.Chunk(in.rows, 30) {
			vt.Check(t, s.Push(vt.Batch(in.types, rows)))
		}
		if s.spilled <= 2*mergeWidth {
			t.Fatalf("only %d runs", s.spilled)
		}
		vt.Check(t, s.Finish())
		if vt.Same(t, got, in.rows); !slices.IsSortedFunc(got, in.compare) {
			t.Fatal("the rows are out of order")
		}
	})
}

func TestStringsThatDifferOnlyAtTheEnd(t *testing.T) {
	r := vt.New(1)
	in := input{types: []vector.Type{{Kind: vector.Bytes}}, keys: []plan.SortKey{{}}}
	for range 400 {
		value := strings.Repeat("\x00", 5000+r.IntN(30)) + vt.Pick(r, "", "a", "\xff")
		in.rows = append(in.rows, vt.Row{{Bytes: value}})
	}
	in.check(t, r, 0, plan.Size{}, spooltest.Space(t, spooltest.Roomy))
}

func TestACancelledMergeStopsAndLeaksNothing(t *testing.T) {
	r := vt.New(1)
	in, space := randomInput(r, 5000), spooltest.Space(t, 4<<10)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	space.Context = ctx
	s := New(&plan.Sort{Keys: in.keys}, in.types, plan.Size{}, space, vt.Collect(new([]vt.Row)))
	defer s.Close()
	vt.Check(t, r.Feed(in.types, in.rows, s.Push))
	if cancel(); !errors.Is(s.Finish(), context.Canceled) {
		t.Fatal("the merge went on")
	}
}
