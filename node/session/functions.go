package session

import (
	"cmp"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
)

// mayChangeFunction lets a user add functions and change its own. Another's may be called with that user's data.
func (st *statement) mayChangeFunction(name string) error {
	needed := access.CreateRoutine
	if old := st.env.State.Functions[schema.Fold(name)]; old != nil && schema.Fold(old.Owner) != schema.Fold(st.Account.Name) {
		needed |= access.Super
	}
	return st.env.Rights.Check(needed, "", "")
}

func (st *statement) dropFunction(rest *token.Phrase) error {
	ifExists := rest.Take("IF", "EXISTS")
	name, given := rest.Value(token.Word, token.QuotedName)
	if !given || !rest.Ended() {
		return fault.New(fault.Syntax, "use DROP FUNCTION [IF EXISTS] name")
	}
	return st.atomically(func() error {
		st.add(catalog.Change{DropFunction: &catalog.DropFunction{Name: name, IfExists: ifExists}})
		return st.mayChangeFunction(name)
	})
}

// receiveFunctions stores programs, each of which is sent as a segment.
func (st *statement) receiveFunctions(target protocol.Target, sender Sender) error {
	put := &catalog.PutFunctions{Functions: target.Functions, Replace: target.Replace}
	for _, f := range put.Functions {
		if err := cmp.Or(st.mayChangeFunction(f.Name), st.checkFunction(f, target.Programs)); err != nil {
			return err
		}
		if f.Owner == "" || !st.env.Rights.Has(access.Super) { // a backup names the owner
			f.Owner = st.Account.Name
		}
	}
	state, change := st.env.State, catalog.Change{PutFunctions: put}
	if _, err := state.Try(change); err != nil { // before anything is sent
		return err
	}
	columns, err := sender.Describe(st.ctx, nil)
	if err != nil {
		return err
	}
	pieces := bind.Target{Database: catalog.SystemDatabase, Table: catalog.NewTable("program", catalog.ProgramColumns())}
	segments, err := st.upload(pieces, master.WriteTo(state, pieces.Database, pieces.Table), columns, sender)
	if err == nil && len(segments) != len(target.Programs) {
		err = fault.New(fault.BadValue, "%d programs were sent for %d", len(segments), len(target.Programs))
	}
	for i := 0; i < len(segments) && err == nil; i++ {
		put.Programs = append(put.Programs, &catalog.Program{Hash: target.Programs[i], Slices: segments[i].Slices})
	}
	st.add(change)
	return err
}

func (st *statement) checkFunction(f *catalog.Function, programs []string) error {
	whole := len(f.Results) > 0 && len(f.Programs) > 0
	for _, hash := range f.Programs {
		whole = whole && slices.Contains(programs, hash)
	}
	switch {
	case !whole:
		return fault.New(fault.BadValue, "function %q came with no program or no result", f.Name)
	case st.env.State.Functions[f.Name] != nil: // its name may since have become a built-in one
		return nil
	}
	return bind.CheckFunctionName(f.Name)
}
