package aggregate

import (
	"bytes"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/udf/guest"
	"github.com/sphereql/sphere/wire/vector"
)

func bindUndoable(call plan.AggregateCall, packing *plan.Packing) Binding {
	plain := bindUser(call)
	return Binding{Result: plain.Result, State: []vector.Type{stateType.Physical(), {Kind: vector.Int64}, stateType.Physical()}, New: func() Accumulator {
		return &undoable{User: plain.New().(*User), packing: packing, parameters: call.Caller.Parameters}
	}}
}

// undoable is a user's aggregate whose states can owe rows. Remove needs a state that has had
// its row added, so the rows wait until all the states have met.
type undoable struct {
	*User
	packing    *plan.Packing
	parameters []schema.Column
	// counts has each group's rows, less those that it owes, and owed has the latter, packed.
	counts []int64
	owed   [][]byte
	bytes  int
}

func (u *undoable) Grow(groups int) {
	u.User.Grow(groups)
	u.counts, u.owed = vector.GrowZero(u.counts, groups), vector.GrowZero(u.owed, groups)
}

func (u *undoable) Add(groups []uint32, args []*vector.Vector) error {
	for row, group := range groups {
		skipped := args[0].IsNull(row)
		for i, parameter := range u.parameters {
			skipped = skipped || parameter.NotNull && args[i+1].IsNull(row)
		}
		if before := len(u.owed[group]); !skipped && u.packing.Removes {
			u.owed[group] = packRow(u.owed[group], args, row)
			u.counts[group], u.bytes = u.counts[group]-1, u.bytes+len(u.owed[group])-before
		} else if !skipped {
			u.counts[group]++
		}
	}
	if u.packing.Removes {
		return nil
	}
	return u.User.Add(groups, args)
}

func (u *undoable) Merge(groups []uint32, states []*vector.Vector) error {
	for row, group := range groups {
		u.counts[group] += states[1].Ints[row]
		u.owed[group], u.bytes = append(u.owed[group], states[2].Bytes(row)...), u.bytes+len(states[2].Bytes(row))
	}
	return u.User.Merge(groups, states)
}

func (u *undoable) State(from, to int, out []*vector.Vector) {
	u.User.State(from, to, out)
	for group := from; group < to; group++ {
		out[1].AppendInt(u.counts[group])
		out[2].AppendBytes(u.owed[group])
	}
}

func (u *undoable) Footprint() int { return u.User.Footprint() + 32*cap(u.counts) + u.bytes }

// settle leaves each group one state, without the rows that it owes if it has met all the others.
func (u *undoable) settle() error {
	merged := vector.New(stateType.Physical())
	if err := u.reduce(guest.Compact, 0, len(u.places), stateType, merged); err != nil {
		return err
	}
	if u.states = merged; !u.packing.Takes {
		return nil
	}
	states := make([][]byte, len(u.counts))
	for group := range states {
		if states[group] = merged.Bytes(group); u.counts[group] == 0 {
			states[group], u.owed[group] = nil, nil
		}
	}
	if err := u.remove(states); err != nil {
		return err
	}
	u.states = vector.New(stateType.Physical())
	for _, state := range states {
		u.states.AppendBytes(state)
	}
	return nil
}

func (u *undoable) remove(states [][]byte) error {
	in, out := vector.NewBatch(append([]vector.Type{stateType.Physical()}, schema.Physicals(u.packing.Types)...)), vector.New(stateType.Physical())
	for group := 0; group < len(states); {
		var asked []int
		for in.Reset(); group < len(states) && in.Rows < vector.BatchRows; {
			if len(u.owed[group]) == 0 {
				group++
				continue
			} else if len(asked) > 0 && asked[len(asked)-1] == group {
				in.Columns[0].AppendBytes(nil)
			} else {
				in.Columns[0].AppendBytes(states[group])
				asked = append(asked, group)
			}
			u.owed[group], in.Rows = unpackRow(in.Columns[1:], u.owed[group]), in.Rows+1
		}
		if out.Reset(); in.Rows == 0 {
			break
		} else if err := u.talk.Append(guest.Unfold, slices.Delete(slices.Clone(in.Columns), 1, 2), in.Rows, stateType, out); err != nil {
			return err
		}
		for i, own := range asked {
			states[own] = bytes.Clone(out.Bytes(i))
		}
	}
	return nil
}
