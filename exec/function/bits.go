package function

import (
	"math/bits"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

func bitFunctions() []*definition {
	return []*definition{
		define("bitand(a, b)", "a & b. Like the other operators, it works on 64 bits and gives BIGINT UNSIGNED.", bitwise(func(a, b uint64) uint64 { return a & b }), aWord, aWord),
		define("bitor(a, b)", "a | b.", bitwise(func(a, b uint64) uint64 { return a | b }), aWord, aWord),
		define("bitxor(a, b)", "a ^ b.", bitwise(func(a, b uint64) uint64 { return a ^ b }), aWord, aWord),
		define("bitneg(a)", "~a.", bitwise(func(a, _ uint64) uint64 { return ^a }), aWord),
		define("leftshift(a, b)", "a << b.", bitwise(func(a, b uint64) uint64 { return a << b }), aWord, aWord),
		define("rightshift(a, b)", "a >> b.", bitwise(func(a, b uint64) uint64 { return a >> b }), aWord, aWord),
		define("bit_count(a)", "The number of bits that are set in a.", gives(schema.Int, bitCount), aWord),
	}
}

func bitwise(operate func(a, b uint64) uint64) builder {
	return func(c *call) (schema.Type, Kernel, error) {
		last := len(c.args) - 1
		general := c.perRow(func(r *row) error {
			a, err := r.word(0)
			if err != nil {
				return err
			}
			b, err := r.word(last)
			if err != nil {
				return err
			}
			return r.putExact(vector.Int128{Lo: operate(a, b)})
		})
		return schema.Type{ID: schema.BigInt, Unsigned: true}, func(out *vector.Vector, args []*vector.Vector, n int) error {
			if args[0].Kind != vector.Int64 || args[last].Kind != vector.Int64 {
				return general(out, args, n)
			}
			results, a, b := out.ExtendWides(n), args[0].Ints, args[last].Ints
			for i := range results {
				results[i] = vector.Int128{Lo: operate(uint64(a[i]), uint64(b[i]))}
			}
			return nil
		}, nil
	}
}

func bitCount(r *row) error {
	x, err := r.word(0)
	if err != nil {
		return err
	}
	return r.putCount(bits.OnesCount64(x))
}
