package placement

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/wire/pki"
)

// moverOf takes slaves as site, rack and number, followed by a mark for any trouble: away ~, gone !, draining - or full +.
func moverOf(copies int, slaves string, all ...*catalog.Slice) *Mover {
	state := &catalog.State{Replicas: copies, Nodes: map[string]*catalog.Node{}, Draining: map[string]bool{}}
	state.Databases = map[string]*catalog.Database{"main": {Tables: map[string]*catalog.Table{"t": {Slices: all}}}}
	var homes []Slave
	for text := range strings.FieldsSeq(slaves) {
		node, mark := &catalog.Node{Name: text[:3], Role: pki.Slave, Site: text[:1], Rack: text[1:2]}, text[3:]
		homes = append(homes, Slave{Node: node, Health: map[string]Health{"~": Away, "!": Gone}[mark], Draining: mark == "-", Full: mark == "+"})
		if state.Nodes[node.Name] = node; mark == "-" {
			state.Draining[node.Name] = true
		}
	}
	return NewMover(state, homes, 0)
}

func TestWhereCopiesGo(t *testing.T) {
	for _, c := range []struct {
		why, slaves, from, to string
		balance               bool
	}{
		{"another site comes first", "Aa1 Aa2! Ab1 Ba1", "Aa1 Aa2", "Aa1 Ba1", false},
		{"then another rack", "Aa1 Aa2! Aa3 Ab1", "Aa1 Aa2", "Aa1 Ab1", false},
		{"a slave may be restarting", "Aa1 Aa2~ Ab1", "Aa1 Aa2", "Aa1 Aa2", false},
		{"a full one takes nothing", "Aa1 Aa2- Aa3 Ba1+", "Aa1 Aa2", "Aa1 Aa3", false},
		{"a copy stays until it is replaced", "Aa1 Aa2! Ab1+", "Aa1 Aa2", "Aa1 Aa2", false},
		{"nothing can be copied", "Aa1! Aa2! Ab1 Ab2", "Aa1 Aa2", "Aa1 Aa2", false},
		{"balancing spreads them", "Aa1 Aa2 Ba1", "Aa1 Aa2", "Aa2 Ba1", true},
		{"and drops the least useful", "Aa1 Aa2 Ba1", "Aa1 Aa2 Ba1", "Aa2 Ba1", true},
	} {
		slice := &catalog.Slice{Bytes: 1, Replicas: strings.Fields(c.from)}
		if got := strings.Join(slices.Sorted(slices.Values(moverOf(2, c.slaves, slice).Holders(slice, c.balance))), " "); got != c.to {
			t.Errorf("%s: %s went to %s, not %s", c.why, c.from, got, c.to)
		}
	}
}

func TestBalancingFillsNewSlavesEvenly(t *testing.T) {
	var all []*catalog.Slice
	for range 100 {
		all = append(all, &catalog.Slice{Bytes: 10, Replicas: []string{"Aa1"}})
	}
	mover, held := moverOf(1, "Aa1 Aa2 Aa3 Aa4", all...), map[string]int{}
	for _, slice := range all {
		held[mover.Holders(slice, true)[0]]++
	}
	if got := fmt.Sprint(held); got != "map[Aa1:25 Aa2:25 Aa3:25 Aa4:25]" {
		t.Error(got)
	}
}
