package function

import (
	"math"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	// maxValue bounds one string result, as MySQL's max_allowed_packet does.
	maxValue = 64 << 20
	// maxBatch bounds a batch of them, well short of what offsets can address.
	maxBatch = 1 << 30
)

// row is a cursor over a kernel's arguments and result.
type row struct {
	name  string
	types []schema.Type
	// binary is set when a character is one byte.
	binary bool
	out    *vector.Vector
	args   []*vector.Vector
	i      int
	buffer []byte
}

// rowFunc computes one result, and ends by returning one of row's put methods
// or an error.
type rowFunc func(r *row) error

func (c *call) newRow() *row { return &row{name: c.name, types: c.types, binary: c.binary()} }

// perRow makes a kernel of a function of one row.
func (c *call) perRow(compute rowFunc) Kernel {
	r := c.newRow()
	return func(out *vector.Vector, args []*vector.Vector, n int) error {
		r.out, r.args = out, args
		for r.i = 0; r.i < n; r.i++ {
			if err := compute(r); err != nil {
				return err
			}
		}
		return nil
	}
}

// gives builds a function with a fixed result type.
func gives(result schema.TypeID, compute rowFunc) builder {
	return func(c *call) (schema.Type, Kernel, error) { return schema.Of(result), c.perRow(compute), nil }
}

// givesString builds a function whose result is binary if any argument is, else text.
func givesString(compute rowFunc) builder {
	return func(c *call) (schema.Type, Kernel, error) { return c.stringType(), c.perRow(compute), nil }
}

// givesWith is gives for a function that keeps state, of which each kernel has its own.
func givesWith[State any](result schema.TypeID, compute func(*State, *row) error) builder {
	return func(c *call) (schema.Type, Kernel, error) { return gives(result, withState(compute))(c) }
}

func withState[State any](compute func(*State, *row) error) rowFunc {
	state := new(State)
	return func(r *row) error { return compute(state, r) }
}

func (r *row) has(k int) bool      { return k < len(r.args) }
func (r *row) null(k int) bool     { return r.args[k].IsNull(r.i) }
func (r *row) int(k int) int64     { return r.args[k].Ints[r.i] }
func (r *row) float(k int) float64 { return r.args[k].Floats[r.i] }
func (r *row) bytes(k int) []byte  { return r.args[k].Bytes(r.i) }

// count reads a length or a position, clamped so that arithmetic on it cannot
// overflow. No string is long enough to tell.
func (r *row) count(k int) int { return int(min(max(r.int(k), -math.MaxInt32), math.MaxInt32)) }

// countOr is count for an optional argument.
func (r *row) countOr(k, otherwise int) int {
	if r.has(k) {
		return r.count(k)
	}
	return otherwise
}

// exact reads the unscaled value of an integer or a decimal.
func (r *row) exact(k int) vector.Int128 {
	if r.args[k].Kind == vector.Wide {
		return r.args[k].Wides[r.i]
	}
	return vector.Widen(r.int(k))
}

// word reads an aWord argument as 64 bits, a negative one in two's complement.
func (r *row) word(k int) (uint64, error) {
	x := r.exact(k)
	if _, signed := x.Narrow(); !signed && x.Hi != 0 {
		return 0, r.fail(fault.OutOfRange, "%s does not fit in 64 bits", x.AppendDigits(nil))
	}
	return x.Lo, nil
}

// scratch returns an empty buffer in which to build a result for putBuilt.
func (r *row) scratch() []byte { return r.buffer[:0] }

func (r *row) putBuilt(value []byte) error {
	r.buffer = value
	return r.putBytes(value)
}

func (r *row) putBytes(value []byte) error {
	if len(value) > maxValue {
		return r.tooLong()
	}
	if len(r.out.Data) > maxBatch {
		return r.fail(fault.Limit, "the results for one batch of rows take more than 1 GB")
	}
	r.out.AppendBytes(value)
	return nil
}

func (r *row) putString(value string) error { return r.putBytes(vector.StringBytes(value)) }
func (r *row) putCount(n int) error         { return r.putInt(int64(n)) }
func (r *row) putBool(truth bool) error     { return r.putCount(vector.Bit(truth)) }

func (r *row) putInt(x int64) error {
	r.out.AppendInt(x)
	return nil
}

func (r *row) putFloat(x float64) error {
	r.out.AppendFloat(x)
	return nil
}

// putExact adds an unscaled value that is known to fit.
func (r *row) putExact(x vector.Int128) error {
	if r.out.Kind == vector.Int64 {
		return r.putInt(int64(x.Lo))
	}
	r.out.AppendWide(x)
	return nil
}

func (r *row) putNull() error {
	r.out.AppendNull()
	return nil
}

func (r *row) fail(code fault.Code, format string, args ...any) error {
	return fault.New(code, r.name+": "+format, args...)
}

func (r *row) tooLong() error { return r.fail(fault.TooLong, "the result is longer than 64 MB") }

func (r *row) outOfRange(t schema.Type) error {
	return r.fail(fault.OutOfRange, "the result is out of range for %s", t)
}

// withoutFirst runs a kernel on all arguments but the first.
func withoutFirst(kernel Kernel) Kernel {
	return func(out *vector.Vector, args []*vector.Vector, n int) error { return kernel(out, args[1:], n) }
}
