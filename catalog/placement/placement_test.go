package placement

import (
	"fmt"
	"slices"
	"testing"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/wire/pki"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func distinct(nodes []*catalog.Node, name func(*catalog.Node) string) int {
	seen := map[string]bool{}
	for _, n := range nodes {
		seen[name(n)] = true
	}
	return len(seen)
}

func TestCopiesAreAsFarApartAsTheyCanBe(t *testing.T) {
	vt.Seeds(t, 300, func(t *testing.T, r vt.Random) {
		slaves, sites, racks := make([]*catalog.Node, 1+r.IntN(10)), 1+r.IntN(3), 1+r.IntN(4)
		for i := range slaves {
			slaves[i] = &catalog.Node{Name: fmt.Sprint("slave", i), Site: fmt.Sprint(r.IntN(sites)), Rack: fmt.Sprint(r.IntN(racks))}
		}
		id, writer, limit := catalog.SliceID{Nonce: r.Uint64()}, *vt.Pick(r, slaves...), r.IntN(6)
		order := Order(id, &writer, slaves, limit)
		holders := append([]*catalog.Node{&writer}, order...)
		for what, name := range map[string]func(*catalog.Node) string{
			"slaves": func(n *catalog.Node) string { return n.Name },
			"racks":  func(n *catalog.Node) string { return n.Site + "/" + n.Rack },
			"sites":  func(n *catalog.Node) string { return n.Site },
		} {
			if got, want := distinct(holders, name), min(limit+1, distinct(slaves, name)); got != want {
				t.Errorf("copies are on %d %s, want %d", got, what, want)
			}
		}
		if len(holders) != min(limit+1, len(slaves)) {
			t.Errorf("%d copies on %d slaves", len(holders), len(slaves))
		}
		if slices.Reverse(slaves); !slices.Equal(Order(id, &writer, slaves, limit), order) {
			t.Error("the choice depends on the order of the list")
		}
	})
}

func TestLoadIsSpreadEvenly(t *testing.T) {
	var slaves []*catalog.Node
	for i := range 6 {
		slaves = append(slaves, &catalog.Node{Name: fmt.Sprint("slave", i), Rack: fmt.Sprint(i / 2)})
	}
	r, load := vt.New(1), map[*catalog.Node]int{}
	for range 2000 {
		load[Order(catalog.SliceID{Nonce: r.Uint64()}, slaves[0], slaves, 1)[0]]++
	}
	for _, n := range slaves[2:] {
		if load[n] < 400 || load[n] > 600 {
			t.Errorf("%s has %d of 2000 copies", n.Name, load[n])
		}
	}
}

func TestCopiesFor(t *testing.T) {
	for given, want := range map[[2]int]Copies{{3, 0}: {1, 1}, {3, 1}: {1, 1}, {3, 2}: {2, 2}, {3, 9}: {3, 2}, {1, 9}: {1, 1}} {
		state := &catalog.State{Replicas: given[0], Nodes: map[string]*catalog.Node{}}
		for i := range given[1] {
			state.Nodes[fmt.Sprint(i)] = &catalog.Node{Role: pki.Slave}
		}
		if got := CopiesFor(state); got != want {
			t.Errorf("%d replicas on %d slaves: got %+v", given[0], given[1], got)
		}
	}
}
