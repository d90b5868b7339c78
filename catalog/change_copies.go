package catalog

import (
	"maps"
	"slices"

	"github.com/sphereql/sphere/wire/fault"
)

// MoveCopies changes which slaves hold slices.
type MoveCopies struct {
	// Basis is the index at which the copying began.
	Basis uint64
	Moves []Move
}

// Move is a slice's holders, before and after. It is passed over if it is out of date.
type Move struct {
	Slice    SliceID
	From, To []string
}

func (c *MoveCopies) apply(s *State) error {
	if c.Basis < s.Floor { // its copies may have been collected
		return fault.New(fault.Conflict, "the copying lost touch with the cluster and was given up")
	}
	moves := make(map[SliceID]Move, len(c.Moves))
	for _, move := range c.Moves {
		moves[move.Slice] = move
	}
	s.relocate(func(slice *Slice) []string {
		if move, ok := moves[slice.ID]; ok && slices.Equal(move.From, slice.Replicas) && len(s.members(move.To)) == len(move.To) {
			return move.To
		}
		return slice.Replicas
	})
	return nil
}

// members leaves out the names that are not nodes'.
func (s *State) members(names []string) []string {
	gone := func(name string) bool { return s.Nodes[name] == nil }
	if !slices.ContainsFunc(names, gone) {
		return names
	}
	return slices.DeleteFunc(slices.Clone(names), gone)
}

// edited returns items itself unless f changes any of them.
func edited[T comparable](items []T, f func(T) T) (_ []T, changed bool) {
	for i, old := range items {
		if item := f(old); item != old {
			if !changed {
				items, changed = slices.Clone(items), true
			}
			items[i] = item
		}
	}
	return items, changed
}

// editedValues is edited for a map.
func editedValues[V comparable](items map[string]V, f func(V) V) (result map[string]V, changed bool) {
	result = items
	for key, old := range items {
		if item := f(old); item != old {
			if !changed {
				result, changed = maps.Clone(items), true
			}
			result[key] = item
		}
	}
	return result, changed
}

// relocate gives every slice the holders that f says. No table gets a new version by it.
func (s *State) relocate(f func(*Slice) []string) {
	s.Moved = s.Index
	move := func(old *Slice) *Slice {
		replicas := f(old)
		if slices.Equal(replicas, old.Replicas) {
			return old
		}
		moved := *old
		moved.Replicas = replicas
		return &moved
	}
	moveRemoved := func(old *Undo) *Undo {
		removed, changed := edited(old.Removed, func(p Placed) Placed { return Placed{p.Place, move(p.Slice)} })
		if !changed {
			return old
		}
		undo := *old
		undo.Removed = removed
		return &undo
	}
	moveLogged := func(old *Delta) *Delta {
		added, changed := edited(old.Added, move)
		if removed, also := edited(old.Removed, move); changed || also {
			return &Delta{old.Before, added, removed}
		}
		return old
	}
	s.editTables(func(t *Table) bool {
		var changed [3]bool
		t.Slices, changed[0] = edited(t.Slices, move)
		t.History, changed[1] = edited(t.History, moveRemoved)
		t.Log, changed[2] = edited(t.Log, moveLogged)
		return changed != [3]bool{}
	})
	moveFile := func(old *File) *File {
		if moved, changed := edited(old.Slices, move); changed {
			f := *old
			f.Slices = moved
			return &f
		}
		return old
	}
	s.Directories, _ = editedValues(s.Directories, func(old *Directory) *Directory {
		files, changed := editedValues(old.Files, moveFile)
		if uploads, also := editedValues(old.Uploads, moveFile); changed || also {
			return &Directory{files, uploads, old.Policy, old.Made}
		}
		return old
	})
	for hash, program := range s.Programs {
		if moved, changed := edited(program.Slices, move); changed {
			s.Programs = with(s.Programs, hash, &Program{hash, moved})
		}
	}
}
