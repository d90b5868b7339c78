package aggregate

import (
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/udf/guest"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/vector"
)

// leastCompacted is the growth in bytes below which states are not worth merging.
const leastCompacted = 256 << 10

var stateType = schema.Of(schema.VarBinary)

func bindUser(call plan.AggregateCall) Binding {
	return Binding{Args: call.Types, Result: *call.User, State: []vector.Type{stateType.Physical()}, New: func() Accumulator {
		return &User{talk: call.Caller.Begin(), result: *call.User, states: vector.New(stateType.Physical())}
	}}
}

// User accumulates a user's aggregate. Its child keeps nothing: each batch comes back as
// new states, which are logged here. States set end to end stand for their merger, so
// the child merges them only when the log has doubled, and for the results.
type User struct {
	talk   *host.Conversation
	result schema.Type

	// states[i] belongs to the group owners[i]. gathered is set while that is group i.
	states    *vector.Vector
	owners    []uint32
	gathered  bool
	compacted int

	// places has, for each group, 1 more than its number within the current batch, or 0.
	places []uint32
	local  vector.Vector
	rows   []uint32
	kept   []vector.Vector
}

// Grow implements Accumulator.
func (u *User) Grow(groups int) { u.places = vector.GrowZero(u.places, groups) }

// Add implements Accumulator. The first argument is NULL in the rows that do not count.
func (u *User) Add(groups []uint32, args []*vector.Vector) error {
	before := len(u.owners)
	u.local.Reset()
	u.rows = u.rows[:0]
	for row, group := range groups {
		if args[0].IsNull(row) {
			continue
		}
		if u.places[group] == 0 {
			u.owners = append(u.owners, group)
			u.places[group] = uint32(len(u.owners) - before)
		}
		u.local.AppendInt(int64(u.places[group] - 1))
		u.rows = append(u.rows, uint32(row))
	}
	for _, group := range u.owners[before:] {
		u.places[group] = 0
	}
	if len(u.rows) == 0 {
		return nil
	}
	in := append([]*vector.Vector{&u.local}, args[1:]...)
	u.kept = vector.GrowZero(u.kept, len(in))
	for i := 1; i < len(in) && len(u.rows) < len(groups); i++ {
		u.kept[i].Take(in[i], u.rows)
		in[i] = &u.kept[i]
	}
	if err := u.talk.Append(guest.Fold, in, len(u.rows), stateType, u.states); err != nil {
		return err
	}
	return u.logged()
}

// Merge implements Accumulator.
func (u *User) Merge(groups []uint32, states []*vector.Vector) error {
	u.owners = append(u.owners, groups...)
	u.states.Append(states[0])
	return u.logged()
}

func (u *User) logged() error {
	if u.gathered = false; u.states.Size() < 2*u.compacted+leastCompacted {
		return nil
	}
	merged := vector.New(stateType.Physical())
	err := u.reduce(guest.Compact, 0, len(u.places), stateType, merged)
	u.states, u.compacted = merged, merged.Size()
	return err
}

// gather leaves each group one entry, which has all its states in order.
func (u *User) gather() {
	groups := len(u.places)
	if u.gathered && len(u.owners) == groups {
		return
	}
	all := &vector.Vector{Type: u.states.Type, Offsets: make([]uint32, groups+1), Data: make([]byte, len(u.states.Data))}
	for i, owner := range u.owners {
		all.Offsets[owner+1] += uint32(len(u.states.Bytes(i)))
	}
	for group := range groups {
		all.Offsets[group+1] += all.Offsets[group]
	}
	next := slices.Clone(all.Offsets)
	for i, owner := range u.owners {
		next[owner] += uint32(copy(all.Data[next[owner]:], u.states.Bytes(i)))
	}
	all.SetLen(groups)
	u.states, u.owners, u.gathered = all, vector.Sequence(u.owners, 0, groups), true
}

func (u *User) reduce(op guest.Op, from, to int, t schema.Type, out *vector.Vector) (err error) {
	u.gather()
	for ; from < to && err == nil; from += vector.BatchRows {
		part := u.states.Window(from, min(from+vector.BatchRows, to))
		err = u.talk.Append(op, []*vector.Vector{&part}, part.Len(), t, out)
	}
	return err
}

// State implements Accumulator.
func (u *User) State(from, to int, out []*vector.Vector) {
	u.gather()
	out[0].Append(new(u.states.Window(from, to)))
}

// Result implements Accumulator. It is NULL for a group that had no rows.
func (u *User) Result(from, to int, out *vector.Vector) error {
	return u.reduce(guest.Finish, from, to, u.result, out)
}

// Running appends for each group the result over it and those before it, back to one for
// which fresh is 1. The first continues the state carried, which is brought up to date.
func (u *User) Running(carried *[]byte, fresh, out *vector.Vector) error {
	u.gather()
	if fresh.Ints[0] == 0 {
		u.states.Data = slices.Concat(*carried, u.states.Data)
		for i := range u.states.Offsets[1:] {
			u.states.Offsets[i+1] += uint32(len(*carried))
		}
	}
	return u.talk.Ask(guest.Running, []*vector.Vector{u.states, fresh}, fresh.Len(), []schema.Type{u.result, stateType}, func(b *vector.Batch) error {
		out.Append(b.Columns[0])
		*carried = append((*carried)[:0], b.Columns[1].Bytes(b.Rows-1)...)
		return nil
	})
}

// Footprint implements Accumulator.
func (u *User) Footprint() int { return u.states.Footprint() + 4*cap(u.owners) + 4*cap(u.places) }
