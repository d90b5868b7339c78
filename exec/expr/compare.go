package expr

import (
	"bytes"

	"github.com/sphereql/sphere/exec/function"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/simd"
	"github.com/sphereql/sphere/wire/vector"
)

// test lists in dst, which has a place for every row, the rows of its arguments
// that pass, and returns how many. It reads a NULL's slot like any other.
type test func(dst []uint32, args []*vector.Vector) int

// testFor returns the test for a comparison or IN, and nil for other nodes.
func testFor(e *plan.Expr) test {
	if e.Op == plan.In {
		return membership(e.Args[0].Type.Physical().Kind, e.Values)
	}
	if !e.Op.IsComparison() {
		return nil
	}
	switch kind := e.Args[0].Type.Physical().Kind; {
	case kind == vector.Int64:
		return compareInts(e.Op)
	case kind == vector.Bytes && e.Op <= plan.NotEqual:
		return func(dst []uint32, args []*vector.Vector) (n int) {
			for i := range dst {
				dst[n] = uint32(i)
				n += vector.Bit(bytes.Equal(args[0].Bytes(i), args[1].Bytes(i)) == (e.Op == plan.Equal))
			}
			return n
		}
	}
	// Whether the comparison holds when the left side is less, equal and greater.
	holds := [...][3]int{{0, 1, 0}, {1, 0, 1}, {1, 0, 0}, {1, 1, 0}, {0, 0, 1}, {0, 1, 1}}[e.Op-plan.Equal]
	return func(dst []uint32, args []*vector.Vector) (n int) {
		for i := range dst {
			dst[n] = uint32(i)
			n += holds[vector.Compare(args[0], i, args[1], i)+1]
		}
		return n
	}
}

func compareInts(op plan.Op) test {
	var mask []byte
	first := vector.Bit(op == plan.Greater || op == plan.LessOrEqual)
	return func(dst []uint32, args []*vector.Vector) int {
		mask = vector.Resize(mask, (len(dst)+7)/8)
		simd.Best().Compare(mask, args[first].Ints, args[1-first].Ints, op <= plan.NotEqual)
		if op == plan.NotEqual || op == plan.LessOrEqual || op == plan.GreaterOrEqual {
			for i := range mask {
				mask[i] = ^mask[i]
			}
		}
		return len(simd.Best().Select(dst, mask))
	}
}

// kernel turns a test into a BOOLEAN value.
func (t test) kernel() function.Kernel {
	var passed []uint32
	return func(out *vector.Vector, args []*vector.Vector, n int) error {
		passed = vector.Resize(passed, n)
		results := out.ExtendInts(n)
		clear(results)
		for _, row := range passed[:t(passed, args)] {
			results[row] = 1
		}
		return nil
	}
}

func membership(kind vector.Kind, values []vector.Scalar) test {
	if len(values) == 0 {
		return func([]uint32, []*vector.Vector) int { return 0 }
	}
	switch kind {
	case vector.Int64:
		return amongInts(values)
	case vector.Wide:
		return among(values, func(s vector.Scalar) vector.Int128 { return s.Wide },
			func(v *vector.Vector, i int) vector.Int128 { return v.Wides[i] })
	case vector.Float64:
		return among(values, func(s vector.Scalar) int64 { return vector.FloatOrder(s.Float) },
			func(v *vector.Vector, i int) int64 { return vector.FloatOrder(v.Floats[i]) })
	}
	return among(values, func(s vector.Scalar) string { return s.Bytes },
		func(v *vector.Vector, i int) string { return vector.BytesString(v.Bytes(i)) })
}

func among[K comparable](values []vector.Scalar, ofScalar func(vector.Scalar) K, ofRow func(*vector.Vector, int) K) test {
	set := make(map[K]bool, len(values))
	for _, value := range values {
		set[ofScalar(value)] = true
	}
	return func(dst []uint32, args []*vector.Vector) (n int) {
		for i := range dst {
			dst[n] = uint32(i)
			n += vector.Bit(set[ofRow(args[0], i)])
		}
		return n
	}
}

// amongInts uses a bitmap when the values lie close together.
func amongInts(values []vector.Scalar) test {
	low, high := values[0].Int, values[0].Int
	for _, value := range values {
		low, high = min(low, value.Int), max(high, value.Int)
	}
	span := uint64(high - low)
	if span > uint64(max(1<<16, 64*len(values))) {
		return among(values, func(s vector.Scalar) int64 { return s.Int },
			func(v *vector.Vector, i int) int64 { return v.Ints[i] })
	}
	set := make([]uint64, (span+1)/64+1) // bit span+1 stays clear, for values outside
	for _, value := range values {
		at := uint64(value.Int - low)
		set[at/64] |= 1 << (at % 64)
	}
	var mask []byte
	return func(dst []uint32, args []*vector.Vector) int {
		mask = vector.Resize(mask, (len(dst)+7)/8)
		simd.Best().Members(mask, args[0].Ints[:len(dst)], set, low, span+1)
		return len(simd.Best().Select(dst, mask))
	}
}
