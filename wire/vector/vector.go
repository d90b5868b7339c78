package vector

// BatchRows is the usual number of rows in a batch: small enough that a
// pipeline's vectors stay in the CPU's cache, large enough to hide call costs.
const BatchRows = 2048

// MostCached is the most dictionary entries for which it pays to remember
// something about each.
const MostCached = 1 << 16

// Kind is how a vector's values lie in memory.
type Kind uint8

// Every SQL type computes as one of four kinds. The numbers are stored in slices.
const (
	Int64   Kind = 0
	Wide    Kind = 1 // Int128
	Float64 Kind = 2
	Bytes   Kind = 3
)

// Type is a vector's physical type.
type Type struct {
	Kind Kind
	// Width is the length of every value of a fixed-width Bytes vector, else 0.
	Width int
}

// Vector is a column of values. It is either a builder, which owns its buffers
// and is filled by Append and Extend, or a view of buffers owned elsewhere.
//
// A NULL's slot holds zero in the numeric kinds, so sums and hashes need not
// look at Nulls. In a Bytes vector it holds some readable value.
type Vector struct {
	Type
	// Nulls has one flag a row, or is empty when no row is NULL.
	Nulls []bool

	Ints   []int64
	Wides  []Int128
	Floats []float64

	// Data holds a Bytes vector's entries end to end. Offsets bounds them unless
	// Width does. Row i is entry Codes[i], or entry i when Codes is empty.
	Data    []byte
	Offsets []uint32
	Codes   []uint32
	// Dict, when not zero, names the entries: vectors with the same Dict have
	// the same ones, so work done for an entry can be kept between batches.
	Dict uint64

	// Const promises that all rows are equal. They are all present regardless.
	Const bool

	rows     int
	borrowed bool // Data and Offsets belong to another vector
	// book is that whose codes a builder holds, which stand for so many bytes of text. lender is that of a Coder's vector.
	book, lender *Book
	text         int
	shorthand    *Shorthand
}

// New returns an empty builder.
func New(t Type) *Vector { return &Vector{Type: t} }

// Len is the number of rows.
func (v *Vector) Len() int { return v.rows }

// SetLen declares the length of a view whose buffers were assigned directly.
func (v *Vector) SetLen(n int) { v.rows = n }

// HasNulls reports whether any row may be NULL.
func (v *Vector) HasNulls() bool { return len(v.Nulls) != 0 }

// IsNull reports whether row i is NULL.
func (v *Vector) IsNull(i int) bool { return len(v.Nulls) != 0 && v.Nulls[i] }

// Bytes returns row i of a Bytes vector. The caller must not change it.
func (v *Vector) Bytes(i int) []byte {
	if len(v.Codes) != 0 {
		i = int(v.Codes[i])
	}
	return v.Entry(i)
}

// Entry returns entry i of a Bytes vector, ignoring Codes.
func (v *Vector) Entry(i int) []byte {
	if v.Width != 0 {
		return v.Data[i*v.Width:][:v.Width]
	}
	return v.Data[v.Offsets[i]:v.Offsets[i+1]]
}

// Entries is the number of entries that Codes may name.
func (v *Vector) Entries() int {
	if v.Width != 0 {
		return len(v.Data) / v.Width
	}
	return max(len(v.Offsets)-1, 0)
}

// Borrow makes a builder's entries those of src, without a copy, and returns
// its n codes for the caller to fill.
func (v *Vector) Borrow(src *Vector, n int) []uint32 {
	v.Reset()
	v.Type, v.Data, v.Offsets, v.Dict, v.borrowed = src.Type, src.Data, src.Offsets, src.Dict, true
	v.Codes, v.rows = Obtain(v.Codes, n), n
	return v.Codes
}

// Reset empties a builder and keeps its buffers.
func (v *Vector) Reset() {
	if v.borrowed {
		v.Data, v.Offsets, v.borrowed, v.book = nil, nil, false, nil
	}
	v.Nulls, v.Ints, v.Wides, v.Floats = v.Nulls[:0], v.Ints[:0], v.Wides[:0], v.Floats[:0]
	v.Data, v.Offsets, v.Codes = v.Data[:0], v.Offsets[:0], v.Codes[:0]
	v.rows, v.Dict, v.Const, v.shorthand = 0, 0, false, nil
}

// Window returns a view of rows [from, to).
func (v *Vector) Window(from, to int) Vector {
	w := Vector{Type: v.Type, Const: v.Const, rows: to - from}
	if from == to {
		return w
	}
	if v.HasNulls() {
		w.Nulls = v.Nulls[from:to]
	}
	switch {
	case v.Kind == Int64:
		w.Ints = v.Ints[from:to]
	case v.Kind == Wide:
		w.Wides = v.Wides[from:to]
	case v.Kind == Float64:
		w.Floats = v.Floats[from:to]
	case len(v.Codes) != 0:
		w.Data, w.Offsets, w.Codes, w.Dict = v.Data, v.Offsets, v.Codes[from:to], v.Dict
	case v.Width != 0:
		w.Data = v.Data[from*v.Width : to*v.Width]
	default:
		w.Data, w.Offsets = v.Data, v.Offsets[from:to+1]
	}
	return w
}

// Size is the number of bytes that the rows take when copied out.
func (v *Vector) Size() int {
	size := len(v.Nulls)
	switch {
	case v.rows == 0:
		return 0
	case v.Kind == Wide:
		return size + 16*v.rows
	case v.Kind != Bytes:
		return size + 8*v.rows
	case v.Width != 0:
		return size + v.Width*v.rows
	case v.book != nil:
		return size + 4*v.rows + v.text
	case len(v.Codes) == 0:
		return size + 4*v.rows + int(v.Offsets[v.rows]-v.Offsets[0])
	}
	for _, code := range v.Codes {
		size += int(v.Offsets[code+1] - v.Offsets[code])
	}
	return size + 4*v.rows
}

// Footprint is the number of bytes that a builder holds on to, or would if it had to spell its codes.
func (v *Vector) Footprint() int {
	if v.book != nil {
		return v.Size() + 4*cap(v.Codes)
	}
	return cap(v.Nulls) + 8*cap(v.Ints) + 16*cap(v.Wides) + 8*cap(v.Floats) + cap(v.Data) + 4*cap(v.Offsets) + 4*cap(v.Codes)
}

// Resize returns s with length n and unspecified contents.
func Resize[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return Make[T](n, max(n, 2*cap(s)))
}

// Grow returns s with n more elements of unspecified contents. Unlike append
// it doubles at every size, so large buffers are copied few times.
func Grow[T any](s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s[:len(s)+n]
	}
	grown := Make[T](len(s)+n, max(len(s)+n, 2*cap(s)))
	copy(grown, s)
	return grown
}

// GrowZero returns s with length n, new elements being zero.
func GrowZero[T any](s []T, n int) []T {
	had := len(s)
	if n <= had {
		return s
	}
	s = Grow(s, n-had)
	clear(s[had:])
	return s
}

// Sequence returns rows holding from, from+1, … to-1.
func Sequence(rows []uint32, from, to int) []uint32 {
	rows = Resize(rows, to-from)
	for i := range rows {
		rows[i] = uint32(from + i)
	}
	return rows
}

// Distribute puts each row's number in order at next[its bucket], and moves that on.
func Distribute(order, next, buckets []uint32) {
	// Four places are found before any is written, since a load may wait for the places of all earlier stores.
	row := uint32(0)
	for ; len(buckets) >= 4; row, buckets = row+4, buckets[4:] {
		a, b, c, d := &next[buckets[0]], &next[buckets[1]], &next[buckets[2]], &next[buckets[3]]
		i, j, k, l := advance(a), advance(b), advance(c), advance(d)
		order[i], order[j], order[k], order[l] = row, row+1, row+2, row+3
	}
	for i, bucket := range buckets {
		order[advance(&next[bucket])] = row + uint32(i)
	}
}

func advance(next *uint32) uint32 {
	*next++
	return *next - 1
}
