package vector

import "github.com/zeebo/xxh3"

// nullWord stands for a NULL's value in a hash.
const nullWord = 0x7c15f39cc0605ced

// Mix spreads every bit of x over the whole result.
func Mix(x uint64) uint64 {
	x = (x ^ x>>32) * 0x9e3779b97f4a7c15
	x = (x ^ x>>29) * 0xbf58476d1ce4e5b9
	return x ^ x>>32
}

// Hash returns a hash of each of the n rows of the columns, reusing hashes.
// It is the same on every machine, as shuffles and stored sketches require.
func Hash(hashes []uint64, columns []*Vector, n int) []uint64 {
	hashes = Resize(hashes, n)
	clear(hashes)
	for _, v := range columns {
		switch {
		case n == 0:
		case v.HasNulls() || v.Kind == Wide || v.Kind == Float64:
			for i, h := range hashes {
				hashes[i] = Mix(h + v.word(i))
			}
		case v.Kind == Int64:
			for i, x := range v.Ints[:n] {
				hashes[i] = Mix(hashes[i] + uint64(x))
			}
		case len(v.Codes) == 0 && v.Width == 0:
			for i, end := range v.Offsets[1:][:n] {
				hashes[i] = Mix(hashes[i] + xxh3.Hash(v.Data[v.Offsets[i]:end]))
			}
		default:
			for i, h := range hashes {
				hashes[i] = Mix(h + xxh3.Hash(v.Bytes(i)))
			}
		}
	}
	return hashes
}

func (v *Vector) word(i int) uint64 {
	switch {
	case v.IsNull(i):
		return nullWord
	case v.Kind == Int64:
		return uint64(v.Ints[i])
	case v.Kind == Wide:
		return v.Wides[i].Lo + Mix(uint64(v.Wides[i].Hi))
	case v.Kind == Float64:
		return uint64(FloatOrder(v.Floats[i]))
	}
	return xxh3.Hash(v.Bytes(i))
}
