package session

import (
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
)

func (st *statement) mayChangeFunctions() error {
	if st.user != catalog.RootUser {
		return fault.New(fault.AccessDenied, "only %s may add and drop functions, since their code runs on the slaves", catalog.RootUser)
	}
	return nil
}

func (st *statement) dropFunction(rest *token.Phrase) error {
	ifExists := rest.Take("IF", "EXISTS")
	name, given := rest.Value(token.Word, token.QuotedName)
	if !given || !rest.Ended() {
		return fault.New(fault.Syntax, "use DROP FUNCTION [IF EXISTS] name")
	}
	return st.atomically(func() error {
		st.add(catalog.Change{DropFunction: &catalog.DropFunction{Name: name, IfExists: ifExists}})
		return st.mayChangeFunctions()
	})
}

// receiveFunctions stores programs, each of which is sent as a segment.
func (st *statement) receiveFunctions(target protocol.Target, sender Sender) error {
	if err := st.mayChangeFunctions(); err != nil {
		return err
	}
	put := &catalog.PutFunctions{Functions: target.Functions, Replace: target.Replace}
	for _, f := range put.Functions {
		if err := st.checkFunction(f, target.Programs); err != nil {
			return err
		}
		f.Owner = st.user
	}
	state, change := st.env.State, catalog.Change{PutFunctions: put}
	if _, err := catalog.Apply(state, state.Index, catalog.NewCommand(change)); err != nil { // before anything is sent
		return err
	}
	columns, err := sender.Describe(st.ctx, nil)
	if err != nil {
		return err
	}
	pieces := bind.Target{Database: catalog.SystemDatabase, Table: catalog.NewTable("program", catalog.ProgramColumns())}
	segments, err := st.upload(pieces, columns, sender)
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
