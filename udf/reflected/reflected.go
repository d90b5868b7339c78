// Package reflected makes SQL functions of Go values in this process, by reflection.
// It knows nothing of sessions or slaves.
//
// It is exported for SphereQL's own packages and is not a supported API.
package reflected

import (
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"strings"

	"github.com/sphereql/sphere/udf/form"
	"github.com/sphereql/sphere/udf/guest"
	"github.com/sphereql/sphere/udf/host"
)

// Make takes a function, which is a table function if it returns rows, or a value or
// pointer of an aggregate's type.
func Make(name string, value any) (host.Code, error) {
	var f *form.Function
	var err error
	code := &guest.Function{}
	switch v := reflect.ValueOf(value); {
	case !v.IsValid() || v.Kind() == reflect.Func && v.IsNil():
		err = errors.New("it is nil")
	case v.Kind() != reflect.Func:
		f, err = aggregate(name, v.Type(), code)
	default:
		symbol := runtime.FuncForPC(v.Pointer()).Name()
		cut := strings.LastIndexByte(symbol, '/') + 1
		last, _, _ := strings.Cut(symbol[cut:], ".")
		code.Package = symbol[:cut] + last
		if s := signature(v.Type(), 0, 0); s.MakesRows() {
			f, err = table(name, callable{v, s}, code)
		} else {
			f, err = scalar(name, callable{v, s}, code)
		}
	}
	if err != nil {
		return host.Code{}, fmt.Errorf("function %s: %w", name, err)
	}
	code.Required, code.Widths = f.Required(), f.Widths()
	return host.Code{Function: f.Catalog(), Local: code}, nil
}

// callable is a function or a method, whose receiver is then its first argument.
type callable struct {
	reflect.Value
	*form.Signature
}

// call gives the arguments that it has, and then those in columns at a row.
func (c callable) call(args []reflect.Value, values []form.Value, columns []guest.Column, row int) (reflect.Value, error) {
	for i, v := range values {
		arg := reflect.New(c.Type().In(len(args))).Elem()
		read(arg, v, &columns[i], row)
		args = append(args, arg)
	}
	results := append(c.Call(args), reflect.Value{})
	if c.Fails() {
		return results[0], asError(results[len(c.Results)-1])
	}
	return results[0], nil
}

func asError(v reflect.Value) error {
	err, _ := v.Interface().(error)
	return err
}

func scalar(name string, c callable, code *guest.Function) (*form.Function, error) {
	f, err := form.Scalar(name, c.Signature)
	code.Map = func(in *guest.Input, out *guest.Column) error {
		args := make([]reflect.Value, 0, len(f.Parameters))
		for i := range in.Rows {
			if in.Skips(i) {
				out.AppendNull()
				continue
			}
			result, err := c.call(args, f.Parameters, in.Columns, i)
			if err != nil {
				return err
			}
			write(out, f.Results[0], result)
		}
		return nil
	}
	return f, err
}

func aggregate(name string, t reflect.Type, code *guest.Function) (*form.Function, error) {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	method := func(name string) (c callable) {
		if m, ok := reflect.PointerTo(t).MethodByName(name); ok {
			c = callable{m.Func, signature(m.Type, 1, 0)}
		}
		return c
	}
	add, remove, merge, result := method("Add"), method("Remove"), method("Merge"), method("Result")
	_, addCopies := t.MethodByName("Add")
	_, removeCopies := t.MethodByName("Remove")
	_, mergeCopies := t.MethodByName("Merge")
	own := merge.IsValid() && merge.Type().NumIn() == 2 && (merge.Type().In(1) == t || merge.Type().In(1) == reflect.PointerTo(t))
	f, err := form.Aggregate(name, form.Methods{
		Add: add.Signature, Remove: remove.Signature, Merge: merge.Signature, Result: result.Signature, MergesOwn: own, Copies: addCopies || removeCopies || mergeCopies,
	})
	onRow := func(method callable) func(any, *guest.Input, int) error {
		return func(state any, in *guest.Input, i int) error {
			_, err := method.call([]reflect.Value{reflect.ValueOf(state)}, f.Parameters, in.Columns, i)
			return err
		}
	}
	code.Package, code.Aggregate = t.PkgPath(), &guest.Aggregate{
		New: func() any { return reflect.New(t).Interface() },
		Add: onRow(add), Remove: onRow(remove),
		Merge: func(state, other any) error {
			args := []reflect.Value{reflect.ValueOf(state), reflect.ValueOf(other)}
			if merge.Type().In(1) == t {
				args[1] = args[1].Elem()
			}
			_, err := merge.call(args, nil, nil, 0)
			return err
		},
		Result: func(state any, out *guest.Column) error {
			value, err := result.call([]reflect.Value{reflect.ValueOf(state)}, nil, nil, 0)
			if err == nil {
				write(out, f.Results[0], value)
			}
			return err
		},
	}
	return f, err
}

func table(name string, c callable, code *guest.Function) (*form.Function, error) {
	f, err := form.Table(name, c.Signature)
	run := func(args []reflect.Value, columns []guest.Column, i int, out *guest.Output) error {
		rows, err := c.call(args, f.Parameters, columns, i)
		if err != nil || rows.IsNil() {
			return err
		}
		return eachRow(rows, c.Results[0].Kind, func(row reflect.Value) error {
			for i, v := range f.Results {
				write(&out.Columns[i], v, field(row, v))
			}
			return out.EndRow()
		})
	}
	code.Each = func(in *guest.Input, i int, out *guest.Output) error { return run(nil, in.Columns, i, out) }
	code.Group = func(in *guest.Stream, out *guest.Output) error {
		columns, first := in.Columns[len(f.Fields):], in.Row
		return run([]reflect.Value{source(c.Type().In(0), f.Fields, in)}, columns, first, out)
	}
	return f, err
}

func eachRow(rows reflect.Value, kind reflect.Kind, take func(reflect.Value) error) (err error) {
	if kind == form.Seq {
		rows.Seq()(func(row reflect.Value) bool { err = take(row); return err == nil })
		return err
	}
	for first, second := range rows.Seq2() {
		if kind == reflect.Slice {
			err = take(second)
		} else if err = asError(second); err == nil {
			err = take(first)
		}
		if err != nil {
			break
		}
	}
	return err
}

// source is a stream's rows as a slice or an iterator of the type t.
func source(t reflect.Type, fields []form.Value, in *guest.Stream) reflect.Value {
	current := func(of reflect.Type) reflect.Value {
		row := reflect.New(of).Elem()
		for i, v := range fields {
			read(field(row, v), v, &in.Columns[i], in.Row)
		}
		return row
	}
	if t.Kind() == reflect.Slice {
		rows := reflect.Zero(t)
		for in.Next() {
			rows = reflect.Append(rows, current(t.Elem()))
		}
		return rows
	}
	return reflect.MakeFunc(t, func(yield []reflect.Value) []reflect.Value {
		for in.Begin(); in.Next() && yield[0].Call([]reflect.Value{current(t.In(0).In(0))})[0].Bool(); {
		}
		return nil
	})
}
