package form

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
)

const supported = "use bool, an integer, a float, string, []byte, time.Time, or a pointer to one"

// Signature is a Go function's or method's.
type Signature struct {
	Parameters []Named
	Results    []*Type
	Variadic   bool
}

// Fails reports whether the last result is an error.
func (s *Signature) Fails() bool {
	return len(s.Results) > 0 && s.Results[len(s.Results)-1].Kind == Error
}

// gives reports whether it has so many results, not counting an error.
func (s *Signature) gives(results int) bool {
	return len(s.Results) == results && !s.Fails() || len(s.Results) == results+1 && s.Fails()
}

// Function is a function that SQL can call, and the Go types of its values.
type Function struct {
	Name                        string
	Kind                        catalog.FunctionKind
	Fields, Parameters, Results []Value
	// Source is the first parameter of a function that reads rows.
	Source *Type
	// Removes is set for an aggregate that has Remove.
	Removes bool
}

// Catalog describes the function as the catalog will have it.
func (f *Function) Catalog() *catalog.Function {
	columns := func(values []Value) (all []schema.Column) {
		for _, v := range values {
			all = append(all, v.Column)
		}
		return all
	}
	return &catalog.Function{Name: f.Name, Kind: f.Kind, Fields: columns(f.Fields), Parameters: columns(f.Parameters), Results: columns(f.Results), Removes: f.Removes}
}

// Required lists the parameters in which a NULL means that there is no call.
func (f *Function) Required() (positions []int) {
	for i, v := range f.Parameters {
		if v.NotNull && f.Source == nil {
			positions = append(positions, i)
		}
	}
	return positions
}

// Widths are those of the results.
func (f *Function) Widths() (widths []int) {
	for _, v := range f.Results {
		widths = append(widths, v.Width())
	}
	return widths
}

func (f *Function) takes(s *Signature, first int) error {
	if s.Variadic {
		return errors.New("it cannot be variadic")
	}
	for i, p := range s.Parameters[first:] {
		if p.Name == "" || p.Name == "_" {
			p.Name = fmt.Sprint("arg", first+i+1)
		}
		v, ok := valueOf(p.Name, p.Type)
		if !ok {
			return fmt.Errorf("parameter %s has the type %s; %s", p.Name, p.Type.Spelling, supported)
		}
		f.Parameters = append(f.Parameters, v)
	}
	return nil
}

func (f *Function) returnsValue(s *Signature, subject string) error {
	if !s.gives(1) {
		return fmt.Errorf("%s must return one value, or one value and an error", subject)
	}
	v, ok := valueOf(f.Name, s.Results[0])
	if f.Results = []Value{v}; !ok && s.MakesRows() {
		return fmt.Errorf("%s returns rows, as %s, which only a table function can", subject, s.Results[0].Spelling)
	} else if !ok {
		return fmt.Errorf("%s returns the type %s; %s", subject, s.Results[0].Spelling, supported)
	}
	return nil
}

func isRows(t *Type) bool {
	return t.Kind == Seq || t.Kind == FallibleSeq || t.Kind == reflect.Slice && t.Elem.Kind != reflect.Uint8
}

// MakesRows reports whether the signature is like a table function's.
func (s *Signature) MakesRows() bool { return len(s.Results) > 0 && isRows(s.Results[0]) }

// Scalar checks a scalar function.
func Scalar(name string, s *Signature) (*Function, error) {
	f := &Function{Name: name, Kind: catalog.Scalar}
	return f, cmp.Or(f.takes(s, 0), f.returnsValue(s, "it"))
}

// Methods are an aggregate's. One that it lacks is nil.
type Methods struct {
	Add, Remove, Merge, Result *Signature
	// MergesOwn is set if Merge's parameter is the type itself or a pointer to it, and
	// Copies if Add, Remove or Merge has a value receiver through which it can change nothing.
	MergesOwn, Copies bool
}

// Aggregate checks an aggregate.
func Aggregate(name string, m Methods) (*Function, error) {
	f := &Function{Name: name, Kind: catalog.Aggregate}
	switch {
	case m.Add == nil || !m.Add.gives(0):
		return nil, errors.New("it needs a method Add that returns nothing or an error")
	case m.Merge == nil || !m.MergesOwn || !m.Merge.gives(0):
		return nil, errors.New("it needs a method Merge that takes a pointer to another, and returns nothing or an error")
	case m.Result == nil || len(m.Result.Parameters) > 0:
		return nil, errors.New("it needs a method Result that takes nothing")
	case m.Copies:
		return nil, errors.New("its methods Add and Merge, and any Remove, need pointer receivers, or their changes are lost")
	case m.Remove != nil && (!m.Remove.gives(0) || m.Remove.Variadic || !slices.EqualFunc(m.Remove.Parameters, m.Add.Parameters, func(a, b Named) bool { return a.Type.Spelling == b.Type.Spelling })):
		return nil, errors.New("its method Remove must take what Add does, and return nothing or an error")
	}
	f.Removes = m.Remove != nil
	return f, cmp.Or(f.takes(m.Add, 0), f.returnsValue(m.Result, "Result"))
}

// Table checks a table function.
func Table(name string, s *Signature) (f *Function, err error) {
	f = &Function{Name: name, Kind: catalog.Tabular}
	if !s.gives(1) || !s.MakesRows() {
		return nil, errors.New("it must return iter.Seq[Row], iter.Seq2[Row, error] or []Row, and may return an error too")
	}
	if f.Results, err = rowOf(name, s.Results[0].Elem); err != nil {
		return nil, err
	}
	if len(s.Parameters) == 0 || s.Variadic || !isRows(s.Parameters[0].Type) || s.Parameters[0].Type.Kind == FallibleSeq {
		return f, f.takes(s, 0)
	}
	f.Source = s.Parameters[0].Type
	if f.Fields, err = rowOf(cmp.Or(s.Parameters[0].Name, "value"), f.Source.Elem); err != nil {
		return nil, err
	}
	return f, f.takes(s, 1)
}

// rowOf lists a struct's columns. A row may also be one value, which gets the name given.
func rowOf(name string, t *Type) (row []Value, err error) {
	if v, ok := valueOf(name, t); ok {
		return []Value{v}, nil
	}
	for _, field := range t.Fields {
		tag := field.Tag.Get("sql")
		if tag == "-" {
			continue
		}
		v, ok := valueOf(field.Name, field.Type)
		if !ok {
			return nil, fmt.Errorf("field %s of %s has the type %s; %s", field.Name, t.Spelling, field.Type.Spelling, supported)
		}
		v.Field, v.Name = field.Name, cmp.Or(tag, v.Name)
		if slices.ContainsFunc(row, func(other Value) bool { return schema.Fold(other.Name) == schema.Fold(v.Name) }) {
			return nil, fmt.Errorf("two fields of %s are both the column %q", t.Spelling, v.Name)
		}
		row = append(row, v)
	}
	if len(row) == 0 {
		return nil, fmt.Errorf("its rows have the type %s; use a struct with exported fields, or one value", t.Spelling)
	}
	return row, nil
}
