package catalog

import (
	"maps"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

// FunctionKind says how SQL calls a function. The values are stored.
type FunctionKind string

// The kinds of function.
const (
	Scalar    FunctionKind = "scalar"
	Aggregate FunctionKind = "aggregate"
	// Tabular makes rows: from each row's arguments, or if it has Fields, from a run of rows.
	Tabular FunctionKind = "table"
)

// Function is a user's Go function.
type Function struct {
	Name string
	Kind FunctionKind
	// Fields are those of the rows that it reads. In all three lists, NotNull means
	// that the Go type is not a pointer.
	Fields, Parameters, Results []schema.Column
	// Removes is set for an aggregate that has a method Remove.
	Removes bool `codec:",omitempty" json:",omitempty"`
	// Summary starts its comment, and Folder is where its source was.
	Summary, Folder string
	// Programs has the hash of its program for each platform, such as linux/amd64.
	Programs map[string]string

	Owner string
	// Version counts from 1, and Added is in microseconds.
	Version int
	Added   int64
}

// Signature spells how the function is called and what it gives.
func (f *Function) Signature() string {
	list := func(columns []schema.Column) (parts []string) {
		for _, column := range columns {
			parts = append(parts, column.Name+" "+column.Type.String())
		}
		return parts
	}
	parameters, result := list(f.Parameters), f.Results[0].Type.String()
	if len(f.Fields) > 0 {
		parameters = slices.Insert(parameters, 0, "TABLE ("+strings.Join(list(f.Fields), ", ")+")")
	}
	if f.Kind == Tabular {
		result = "TABLE (" + strings.Join(list(f.Results), ", ") + ")"
	}
	return f.Name + "(" + strings.Join(parameters, ", ") + ") → " + result
}

// Program is an executable file, known by the SHA-256 of its bytes in hex. It is kept
// in slices, so that it is copied, checked and collected like a table's rows.
type Program struct {
	Hash string
	// Slices have ProgramColumns, and a piece of the file in each row.
	Slices []*Slice
}

// ProgramColumns are those of a program's slices.
func ProgramColumns() []schema.Column {
	return []schema.Column{{ID: 1, Name: "piece", Type: schema.Of(schema.VarBinary)}}
}

// PutFunctions adds functions and their programs.
type PutFunctions struct {
	Functions []*Function
	Programs  []*Program
	Replace   bool
}

func (c *PutFunctions) apply(s *State) error {
	for _, program := range c.Programs {
		admitted, err := s.admit(program.Slices, &Undo{})
		if err != nil {
			return err
		}
		if old := s.Programs[program.Hash]; old != nil { // its copies may be the reason for adding it again
			s.retire(old.Slices)
		}
		s.Programs = with(s.Programs, program.Hash, &Program{program.Hash, admitted})
	}
	for _, added := range c.Functions {
		f := *added
		f.Version, f.Added = 1, s.Time
		if old := s.Functions[f.Name]; old != nil && !c.Replace {
			return fault.New(fault.FunctionExists, "function %q already exists; use --replace, or CREATE OR REPLACE FUNCTION", f.Name)
		} else if old != nil {
			f.Version = old.Version + 1
		}
		s.Functions = with(s.Functions, f.Name, &f)
	}
	s.retirePrograms()
	return nil
}

// DropFunction removes a function.
type DropFunction struct {
	Name     string
	IfExists bool
}

func (c *DropFunction) apply(s *State) error {
	name := schema.Fold(c.Name)
	if s.Functions[name] == nil {
		return unless(c.IfExists, fault.New(fault.UnknownFunction, "no function called %q has been added%s", c.Name, schema.Suggest(c.Name, s.FunctionNames())))
	}
	s.Functions = without(s.Functions, name)
	s.retirePrograms()
	return nil
}

// FunctionNames lists the functions in order.
func (s *State) FunctionNames() []string { return slices.Sorted(maps.Keys(s.Functions)) }

func (s *State) retirePrograms() {
	used := map[string]bool{}
	for _, f := range s.Functions {
		for _, hash := range f.Programs {
			used[hash] = true
		}
	}
	for _, hash := range slices.Sorted(maps.Keys(s.Programs)) {
		if !used[hash] {
			s.retire(s.Programs[hash].Slices)
			s.Programs = without(s.Programs, hash)
		}
	}
}
