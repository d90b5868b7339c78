package build

import (
	"cmp"
	"errors"
	"fmt"
	"go/ast"
	"go/doc"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/udf/form"
)

// declaration is a function or a type, and its mark if it has one.
type declaration struct {
	name    *ast.Ident
	comment *ast.CommentGroup
	method  bool
	mark    string
}

func markOf(comment *ast.Comment) (string, bool) {
	mark, marked := strings.CutPrefix(strings.TrimSpace(strings.TrimPrefix(comment.Text, "//")), "sphere:")
	return strings.Fields(mark + " ?")[0], marked && !strings.HasPrefix(mark, " ")
}

// declarations lists a file's, and then any mark that stands above none.
func declarations(file *ast.File) (all []declaration) {
	for _, d := range file.Decls {
		switch d := d.(type) {
		case *ast.FuncDecl:
			all = append(all, declaration{name: d.Name, comment: d.Doc, method: d.Recv != nil})
		case *ast.GenDecl:
			for _, spec := range d.Specs {
				if spec, ok := spec.(*ast.TypeSpec); ok && d.Lparen.IsValid() {
					all = append(all, declaration{name: spec.Name, comment: spec.Doc})
				} else if ok {
					all = append(all, declaration{name: spec.Name, comment: d.Doc})
				}
			}
		}
	}
	for _, group := range file.Comments {
		for _, comment := range group.List {
			mark, marked := markOf(comment)
			if at := slices.IndexFunc(all, func(d declaration) bool { return d.comment == group }); marked && at >= 0 {
				all[at].mark = mark
			} else if marked && group.Pos() > file.Package {
				all = append(all, declaration{name: &ast.Ident{NamePos: comment.Pos()}, mark: mark})
			}
		}
	}
	return all
}

// findFunctions checks what is marked, and has the generator write code for it.
func (b *builder) findFunctions(packages []*listed, g *generator) (functions []*catalog.Function, _ error) {
	l := &loader{&b.toolchain, token.NewFileSet(), packages, map[string]*types.Package{}}
	own, files := l.load(packages[len(packages)-1])
	var all []declaration
	for _, file := range files {
		if b.file == "" || l.positions.File(file.FileStart).Name() == b.file {
			all = append(all, declarations(file)...)
		}
	}
	implied := b.unmarked && !slices.ContainsFunc(all, func(d declaration) bool { return d.mark != "" })
	var problems []error
	for _, d := range all {
		object := own.Scope().Lookup(d.name.Name)
		if f, ok := object.(*types.Func); ok && implied && !d.method && f.Exported() {
			d.mark = map[bool]string{false: "function", true: "table"}[g.signature(f.Signature(), 0).MakesRows()]
		}
		if d.mark == "" {
			continue
		}
		f, err := g.add(d, object)
		if err == nil && slices.ContainsFunc(functions, func(other *catalog.Function) bool { return other.Name == f.Name }) {
			err = fmt.Errorf("another function is also called %s in SQL", f.Name)
		}
		if err != nil {
			place := l.positions.Position(d.name.Pos())
			problems = append(problems, fmt.Errorf("%s:%d: %s: %w", place.Filename, place.Line, cmp.Or(d.name.Name, "//sphere:"+d.mark), err))
			continue
		}
		described := f.Catalog()
		described.Summary, described.Folder = new(doc.Package).Synopsis(d.comment.Text()), b.dir
		functions = append(functions, described)
	}
	if len(functions)+len(problems) == 0 {
		return nil, fmt.Errorf("nothing in %s is marked; put //sphere:function, //sphere:aggregate or //sphere:table on the line above it", cmp.Or(b.file, b.dir))
	}
	return functions, errors.Join(problems...)
}

func (g *generator) add(d declaration, object types.Object) (f *form.Function, err error) {
	name := form.SQLName(d.name.Name)
	function, isFunction := object.(*types.Func)
	switch {
	case !slices.Contains([]string{"function", "aggregate", "table"}, d.mark):
		return nil, fmt.Errorf("//sphere:%s is not a mark; use //sphere:function, //sphere:aggregate or //sphere:table", d.mark)
	case d.method:
		return nil, errors.New("a method cannot be marked; mark a function, or an aggregate's type")
	case object == nil:
		return nil, errors.New("a mark must be in the comment directly above a function or a type")
	case isFunction == (d.mark == "aggregate"):
		return nil, errors.New("//sphere:aggregate goes on a type, and the other marks on a function")
	case isGeneric(object.Type()):
		return nil, errors.New("it cannot be generic; mark a function that calls it with one type")
	case !isFunction:
		return g.addAggregate(name, object)
	}
	s := g.signature(function.Signature(), 0)
	if d.mark == "table" {
		if f, err = form.Table(name, s); err == nil {
			g.table(f, function.Name(), s)
		}
	} else if f, err = form.Scalar(name, s); err == nil {
		g.scalar(f, function.Name(), s)
	}
	return f, err
}

func isGeneric(t types.Type) bool {
	generic, ok := t.(interface{ TypeParams() *types.TypeParamList })
	return ok && generic.TypeParams().Len() > 0
}

func (g *generator) addAggregate(name string, object types.Object) (*form.Function, error) {
	t := object.Type()
	var m form.Methods
	for selection := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		s := selection.Obj().(*types.Func).Signature()
		_, byPointer := s.Recv().Type().(*types.Pointer)
		switch selection.Obj().Name() {
		case "Add":
			m.Add, m.Copies = g.signature(s, 0), m.Copies || !byPointer
		case "Remove":
			m.Remove, m.Copies = g.signature(s, 0), m.Copies || !byPointer
		case "Merge":
			m.Merge, m.Copies = g.signature(s, 0), m.Copies || !byPointer
			m.MergesOwn = s.Params().Len() == 1 && (types.Identical(s.Params().At(0).Type(), t) || types.Identical(s.Params().At(0).Type(), types.NewPointer(t)))
		case "Result":
			m.Result = g.signature(s, 0)
		}
	}
	f, err := form.Aggregate(name, m)
	if err != nil {
		return nil, err
	}
	if part := uncopiable(t, map[types.Type]bool{}); part != nil {
		return nil, fmt.Errorf("its state holds a %s, which cannot be sent between slaves", types.TypeString(part, g.shortName))
	}
	g.aggregate(f, object.Name(), m)
	return f, nil
}
