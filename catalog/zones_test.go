package catalog

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

func TestZonesAgreeWithTheirSlices(t *testing.T) {
	random, next := rand.New(rand.NewPCG(1, 2)), int64(0)
	made := func(n int) (all []*Slice) {
		for range n {
			next++
			stats := schema.Stats{Min: vector.Scalar{Int: next}, Max: vector.Scalar{Int: next + 3}, Nulls: next % 2, Bytes: 8}
			all = append(all, &Slice{ID: SliceID{Nonce: uint64(next)}, Rows: next, Stats: schema.Summary{}.With(1, stats)})
		}
		return all
	}
	table := NewTable("t", []schema.Column{{Name: "n", Type: schema.Of(schema.BigInt)}})
	s, err := (&State{}).Try(Change{Found: &Found{Cluster: "c"}}, Change{CreateTable: &CreateTable{MainDatabase, table}})
	for step, zoned := 0, false; err == nil; step++ {
		table = s.Databases[MainDatabase].Tables["t"]
		plain, low := Table{Slices: table.Slices}, random.Int64N(next+1)
		ranges := []schema.Range{{Column: 1, Low: vector.Scalar{Int: low}, High: vector.Scalar{Int: low + 40}}}
		if table.Rows() != plain.Rows() || table.StatsOf(table.Columns[0]) != plain.StatsOf(table.Columns[0]) || !slices.Equal(table.Within(ranges), plain.Within(ranges)) {
			t.Fatalf("after step %d, the %d zones of %d slices differ from them", step, len(table.Zones), len(table.Slices))
		} else if zoned = zoned || len(table.Zones) > 5; step > 150 && zoned {
			return
		}
		change := Change{Append: &Append{table.Seen(MainDatabase), Written{Slices: made(random.IntN(300))}}}
		if step == 100 {
			change = Change{Truncate: &Truncate{table.Seen(MainDatabase)}}
		} else if step%2 == 1 {
			change = Change{Replace: &Replace{Seen: table.Seen(MainDatabase)}}
			for _, place := range random.Perm(len(table.Slices))[:min(len(table.Slices), 3)] {
				change.Replace.Swaps = append(change.Replace.Swaps, Swap{table.Slices[place].ID, made(random.IntN(3))})
			}
		}
		s, err = s.Try(change)
	}
	t.Fatal(err)
}
