// Package vectortest makes seeded random rows, feeds them as batches in every
// form that a vector can take, and compares results as plain rows.
//
// It is exported for SphereQL's own tests and is not a supported API.
package vectortest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sphereql/sphere/wire/vector"
)

// Random is a seeded source of types, values and batches.
type Random struct{ *rand.Rand }

// New returns the source for a seed.
func New(seed int) Random { return Random{rand.New(rand.NewPCG(uint64(seed), 0))} }

// Seeds runs a subtest for each of the first n seeds.
func Seeds(t *testing.T, n int, test func(t *testing.T, r Random)) {
	t.Helper()
	for seed := range n {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { test(t, New(seed)) })
	}
}

// Pick returns one of the choices.
func Pick[T any](r Random, choices ...T) T { return choices[r.IntN(len(choices))] }

// OneIn is true once in n calls.
func (r Random) OneIn(n int) bool { return r.IntN(n) == 0 }

// Types returns n physical types.
func (r Random) Types(n int) []vector.Type {
	types := make([]vector.Type, n)
	for i := range types {
		types[i].Kind = Pick(r, vector.Int64, vector.Int64, vector.Wide, vector.Float64, vector.Bytes, vector.Bytes, vector.Bytes)
		if types[i].Kind == vector.Bytes && r.OneIn(3) {
			types[i].Width = Pick(r, 1, 3, 8, 10, 16, 17, 40)
		}
	}
	return types
}

// Pool returns n values, not always distinct, that share a style: integers of
// one magnitude, say, or strings with one prefix. None is NULL.
func (r Random) Pool(t vector.Type, n int) []vector.Scalar {
	spread, base := Pick(r, 2, 8, 16, 31, 50, 64), Pick(r, 0, -100, r.Int64(), math.MinInt64)
	prefix, edges := strings.Repeat("prefix", Pick(r, 0, 0, 1, 4, 12)), r.OneIn(3)
	pool := make([]vector.Scalar, n)
	for i := range pool {
		x, edge := base+int64(r.Uint64()>>(64-spread)), edges && r.OneIn(4)
		if edge {
			x = Pick[int64](r, 0, -1, 1, math.MinInt64, math.MaxInt64)
		}
		switch s := &pool[i]; t.Kind {
		case vector.Int64:
			s.Int = x
		case vector.Wide:
			if s.Wide = vector.Widen(x); edges && r.OneIn(2) {
				s.Wide.Hi = Pick(r, 0, -1, 1, r.Int64()>>24, -r.Int64()>>24)
			}
		case vector.Float64:
			if s.Float = float64(x) / 4; edge {
				s.Float = Pick(r, 0, math.Copysign(0, -1), math.NaN(), -math.NaN(), math.Inf(1), math.Inf(-1), 5e-324)
			}
		default:
			s.Bytes = r.text(t.Width, prefix)
		}
	}
	return pool
}

func (r Random) text(width int, prefix string) string {
	length := width
	if width == 0 {
		length = max(0, len(prefix)+r.IntN(14)-2)
	}
	value := make([]byte, length)
	for i := copy(value[:max(0, length-2*vector.Bit(width != 0))], prefix); i < length; i++ {
		value[i] = Pick(r, 0, 0xff, 'a', 'b', byte(r.Uint32()))
	}
	return string(value)
}

// Pools returns a pool for each type, each of one of the given sizes.
func (r Random) Pools(types []vector.Type, sizes ...int) [][]vector.Scalar {
	pools := make([][]vector.Scalar, len(types))
	for i, t := range types {
		pools[i] = r.Pool(t, Pick(r, sizes...))
	}
	return pools
}

// Rows draws n rows, a column from each pool. A column has no NULLs, a few or
// many, or has them only in its second half.
func (r Random) Rows(pools [][]vector.Scalar, n int) []Row {
	rows, cells := make([]Row, n), make([]vector.Scalar, n*len(pools))
	for i := range rows {
		rows[i] = cells[i*len(pools):][:len(pools):len(pools)]
	}
	for c, pool := range pools {
		nulls, from := Pick(r, 0, 0, 0.01, 0.3), Pick(r, 0, 0, n/2)
		for i, row := range rows {
			if row[c] = Pick(r, pool...); i >= from && r.Float64() < nulls {
				row[c] = vector.Scalar{Null: true}
			}
		}
	}
	return rows
}

// Selection returns some of n rows in rising order, or nil for all. It is never empty.
func (r Random) Selection(n int) []uint32 {
	var sel []uint32
	share := Pick(r, 0, 0.05, 0.5, 1)
	for row := range n {
		if r.Float64() < share {
			sel = append(sel, uint32(row))
		}
	}
	return sel
}
