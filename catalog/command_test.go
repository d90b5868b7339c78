package catalog

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/catalog/sketch"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

// history applies commands at consecutive indexes.
type history struct {
	t *testing.T
	*State
}

func founded(t *testing.T) *history {
	h := &history{t, &State{}}
	h.commit(Change{Found: &Found{Cluster: "c", Replicas: 3}})
	return h
}

func (h *history) apply(c *Command) (err error) {
	h.State, err = Apply(h.State, h.Index+1, c)
	return err
}

func (h *history) commit(changes ...Change) {
	h.t.Helper()
	vt.Check(h.t, h.apply(NewCommand(changes...)))
}

func (h *history) table(name string) *Table {
	h.t.Helper()
	table, err := h.Table(MainDatabase, name)
	vt.Check(h.t, err)
	return table
}

func create(database, name string, id uint64) Change {
	table := NewTable(name, []schema.Column{{Name: "x", Type: schema.Of(schema.BigInt)}})
	table.ID = id
	return Change{CreateTable: &CreateTable{Database: database, Table: table}}
}

func appendTo(database, name string, table uint64, id SliceID) Change {
	distinct := make(sketch.Sketch, sketch.StatsSize)
	distinct.Add(vector.Mix(id.Nonce))
	written := Written{Slices: []*Slice{{ID: id, Rows: 10}}, Distinct: map[int]sketch.Sketch{1: distinct}}
	return Change{Append: &Append{Seen: Seen{Database: database, Name: name, Table: table}, Written: written}}
}

func randomChange(r vt.Random, index uint64) Change {
	database, name := vt.Pick(r, "main", "MAIN", "other"), vt.Pick(r, "a", "A", "b")
	grow := appendTo(database, name, 1, SliceID{index, r.Uint64()})
	return vt.Pick(r, grow, grow, grow, grow,
		create(database, name, 1), create(database, name, vt.Pick[uint64](r, 1, 2)),
		Change{DropTable: &DropTable{Database: database, Name: name, IfExists: r.OneIn(2)}},
		Change{CreateDatabase: &CreateDatabase{Name: database, IfNotExists: r.OneIn(2)}},
		Change{DropDatabase: &DropDatabase{Name: database, IfExists: r.OneIn(2)}},
		Change{PutNode: &PutNode{Node: Node{Name: name, Role: pki.Slave, Rack: database}}},
		Change{SetReplicas: &SetReplicas{Replicas: 1 + r.IntN(5)}},
		Change{RaiseFloor: &RaiseFloor{Floor: index - min(index, r.Uint64N(40))}},
	)
}

// contents spells all of a state but its index.
func contents(t *testing.T, s *State) string {
	plain := *s
	plain.Index = 0
	text, err := json.Marshal(plain)
	vt.Check(t, err)
	return string(text)
}

func TestCommandsAreAtomicAndOldStatesNeverChange(t *testing.T) {
	vt.Seeds(t, 10, func(t *testing.T, r vt.Random) {
		h, seen, refusals := founded(t), map[*State]string{}, 0
		for range 300 {
			old := h.State
			seen[old] = contents(t, old)
			command := NewCommand()
			for range r.IntN(4) {
				command.Changes = append(command.Changes, randomChange(r, old.Index))
			}
			if err := h.apply(command); err != nil {
				if refusals++; contents(t, h.State) != seen[old] {
					t.Fatalf("a command was refused with %q and still changed the state", err)
				}
			}
			if h.Index != old.Index+1 || h.Time < old.Time {
				t.Fatalf("index %d at %d follows %d at %d", h.Index, h.Time, old.Index, old.Time)
			}
			// A sibling of the new state must not share what it appends either.
			seen[h.State] = contents(t, h.State)
			_, _ = old.Try(randomChange(r, old.Index))
		}
		for state, want := range seen {
			if contents(t, state) != want {
				t.Fatalf("the state at %d changed", state.Index)
			}
		}
		if refusals < 30 || refusals > 270 {
			t.Errorf("%d of 300 commands were refused", refusals)
		}
	})
}

func TestEveryVoterComputesTheSameState(t *testing.T) {
	r, here := vt.New(1), founded(t)
	there := &history{t, here.State}
	for range 500 {
		command, decoded := NewCommand(randomChange(r, here.Index)), new(Command)
		data, err := rpc.Marshal(command)
		vt.Check(t, err)
		vt.Check(t, rpc.Unmarshal(data, decoded))
		if a, b := here.apply(command), there.apply(decoded); fault.CodeOf(a) != fault.CodeOf(b) || contents(t, here.State) != contents(t, there.State) {
			t.Fatalf("the states differ at %d: %v, %v", here.Index, a, b)
		}
	}
}

func TestARetriedCommandAppliesOnce(t *testing.T) {
	h := founded(t)
	h.Recent = make([]Applied, recentCommands)
	command := NewCommand(create(MainDatabase, "t", 1), appendTo(MainDatabase, "t", 1, SliceID{1, 1}))
	for range 3 {
		vt.Check(t, h.apply(command))
		h.commit()
	}
	if rows := h.table("t").Rows(); rows != 10 || len(h.Recent) != recentCommands {
		t.Errorf("%d rows, and %d commands remembered", rows, len(h.Recent))
	}
}

func TestDroppedSlicesAreKeptUntilTheFloorPassesThem(t *testing.T) {
	h, first, second := founded(t), SliceID{1, 1}, SliceID{1, 2}
	h.commit(create(MainDatabase, "t", 1), appendTo(MainDatabase, "t", 1, first))
	h.commit(appendTo(MainDatabase, "T", 1, second))
	if table := h.table("t"); table.Slices[0].Version != h.Index-1 || table.Version != h.Index || table.Distinct[1].Estimate() != 2 {
		t.Errorf("the table is %+v", table)
	}
	h.commit(Change{DropTable: &DropTable{Database: MainDatabase, Name: "t"}})
	dropped := h.Index
	for floor, want := range []int{2, 0} {
		if h.commit(Change{RaiseFloor: &RaiseFloor{Floor: dropped - 1 + uint64(floor)}}); len(h.Referenced()) != want {
			t.Errorf("at floor %d, %v are referenced", h.Floor, h.Referenced())
		}
	}
}

func TestRefusals(t *testing.T) {
	h := founded(t)
	h.commit(create(MainDatabase, "Orders", 1), Change{RaiseFloor: &RaiseFloor{Floor: 2}}, Change{PutNode: &PutNode{Node: Node{Name: "n", Role: pki.Slave}}})
	for _, c := range []struct {
		change Change
		code   fault.Code
		part   string
	}{
		{Change{}, fault.Unsupported, "upgrade"},
		{Change{Found: &Found{Cluster: "d"}}, fault.Conflict, "already founded"},
		{Change{PutNode: &PutNode{Node: Node{Name: "n", Role: pki.Master}}}, fault.Conflict, "--name"},
		{Change{CreateDatabase: &CreateDatabase{Name: "System"}}, fault.DatabaseExists, "System"},
		{Change{DropDatabase: &DropDatabase{Name: "MAIN", IfExists: true}}, fault.DatabaseDenied, "always exists"},
		{Change{DropTable: &DropTable{Database: MainDatabase, Name: "order"}}, fault.UnknownTable, "Orders"},
		{create(MainDatabase, "ORDERS", 2), fault.TableExists, "ORDERS"},
		{create("mian", "t", 2), fault.UnknownDatabase, "mian"},
		{appendTo(MainDatabase, "orders", 2, SliceID{2, 1}), fault.Conflict, "dropped"},
		{appendTo(MainDatabase, "orders", 1, SliceID{1, 1}), fault.Conflict, "run it again"},
	} {
		if err := h.apply(NewCommand(c.change)); fault.CodeOf(err) != c.code || !strings.Contains(err.Error(), c.part) {
			t.Errorf("got %v, want %d with %q", err, c.code, c.part)
		}
	}
}

func TestSliceIDsParseOnlyAsTheyPrint(t *testing.T) {
	for _, id := range []SliceID{{}, {1, 2}, {1<<64 - 1, 1<<64 - 1}} {
		if got, ok := ParseSliceID(id.String()); !ok || got != id {
			t.Errorf("%s came back as %s", id, got)
		}
	}
	parses := func(text string) bool { _, ok := ParseSliceID(text); return ok }
	if slices.ContainsFunc([]string{"", "partial", "1-2", SliceID{}.String() + "x"}, parses) {
		t.Error("a stray name was taken for a slice's")
	}
}
