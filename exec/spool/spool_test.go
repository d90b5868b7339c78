package spool_test

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/spool"
	"github.com/sphereql/sphere/exec/spool/spooltest"
	"github.com/sphereql/sphere/storage/slice/symbols"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func read(t *testing.T, s *spool.Spool, from, to int) (rows []vt.Row) {
	vt.Check(t, new(spool.Reader).Replay(t.Context(), s.Blocks(from, to), vt.Collect(&rows)))
	return rows
}

func TestRowsComeBackInOrderWhereverTheyWait(t *testing.T) {
	for name, c := range map[string]struct {
		limit          int64
		rows, length   int
		spills, onDisk bool
	}{
		"heap":            {limit: spooltest.Roomy, rows: 100, length: 10},
		"pages":           {limit: spooltest.Roomy, rows: 9000, length: 500},
		"huge values":     {limit: spooltest.Roomy, rows: 3, length: 2 * memory.PageSize},
		"pages then disk": {limit: 3 * memory.PageSize, rows: 9000, length: 500, spills: true},
		"disk":            {limit: spooltest.Roomy, rows: 100, length: 10, spills: true, onDisk: true},
	} {
		t.Run(name, func(t *testing.T) {
			r, space := vt.New(1), spooltest.Space(t, c.limit)
			types := append([]vector.Type{{Kind: vector.Bytes}}, r.Types(4)...)
			rows, filler := r.Rows(r.Pools(types, 50), c.rows), strings.Repeat("x", c.length)
			for _, row := range rows {
				row[0] = vector.Scalar{Bytes: filler}
			}
			s := space.New(types)
			if c.onDisk {
				s = space.Spill(types)
			}
			defer s.Close()
			w := s.Writer(1)
			defer w.Close()
			vt.Check(t, w.MoveTo(2))
			for chunk := range slices.Chunk(rows, 200) {
				vt.Check(t, r.Feed(types, chunk, w.Write))
			}
			vt.Check(t, w.Flush())
			vt.Equal(t, read(t, s, 0, 2), nil)
			vt.Equal(t, read(t, s, 2, 9), rows)
			spooltest.ExpectSpill(t, space, c.spills)
		})
	}
}

func TestAHeavySpillShortensTextWhoseAlphabetGrows(t *testing.T) {
	r, space := vt.New(1), spooltest.Space(t, spooltest.Roomy)
	space.Budget.Heavy.Store(-1)
	types, rows := []vector.Type{{Kind: vector.Bytes}, {Kind: vector.Bytes, Width: 24}}, make([]vt.Row, 30_000)
	for i := range rows {
		var text string
		for range 6 {
			text += strings.Repeat(string(rune('a'+r.IntN(10+i/10_000))), 4)
		}
		rows[i] = vt.Row{{Bytes: text[:r.IntN(25)]}, {Bytes: text}}
	}
	s := space.Spill(types)
	defer s.Close()
	w := s.Writer(1)
	defer w.Close()
	for chunk := range slices.Chunk(rows, 500) {
		vt.Check(t, w.Write(vt.Batch(types, chunk)))
	}
	vt.Check(t, w.Flush())
	if vt.Equal(t, read(t, s, 0, 1), rows); 5*space.Spilled.Load() > 2*s.Sizes()[0].Bytes {
		t.Errorf("%d bytes were spilled of %d", space.Spilled.Load(), s.Sizes()[0].Bytes)
	}
}

func TestManyWritersShareASpool(t *testing.T) {
	vt.Seeds(t, 8, func(t *testing.T, r vt.Random) {
		types := r.Types(3)
		rows, s := r.Rows(r.Pools(types, 500), 8000), spooltest.Space(t, vt.Pick[int64](r, 64<<10, spooltest.Roomy)).New(types)
		defer s.Close()
		errs := make([]error, 4)
		var group sync.WaitGroup
		for i := range errs {
			group.Go(func() {
				w := s.Writer(5)
				defer w.Close()
				err := vt.New(i).Feed(types, rows[i*2000:][:2000], func(b *vector.Batch) error { return w.DealByHash(b, []int{0}, 0) })
				errs[i] = errors.Join(err, w.Flush())
			})
		}
		group.Wait()
		vt.Check(t, errors.Join(errs...))
		vt.Same(t, read(t, s, 0, 5), rows)
		for bucket, size := range s.Sizes() {
			if got := len(read(t, s, bucket, bucket+1)); int64(got) != size.Rows {
				t.Errorf("bucket %d has %d rows, but its size is %+v", bucket, got, size)
			}
		}
	})
}

// Few buckets share runs, and many or a tight budget turn the writer to blocks partway.
func TestDealtRowsKeepTheirBucketAndTheirOrder(t *testing.T) {
	vt.Seeds(t, 24, func(t *testing.T, r vt.Random) {
		types, buckets := append([]vector.Type{{Kind: vector.Int64}}, r.Types(2)...), vt.Pick(r, 2, 7, 64, 600)
		rows, want := r.Rows(r.Pools(types, 5, 3000), vt.Pick(r, 50, 3000, 20_000)), make([][]vt.Row, buckets)
		for _, row := range rows {
			bucket := r.IntN(1 + r.IntN(buckets))
			row[0], want[bucket] = vector.Scalar{Int: int64(bucket)}, append(want[bucket], row)
		}
		s := spooltest.Space(t, vt.Pick[int64](r, 512<<10, spooltest.Roomy)).New(types)
		defer s.Close()
		w := s.Writer(buckets)
		defer w.Close()
		vt.Check(t, r.Feed(types, rows, func(b *vector.Batch) error {
			chosen := make([]uint32, b.Rows)
			for i := range chosen {
				chosen[i] = uint32(b.Columns[0].Ints[i])
			}
			return w.Deal(b, chosen)
		}))
		vt.Check(t, w.Flush())
		for bucket := range buckets {
			vt.Equal(t, read(t, s, bucket, bucket+1), want[bucket])
		}
	})
}

func TestRowsWithNoColumnsAreCounted(t *testing.T) {
	s := spooltest.Space(t, spooltest.Roomy).Spill(nil)
	defer s.Close()
	w := s.Writer(1)
	defer w.Close()
	vt.Check(t, errors.Join(w.Write(&vector.Batch{Rows: 5000}), w.Flush()))
	vt.Equal(t, read(t, s, 0, 1), make([]vt.Row, 5000))
}

func TestAMissingFolderIsAnError(t *testing.T) {
	space := &spool.Space{Budget: memory.NewBudget(1 << 20), Dir: filepath.Join(t.TempDir(), "missing")}
	s := space.Spill(nil)
	defer s.Close()
	w := s.Writer(1)
	defer w.Close()
	if err := errors.Join(w.Write(&vector.Batch{Rows: 1}), w.Flush()); err == nil || !strings.Contains(err.Error(), space.Dir) {
		t.Errorf("got %v", err)
	}
}

func TestTextThatComesWithShorthandWaitsAsCodes(t *testing.T) {
	vt.Seeds(t, 3, func(t *testing.T, r vt.Random) {
		const buckets, count = 5, 16_000
		types := append([]vector.Type{{Kind: vector.Bytes}, {Kind: vector.Bytes, Width: 96}}, r.Types(2)...)
		rows, want, dealt := r.Rows(r.Pools(types, 5, 3000), count), make([][]vt.Row, buckets), make([]uint32, count)
		for i, row := range rows {
			var text string
			for range 12 {
				text += strings.Repeat(string(rune('a'+r.IntN(10)+i/4000)), 8)
			}
			if row[0], row[1] = (vector.Scalar{Bytes: text[:r.IntN(97)]}), (vector.Scalar{Bytes: text}); r.OneIn(9) {
				row[0] = vector.Scalar{Null: true}
			}
			dealt[i] = uint32(r.IntN(buckets))
			want[dealt[i]] = append(want[dealt[i]], row)
		}
		fill := func(home func(*spool.Space) *spool.Spool, shortened ...int) (*spool.Spool, int64) {
			space := spooltest.Space(t, spooltest.Roomy)
			s := home(space)
			t.Cleanup(s.Close)
			w := s.Writer(buckets)
			for from := 0; from < len(rows); from += 2000 {
				b := vt.Batch(types, rows[from:from+2000])
				for _, column := range shortened {
					if from != 4000 || column == 0 { // runs need not be alike
						addShorthand(b.Columns[column])
					}
				}
				vt.Check(t, w.Deal(b, dealt[from:from+2000]))
			}
			vt.Check(t, w.Flush())
			w.Close()
			return s, space.Budget.Used() + space.Spilled.Load()
		}
		light := func(s *spool.Space) *spool.Spool { return s.Spill(types) }
		heavy := func(s *spool.Space) *spool.Spool {
			s.Budget.Heavy.Store(0)
			return s.Spill(types)
		}
		spelled, most := fill(light)
		for _, home := range []func(*spool.Space) *spool.Spool{light, heavy} {
			s, bytes := fill(home, 0, 1)
			for bucket, size := range s.Sizes() {
				vt.Equal(t, read(t, s, bucket, bucket+1), want[bucket])
				if other := spelled.Sizes()[bucket]; size.Rows != other.Rows || max(size.Bytes-other.Bytes, other.Bytes-size.Bytes) > other.Bytes/50 {
					t.Errorf("a spilled bucket measures %v, and spelled out %v", size, other)
				}
			}
			if len(s.Sizes()) != buckets || bytes >= most {
				t.Errorf("%d buckets take %d bytes, and spelled out %d", len(s.Sizes()), bytes, most)
			}
		}
		inMemory := func(s *spool.Space) *spool.Spool { return s.New(types) }
		plain, much := fill(inMemory)
		s, little := fill(inMemory, 0, 1)
		vt.Same(t, read(t, s, 0, buckets), rows)
		for bucket := range buckets {
			vt.Equal(t, read(t, s, bucket, bucket+1), want[bucket])
		}
		if !slices.Equal(s.Sizes(), plain.Sizes()) || little >= much {
			t.Errorf("the buckets measure %v in %d bytes, and spelled out %v in %d", s.Sizes(), little, plain.Sizes(), much)
		}
	})
}

func addShorthand(v *vector.Vector) {
	table, counts := new(symbols.Table), make([]uint32, v.Len())
	table.Learn(v, new(symbols.Alphabet(v.Data)))
	codes, _ := table.Encode(nil, counts, v)
	s := &vector.Shorthand{Codes: vector.Vector{Type: vector.Type{Kind: vector.Bytes}, Data: codes, Offsets: []uint32{0}}, Symbols: &table.Symbols}
	for row, count := range counts {
		s.Codes.Offsets = append(s.Codes.Offsets, s.Codes.Offsets[row]+count)
	}
	s.Codes.SetLen(v.Len())
	v.SetShorthand(s)
}
