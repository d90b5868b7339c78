package reflected

import (
	"reflect"
	"time"

	"github.com/sphereql/sphere/udf/form"
	"github.com/sphereql/sphere/udf/guest"
)

func model(t reflect.Type, depth int) *form.Type {
	m := &form.Type{Kind: t.Kind(), Spelling: t.String()}
	switch {
	case depth == form.Deepest:
		m.Kind = reflect.Invalid
	case t == reflect.TypeFor[time.Time]():
		m.Kind = form.Time
	case t == reflect.TypeFor[error]():
		m.Kind = form.Error
	case m.Kind == reflect.Pointer || m.Kind == reflect.Slice:
		m.Elem = model(t.Elem(), depth+1)
	case m.Kind == reflect.Func && t.NumIn() == 1 && t.NumOut() == 0 && t.In(0).Kind() == reflect.Func:
		m.TakeYield(signature(t.In(0), 0, depth+1))
	case m.Kind == reflect.Struct:
		for f := range t.Fields() {
			if f.IsExported() {
				m.Fields = append(m.Fields, form.Named{Name: f.Name, Type: model(f.Type, depth+1), Tag: f.Tag})
			}
		}
	}
	return m
}

// signature leaves out the parameters before first.
func signature(t reflect.Type, first, depth int) *form.Signature {
	s := &form.Signature{Variadic: t.IsVariadic()}
	for i := first; i < t.NumIn(); i++ {
		s.Parameters = append(s.Parameters, form.Named{Type: model(t.In(i), depth)})
	}
	for result := range t.Outs() {
		s.Results = append(s.Results, model(result, depth))
	}
	return s
}

func field(row reflect.Value, v form.Value) reflect.Value {
	if v.Field == "" {
		return row
	}
	return row.FieldByName(v.Field)
}

// read sets a zero value from a column.
func read(to reflect.Value, v form.Value, c *guest.Column, i int) {
	if c.IsNull(i) {
		return
	} else if !v.NotNull {
		to.Set(reflect.New(to.Type().Elem()))
		to = to.Elem()
	}
	switch {
	case v.Access == "Uint":
		to.SetUint(c.Uint(i))
	case to.CanUint():
		to.SetUint(uint64(c.Int(i)))
	case to.CanInt():
		to.SetInt(c.Int(i))
	case to.CanFloat():
		to.SetFloat(c.Float(i))
	case v.Access == "Bool":
		to.SetBool(c.Bool(i))
	case v.Access == "String":
		to.SetString(c.String(i))
	case v.Access == "Bytes":
		to.SetBytes(c.Bytes(i))
	default:
		to.Set(reflect.ValueOf(c.Time(i)))
	}
}

func write(c *guest.Column, v form.Value, from reflect.Value) {
	switch from = reflect.Indirect(from); {
	case !from.IsValid():
		c.AppendNull()
	case v.Access == "Uint":
		c.AppendUint(from.Uint())
	case from.CanUint():
		c.AppendInt(int64(from.Uint()))
	case from.CanInt():
		c.AppendInt(from.Int())
	case from.CanFloat():
		c.AppendFloat(from.Float())
	case v.Access == "Bool":
		c.AppendBool(from.Bool())
	case v.Access == "String":
		c.AppendString(from.String())
	case v.Access == "Bytes":
		c.AppendBytes(from.Bytes())
	default:
		c.AppendTime(from.Interface().(time.Time))
	}
}
