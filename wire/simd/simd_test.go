package simd

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// both runs a check on many lengths, in Go and in this CPU's assembly.
func both(t *testing.T, check func(t *testing.T, k Kernels, r *rand.Rand, n int)) {
	for name, k := range map[string]Kernels{"portable": {}, "best": Best()} {
		t.Run(name, func(t *testing.T) {
			r := rand.New(rand.NewPCG(1, 2))
			for n := 0; n < 300 && !t.Failed(); n++ {
				check(t, k, r, n)
			}
		})
	}
}

func fill[T any](n int, value func() T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = value()
	}
	return values
}

func rowsWhere(n int, holds func(i int) bool) (rows []uint32) {
	for i := range n {
		if holds(i) {
			rows = append(rows, uint32(i))
		}
	}
	return rows
}

func TestPackedValuesOfEveryWidth(t *testing.T) {
	both(t, func(t *testing.T, k Kernels, r *rand.Rand, n int) {
		for bits := range 33 {
			greatest := uint32(1<<bits - 1)
			values, width := fill(n, func() uint32 { return r.Uint32() & greatest }), WidthFor(greatest)
			p := Packed{bytes.Repeat([]byte{0xff}, PackedSize(n, width)), width}
			Pack(p.Data, values, width)
			unpacked, wide, base, factor := make([]uint32, n), make([]int64, n), int64(r.Uint64()), r.Uint32()
			k.Unpack(unpacked, p)
			k.Widen(wide, p, base, factor)
			if !slices.Equal(unpacked, values) || !slices.EqualFunc(wide, values, func(w int64, x uint32) bool { return w == base+int64(factor)*int64(x) }) {
				t.Fatalf("width %d: %v gave %v and %v", width, values, unpacked, wide)
			}
			a, b, before := r.Uint32()&greatest, r.Uint32()&greatest, fill((n+7)/8, func() byte { return byte(r.Uint32()) })
			mask := slices.Clone(before)
			k.Keep(mask, p, min(a, b), max(a, b))
			want := rowsWhere(n, func(i int) bool { return before[i/8]>>(i%8)&1 != 0 && values[i] >= min(a, b) && values[i] <= max(a, b) })
			if got := k.Select(make([]uint32, n), mask); !slices.Equal(got, want) {
				t.Fatalf("width %d: kept %v, want %v", width, got, want)
			}
		}
	})
}

func TestComparisonsAndArithmetic(t *testing.T) {
	edges := []int64{math.MinInt64, -1<<62 - 1, -1 << 62, -1<<31 - 1, -1 << 31, 1<<31 - 1, 1 << 31, 1<<62 - 1, 1 << 62, math.MaxInt64}
	both(t, func(t *testing.T, k Kernels, r *rand.Rand, n int) {
		draw := func() int64 { return r.Int64N(7) - 3 }
		xs, ys, mask := fill(n, draw), fill(n, draw), bytes.Repeat([]byte{0xff}, n)
		if at := r.IntN(n + 1); n%4 != 0 && at < n {
			xs[at], ys[at] = edges[r.IntN(len(edges))], edges[r.IntN(len(edges))]
		}
		for _, equal := range []bool{false, true} {
			k.Compare(mask, xs, ys, equal)
			if got := k.Select(make([]uint32, n), mask); !slices.Equal(got, rowsWhere(n, func(i int) bool { return equal && xs[i] == ys[i] || !equal && xs[i] < ys[i] })) {
				t.Fatalf("%v and %v gave %v", xs, ys, got)
			}
		}
		k.Members(mask, xs, []uint64{0b0101}, -1, 3)
		members := k.Select(make([]uint32, n), mask)
		if !slices.Equal(members, rowsWhere(n, func(i int) bool { return xs[i] == -1 || xs[i] == 1 })) {
			t.Fatalf("%v has the members %v", xs, members)
		}
		for op, kernel := range []func(dst, xs, ys []int64) int{k.Add, k.Subtract, k.Multiply} {
			dst, exact := make([]int64, n), []func(z, x, y *big.Int) *big.Int{(*big.Int).Add, (*big.Int).Sub, (*big.Int).Mul}[op]
			done := kernel(dst, xs, ys)
			if n%4 == 0 && done != 8*k.steps(n, 8) {
				t.Fatalf("operation %d did %d of %d small rows", op, done, n)
			}
			for i, got := range dst[:done] {
				if exact(new(big.Int), big.NewInt(xs[i]), big.NewInt(ys[i])).Cmp(big.NewInt(got)) != 0 {
					t.Fatalf("operation %d on %d and %d gave %d", op, xs[i], ys[i], got)
				}
			}
		}
	})
}

func TestText(t *testing.T) {
	both(t, func(t *testing.T, k Kernels, r *rand.Rand, n int) {
		letter := func() byte { return byte(r.IntN(12)) * 21 }
		first, second, x, y := fill(n, letter), fill(n, letter), letter(), letter()
		want := append(rowsWhere(n, func(i int) bool { return first[i] == x && second[i] == y }), math.MaxUint32)
		if got := k.IndexPair(first, second, x, y); got != int(int32(want[0])) {
			t.Fatalf("found %d, want %d", got, want[0])
		}
		var symbols Symbols
		var text []byte
		for code := range symbols.Words {
			symbols.Words[code], symbols.Lengths[code] = r.Uint64(), uint8(1+r.IntN(8))
		}
		for _, code := range first {
			for i := range symbols.Lengths[code] {
				text = append(text, byte(symbols.Words[code]>>(8*i)))
			}
		}
		if dst := make([]byte, 8*n); !bytes.Equal(dst[:k.Expand(dst, first, &symbols)], text) {
			t.Fatalf("got %x, want %x", dst, text)
		}
	})
}

func TestMatchTakesTheLongestSymbolThatFitsItsPiece(t *testing.T) {
	symbols := []string{"a", "b", "\x00", "\xff", "ab", "\xffa", "aab", "bbaaaaab", "\x00\x00\x00\x00", "babaa"}
	m := new(Matcher)
	m.Long[LongSlot(0)].Word = 1
	for code, s := range symbols {
		word, entry := binary.LittleEndian.Uint64([]byte(s+"\x00\x00\x00\x00\x00\x00\x00")), uint16(code|len(s)<<8)
		if len(s) > 2 {
			m.Long[LongSlot(word)] = LongSymbol{Word: word, Entry: entry, Spare: uint8(64 - 8*len(s))}
		}
		for at := word; len(s) <= 2 && at < 1<<16; at += 1 << (8 * len(s)) {
			m.Short[at] = entry
		}
	}
	both(t, func(t *testing.T, k Kernels, r *rand.Rand, n int) {
		var text []byte
		var pieces []Piece
		starts := []int{0}
		for i := range n {
			for range 1 + r.IntN(6) {
				s := symbols[r.IntN(len(symbols))]
				text = append(text, s[:max(1, len(s)-r.IntN(2))]...)
			}
			pieces, starts = append(pieces, NewPiece(starts[i], len(text)-starts[i], i)), append(starts, len(text))
		}
		codes, ends := make([]byte, len(text)), make([]uint16, n)
		k.Match(codes, ends, append(text, "aaaaaaab"...), pieces, m)
		for i, end := range ends {
			var want []byte
			for rest := string(text[starts[i]:starts[i+1]]); rest != ""; rest = rest[len(symbols[want[len(want)-1]]):] {
				longest := -1
				for code, s := range symbols {
					if strings.HasPrefix(rest, s) && (longest < 0 || len(s) > len(symbols[longest])) {
						longest = code
					}
				}
				want = append(want, byte(longest))
			}
			if got := codes[starts[i]:end]; !bytes.Equal(got, want) {
				t.Fatalf("%q is %v, want %v", text[starts[i]:starts[i+1]], got, want)
			}
		}
	})
}
