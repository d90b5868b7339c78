package build

import (
	"fmt"
	"go/types"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/sphereql/sphere/udf/form"
)

// generator writes the typed code that calls a package's functions. That goes in the
// package itself, so every name of its own starts with sphere_; here § stands for that.
type generator struct {
	own     *listed
	imports map[string]string
	body    strings.Builder
}

func newGenerator(own *listed) *generator { return &generator{own: own, imports: map[string]string{}} }

func (g *generator) shortName(p *types.Package) string {
	if p.Path() == g.own.ImportPath {
		return ""
	}
	return p.Name()
}

func (g *generator) importName(p *types.Package) string {
	if p.Path() != g.own.ImportPath && g.imports[p.Path()] == "" {
		g.imports[p.Path()] = fmt.Sprintf("§import%d_", len(g.imports))
	}
	return g.imports[p.Path()]
}

func (g *generator) file() string {
	body := g.body.String()
	text := fmt.Sprintf("package %s\n\nimport §guest %q\n", g.own.Name, g.own.ImportPath+"/"+guestFolder)
	for _, path := range slices.Sorted(maps.Keys(g.imports)) {
		if strings.Contains(body, g.imports[path]+".") {
			text += fmt.Sprintf("import %s %q\n", g.imports[path], path)
		}
	}
	text += "\nfunc SphereFunctions() map[string]*§guest.Function {\nreturn map[string]*§guest.Function{\n" + body + "}\n}\n"
	return strings.ReplaceAll(text, "§", "sphere_")
}

func (g *generator) line(format string, args ...any) { fmt.Fprintf(&g.body, format+"\n", args...) }

func (g *generator) begin(f *form.Function) {
	// In a symbol's name the dots of a path's last element are escaped.
	cut := strings.LastIndexByte(g.own.ImportPath, '/') + 1
	symbol := g.own.ImportPath[:cut] + strings.ReplaceAll(g.own.ImportPath[cut:], ".", "%2e")
	g.line("%q: {Package: %q, Required: %#v, Widths: %#v,", f.Name, symbol, f.Required(), f.Widths())
}

// read spells values that lie in columns from first on, at a row.
func read(values []form.Value, columns string, first int, row string) (expressions []string) {
	for i, v := range values {
		column := fmt.Sprintf("%s[%d]", columns, first+i)
		value := fmt.Sprintf("(%s)(%s.%s(%s))", v.Plain.Code, column, v.Access, row)
		if !v.NotNull {
			value = fmt.Sprintf("§guest.Optional(%s.IsNull(%s), %s)", column, row, value)
		}
		expressions = append(expressions, value)
	}
	return expressions
}

func (g *generator) write(v form.Value, column, value string) {
	plain := map[string]string{"Int": "int64", "Uint": "uint64", "Float": "float64", "Bool": "bool", "String": "string"}[v.Access]
	if v.NotNull {
		g.line("%s.Append%s(%s(%s))", column, v.Access, plain, value)
	} else {
		g.line("if %[4]s == nil { %[1]s.AppendNull() } else { %[1]s.Append%[2]s(%[3]s(*%[4]s)) }", column, v.Access, plain, value)
	}
}

// call leaves any result in §result, and returns any error.
func (g *generator) call(s *form.Signature, function string, args ...string) {
	call, names := function+"("+strings.Join(args, ", ")+")", []string{"§result", "§err"}[:len(s.Results)]
	if len(names) == 1 && s.Fails() {
		names = []string{"§err"}
	}
	if len(names) > 0 {
		call = strings.Join(names, ", ") + " := " + call
	}
	if g.line("%s", call); s.Fails() {
		g.line("if §err != nil { return §err }")
	}
}

func (g *generator) scalar(f *form.Function, name string, s *form.Signature) {
	g.begin(f)
	g.line("Map: func(§in *§guest.Input, §out *§guest.Column) error {")
	g.line("for §i := range §in.Rows {")
	g.line("if *§in.Calls++; §in.Skips(§i) { §out.AppendNull(); continue }")
	g.call(s, name, read(f.Parameters, "§in.Columns", 0, "§i")...)
	g.write(f.Results[0], "§out", "§result")
	g.line("}\nreturn nil\n}},")
}

func (g *generator) aggregate(f *form.Function, name string, m form.Methods) {
	state, other := "§state.(*"+name+")", "§other.(*"+name+")"
	if m.Merge.Parameters[0].Type.Kind != reflect.Pointer {
		other = "*" + other
	}
	g.begin(f)
	g.line("Aggregate: &§guest.Aggregate{New: func() interface{} { return new(%s) },", name)
	g.line("Add: func(§state interface{}, §in *§guest.Input, §i int) error {")
	g.call(m.Add, state+".Add", read(f.Parameters, "§in.Columns", 0, "§i")...)
	if m.Remove != nil {
		g.line("return nil\n},\nRemove: func(§state interface{}, §in *§guest.Input, §i int) error {")
		g.call(m.Remove, state+".Remove", read(f.Parameters, "§in.Columns", 0, "§i")...)
	}
	g.line("return nil\n},\nMerge: func(§state, §other interface{}) error {")
	g.call(m.Merge, state+".Merge", other)
	g.line("return nil\n},\nResult: func(§state interface{}, §out *§guest.Column) error {")
	g.call(m.Result, state+".Result")
	g.write(f.Results[0], "§out", "§result")
	g.line("return nil\n}}},")
}

func (g *generator) table(f *form.Function, name string, s *form.Signature) {
	if g.begin(f); f.Source == nil {
		g.line("Each: func(§in *§guest.Input, §i int, §out *§guest.Output) error {")
		g.call(s, name, read(f.Parameters, "§in.Columns", 0, "§i")...)
	} else {
		g.line("Group: func(§in *§guest.Stream, §out *§guest.Output) error {")
		if len(f.Parameters) > 0 {
			g.line("§columns, §first := §in.Columns, §in.Row")
		}
		g.source(f)
		g.call(s, name, append([]string{"§source"}, read(f.Parameters, "§columns", len(f.Fields), "§first")...)...)
	}
	g.line("if §result == nil { return nil }")
	g.line("%s", map[reflect.Kind]string{
		form.Seq: "for §row := range §result {", reflect.Slice: "for _, §row := range §result {",
		form.FallibleSeq: "for §row, §err := range §result {\nif §err != nil { return §err }",
	}[s.Results[0].Kind])
	for i, v := range f.Results {
		g.write(v, fmt.Sprintf("§out.Columns[%d]", i), strings.TrimSuffix("§row."+v.Field, "."))
	}
	g.line("if §err := §out.EndRow(); §err != nil { return §err }\n}\nreturn nil\n}},")
}

// source makes §source the rows that a function reads.
func (g *generator) source(f *form.Function) {
	values, element := read(f.Fields, "§in.Columns", 0, "§in.Row"), f.Source.Elem.Code
	row := values[0]
	if f.Fields[0].Field != "" {
		for i, v := range f.Fields {
			values[i] = v.Field + ": " + values[i]
		}
		row = element + "{" + strings.Join(values, ", ") + "}"
	}
	if f.Source.Kind == reflect.Slice {
		g.line("var §source []%s\nfor §in.Next() { §source = append(§source, %s) }", element, row)
	} else {
		g.line("§source := func(§yield func(%s) bool) {\nfor §in.Begin(); §in.Next() && §yield(%s); {}\n}", element, row)
	}
}
