package build

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/sphereql/sphere/udf/form"
)

// loader finds the types of declarations. The compiler has accepted the code already,
// so it skips bodies, errors, and the parts of the standard library that no signature
// can use. It reads source, since export data changes with the user's version of Go.
type loader struct {
	*toolchain
	positions *token.FileSet
	packages  []*listed
	loaded    map[string]*types.Package
}

func (l *loader) Import(path string) (*types.Package, error) {
	at := slices.IndexFunc(l.packages, func(p *listed) bool { return p.ImportPath == path })
	if at < 0 || l.packages[at].Standard && path != "time" && path != "iter" {
		return nil, errors.New("not needed")
	}
	if l.loaded[path] == nil {
		l.loaded[path], _ = l.load(l.packages[at])
	}
	return l.loaded[path], nil
}

func (l *loader) load(p *listed) (loaded *types.Package, files []*ast.File) {
	for _, name := range p.GoFiles {
		path := filepath.Join(p.Dir, name)
		if text, err := l.read(path); err == nil {
			file, _ := parser.ParseFile(l.positions, path, text, parser.ParseComments|parser.SkipObjectResolution)
			files = append(files, file)
		}
	}
	config := types.Config{Importer: l, IgnoreFuncBodies: true, Error: func(error) {}}
	loaded, _ = config.Check(p.ImportPath, l.positions, files, nil)
	return loaded, files
}

var basicKinds = map[types.BasicKind]reflect.Kind{
	types.Bool: reflect.Bool, types.String: reflect.String, types.Float32: reflect.Float32, types.Float64: reflect.Float64,
	types.Int: reflect.Int, types.Int8: reflect.Int8, types.Int16: reflect.Int16, types.Int32: reflect.Int32, types.Int64: reflect.Int64,
	types.Uint: reflect.Uint, types.Uint8: reflect.Uint8, types.Uint16: reflect.Uint16, types.Uint32: reflect.Uint32, types.Uint64: reflect.Uint64,
}

func (g *generator) model(t types.Type, depth int) *form.Type {
	m := &form.Type{Spelling: types.TypeString(t, g.shortName), Code: types.TypeString(t, g.importName)}
	if depth == form.Deepest {
		return m
	}
	switch u := t.Underlying().(type) {
	case *types.Basic:
		if m.Kind = basicKinds[u.Kind()]; u.Kind() == types.Invalid {
			m.Spelling = "of another package"
		}
	case *types.Pointer:
		m.Kind, m.Elem = reflect.Pointer, g.model(u.Elem(), depth+1)
	case *types.Slice:
		m.Kind, m.Elem = reflect.Slice, g.model(u.Elem(), depth+1)
	case *types.Interface:
		if types.Identical(t, types.Universe.Lookup("error").Type()) {
			m.Kind = form.Error
		}
	case *types.Signature:
		if u.Params().Len() == 1 && u.Results().Len() == 0 {
			if yield, ok := u.Params().At(0).Type().Underlying().(*types.Signature); ok {
				m.TakeYield(g.signature(yield, depth+1))
			}
		}
	case *types.Struct:
		if types.Unalias(t).String() == "time.Time" {
			m.Kind = form.Time
			break
		}
		for i := range u.NumFields() {
			if field := u.Field(i); field.Exported() {
				m.Fields = append(m.Fields, form.Named{Name: field.Name(), Type: g.model(field.Type(), depth+1), Tag: reflect.StructTag(u.Tag(i))})
			}
		}
	}
	return m
}

func (g *generator) signature(s *types.Signature, depth int) *form.Signature {
	model := &form.Signature{Variadic: s.Variadic()}
	for p := range s.Params().Variables() {
		model.Parameters = append(model.Parameters, form.Named{Name: p.Name(), Type: g.model(p.Type(), depth)})
	}
	for r := range s.Results().Variables() {
		model.Results = append(model.Results, g.model(r.Type(), depth))
	}
	return model
}

// uncopiable finds a part of an aggregate's state that cannot be sent to another slave.
func uncopiable(t types.Type, seen map[types.Type]bool) types.Type {
	if seen[t] || types.NewMethodSet(types.NewPointer(t)).Lookup(nil, "UnmarshalBinary") != nil {
		return nil
	}
	seen[t] = true
	var parts []types.Type
	switch u := t.Underlying().(type) {
	case *types.Interface, *types.Chan, *types.Signature:
		return t
	case *types.Map:
		parts = []types.Type{u.Key(), u.Elem()}
	case interface{ Elem() types.Type }:
		parts = []types.Type{u.Elem()}
	case *types.Struct:
		for field := range u.Fields() {
			parts = append(parts, field.Type())
		}
	}
	for _, part := range parts {
		if found := uncopiable(part, seen); found != nil {
			return found
		}
	}
	return nil
}
