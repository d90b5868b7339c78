package function

import (
	"fmt"
	"slices"
	"testing"

	"github.com/sphereql/sphere/catalog/cast"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// value is a typed constant.
type value struct {
	schema.Type
	vector.Scalar
}

func (v value) String() string {
	return fmt.Sprintf("%s %s", v.Type, schema.Excerpt([]byte(schema.ScalarText(v.Type, v.Scalar))))
}

func describe(values []value, constant bool) []Arg {
	args := make([]Arg, len(values))
	for k := range values {
		if args[k].Type = values[k].Type; constant {
			args[k].Const = &values[k].Scalar
		}
	}
	return args
}

// evaluate calls a function as the engine does, on a batch of equal rows that
// are either constants or columns. It fails the test if the function breaks the
// contract of Binding or Kernel.
func evaluate(t *testing.T, f *Function, values []value, constant bool) (value, error) {
	t.Helper()
	const rows = 2
	binding, err := f.Bind(describe(values, constant))
	if err != nil {
		return value{}, err
	}
	converted, vectors := make([]value, len(values)), make([]*vector.Vector, len(values))
	for k, v := range values {
		convert, err := cast.New(v.Type, binding.Args[k])
		if err != nil {
			t.Fatalf("%s%v asks for an impossible cast: %v", f.Name, values, err)
		}
		vectors[k] = vector.New(binding.Args[k].Physical())
		if err := convert(vectors[k], vector.Repeat(v.Physical(), v.Scalar, rows)); err != nil {
			return value{}, err
		}
		converted[k] = value{binding.Args[k], vectors[k].Scalar(0)}
		if constant {
			vectors[k] = vector.Repeat(vectors[k].Type, converted[k].Scalar, rows)
		}
	}
	again, err := f.Bind(describe(converted, constant))
	if err != nil || again.Result != binding.Result || !slices.Equal(again.Args, binding.Args) {
		t.Fatalf("%s%v binds as %v → %v, then as %v → %v, %v", f.Name, values, binding.Args, binding.Result, again.Args, again.Result, err)
	}
	if !f.SeesNulls && slices.ContainsFunc(converted, func(v value) bool { return v.Null }) {
		return value{binding.Result, vector.Scalar{Null: true}}, nil
	}
	out := vector.New(binding.Result.Physical())
	if err := again.Kernel(out, vectors, rows); err != nil {
		return value{}, err
	}
	result := value{binding.Result, out.Scalar(0)}
	if out.Len() != rows || !f.Volatile && out.Scalar(1).Compare(result.Scalar) != 0 {
		t.Fatalf("%s%v gives %d rows, or rows that differ", f.Name, values, out.Len())
	}
	if !result.Null && result.ID != schema.Null {
		// Text is valid, and numbers and dates are in range, if they can be read back.
		text := schema.AppendText(nil, result.Type, out, 0)
		if err := schema.AppendParsed(out, result.Type, text); err != nil || out.Scalar(rows).Compare(result.Scalar) != 0 {
			t.Fatalf("%s%v gives %v, which its type cannot hold: %v", f.Name, values, result, err)
		}
	}
	return result, nil
}
