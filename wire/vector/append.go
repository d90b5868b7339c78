package vector

import (
	"bytes"
	"math"
	"slices"

	"github.com/sphereql/sphere/wire/fault"
)

// ErrTooLarge is the panic value of an append that would overflow Offsets.
// Operators spill long before this; only huge single values get here.
var ErrTooLarge = fault.New(fault.Limit, "a batch of rows has more than 2 GiB of text in one column; make its values smaller")

// added counts n new rows that are not NULL.
func (v *Vector) added(n int) {
	v.rows += n
	if len(v.Nulls) != 0 {
		v.Nulls = GrowZero(v.Nulls, v.rows)
	}
}

// NullFlags returns a builder's Nulls with one flag a row, for writing. The
// caller keeps the slots of the rows that it flags zero.
func (v *Vector) NullFlags() []bool {
	v.Nulls = GrowZero(v.Nulls, v.rows)
	return v.Nulls
}

// ExtendInts adds n rows and returns them for the caller to fill.
func (v *Vector) ExtendInts(n int) []int64 {
	v.Ints = extend(v.Ints, n)
	v.added(n)
	return v.Ints[v.rows-n:]
}

// ExtendWides adds n rows and returns them for the caller to fill.
func (v *Vector) ExtendWides(n int) []Int128 {
	v.Wides = extend(v.Wides, n)
	v.added(n)
	return v.Wides[v.rows-n:]
}

// ExtendFloats adds n rows and returns them for the caller to fill.
func (v *Vector) ExtendFloats(n int) []float64 {
	v.Floats = extend(v.Floats, n)
	v.added(n)
	return v.Floats[v.rows-n:]
}

// ExtendFixed adds n fixed-width rows and returns their bytes for the caller to fill.
func (v *Vector) ExtendFixed(n int) []byte {
	v.Data = extend(v.Data, n*v.Width)
	v.added(n)
	return v.Data[(v.rows-n)*v.Width:]
}

// AppendInt adds one row.
func (v *Vector) AppendInt(x int64) {
	if v.Ints, v.rows = append(v.Ints, x), v.rows+1; len(v.Nulls) != 0 {
		v.Nulls = append(v.Nulls, false)
	}
}

// AppendWide adds one row.
func (v *Vector) AppendWide(x Int128) { v.ExtendWides(1)[0] = x }

// AppendFloat adds one row.
func (v *Vector) AppendFloat(x float64) {
	if v.Floats, v.rows = append(v.Floats, x), v.rows+1; len(v.Nulls) != 0 {
		v.Nulls = append(v.Nulls, false)
	}
}

// AppendBytes adds one row. A fixed-width vector pads a short value with zeros.
func (v *Vector) AppendBytes(x []byte) {
	if v.Width != 0 {
		slot := v.ExtendFixed(1)
		clear(slot[copy(slot, x):])
		return
	}
	v.Data = extend(v.Data, len(x))
	copy(v.Data[len(v.Data)-len(x):], x)
	v.EndValue()
}

// AppendString is AppendBytes for a string.
func (v *Vector) AppendString(x string) { v.AppendBytes(StringBytes(x)) }

// EndValue adds one variable-width row made of whatever the caller has
// appended to Data since the last row.
func (v *Vector) EndValue() {
	if len(v.Offsets) == 0 || len(v.Nulls) != 0 || len(v.Data) > math.MaxInt32 {
		v.extendOffsets(1)[0] = uint32(len(v.Data))
		return
	}
	v.Offsets, v.rows = append(v.Offsets, uint32(len(v.Data))), v.rows+1
}

// extendOffsets adds n rows whose bytes are already counted in Data.
func (v *Vector) extendOffsets(n int) []uint32 {
	if len(v.Data) > math.MaxInt32 {
		panic(ErrTooLarge)
	}
	if len(v.Offsets) == 0 {
		v.Offsets = append(v.Offsets, 0)
	}
	v.Offsets = extend(v.Offsets, n)
	v.added(n)
	return v.Offsets[len(v.Offsets)-n:]
}

// AppendNull adds one NULL.
func (v *Vector) AppendNull() {
	switch v.Kind {
	case Int64:
		v.AppendInt(0)
	case Wide:
		v.AppendWide(Int128{})
	case Float64:
		v.AppendFloat(0)
	case Bytes:
		v.AppendBytes(nil)
	}
	v.NullFlags()[v.rows-1] = true
}

// AppendRow adds row i of src.
func (v *Vector) AppendRow(src *Vector, i int) {
	switch {
	case src.IsNull(i):
		v.AppendNull()
	case v.Kind == Int64:
		v.AppendInt(src.Ints[i])
	case v.Kind == Wide:
		v.AppendWide(src.Wides[i])
	case v.Kind == Float64:
		v.AppendFloat(src.Floats[i])
	default:
		v.AppendBytes(src.Bytes(i))
	}
}

// Append copies all rows of src.
func (v *Vector) Append(src *Vector) {
	n := src.rows
	switch {
	case n == 0:
		return
	case v.Kind == Int64:
		copy(v.ExtendInts(n), src.Ints)
	case v.Kind == Wide:
		copy(v.ExtendWides(n), src.Wides)
	case v.Kind == Float64:
		copy(v.ExtendFloats(n), src.Floats)
	case v.keepsCodes(src):
		v.Codes = extend(v.Codes, n)
		copy(v.Codes[v.rows:], src.Codes)
		v.addedCodes(src, n)
	case len(src.Codes) != 0:
		v.appendEntries(src, src.Codes)
	case v.Width != 0:
		copy(v.ExtendFixed(n), src.Data)
	default:
		at, data := len(v.Data), src.Data[src.Offsets[0]:src.Offsets[n]]
		v.Data = extend(v.Data, len(data))
		copy(v.Data[at:], data)
		shift, ends := uint32(at)-src.Offsets[0], v.extendOffsets(n)
		for i, end := range src.Offsets[1 : n+1] {
			ends[i] = end + shift
		}
	}
	if src.HasNulls() {
		copy(v.NullFlags()[v.rows-n:], src.Nulls)
	}
}

// AppendRows copies the given rows of src, in that order.
func (v *Vector) AppendRows(src *Vector, rows []uint32) {
	n := len(rows)
	switch {
	case n == 0:
		return
	case v.Kind == Int64:
		Gather(v.ExtendInts(n), src.Ints, rows)
	case v.Kind == Wide:
		Gather(v.ExtendWides(n), src.Wides, rows)
	case v.Kind == Float64:
		Gather(v.ExtendFloats(n), src.Floats, rows)
	case v.keepsCodes(src):
		v.Codes = extend(v.Codes, n)
		Gather(v.Codes[v.rows:], src.Codes, rows)
		v.addedCodes(src, n)
	case len(src.Codes) != 0:
		// This builder has no codes of its own, so their buffer is free for scratch.
		entries := Obtain(v.Codes, n)
		Gather(entries, src.Codes, rows)
		v.appendEntries(src, entries)
		v.Codes = entries[:0]
	default:
		v.appendEntries(src, rows)
	}
	if src.HasNulls() {
		Gather(v.NullFlags()[v.rows-n:], src.Nulls, rows)
	}
}

func (v *Vector) appendEntries(src *Vector, entries []uint32) {
	if v.Width != 0 {
		gatherFixed(v.ExtendFixed(len(entries)), src.Data, v.Width, entries)
		return
	}
	// No store's place waits for a load that may miss the cache, or the loads after it might wait too.
	at, offsets := len(v.Data), src.Offsets
	size, ends := at, v.extendOffsets(len(entries))
	for i, e := range entries {
		size += int(offsets[e+1] - offsets[e])
		ends[i] = uint32(size)
	}
	if size > math.MaxInt32 {
		panic(ErrTooLarge)
	}
	v.Data = extend(v.Data, size-at)
	to, from := v.Data[:cap(v.Data)], src.Data
	scattered := len(from) > cachedText && len(entries) > 8 && entries[len(entries)-1]-entries[0] > 2*BatchRows
	for i, e := range entries {
		if scattered && i%missesAtOnce == 0 {
			touchText(src, entries[i:min(i+missesAtOnce, len(entries))])
		}
		start, end := int(offsets[e]), int(ends[i])
		if end-at <= shortText && start+shortText <= len(from) && at+shortText <= len(to) {
			// A move of a fixed size beats a call; the next value overwrites the excess.
			move(to[at:][:shortText], from[start:][:shortText])
		} else {
			copy(to[at:end], from[start:])
		}
		at = end
	}
}

const shortText = 48

func move(to, from []byte) {
	*(*[16]byte)(to) = *(*[16]byte)(from)
	*(*[16]byte)(to[16:]) = *(*[16]byte)(from[16:])
	*(*[16]byte)(to[32:]) = *(*[16]byte)(from[32:])
}

// missesAtOnce is how many values are brought to the cache before any is copied.
const missesAtOnce = 64

// touch reads both ends of some values. Its loads wait for memory together, where those
// of a loop of copies would wait in turn.
//
//go:noinline
func touch(from []byte, width int, entries []uint32) (sum byte) {
	for _, e := range entries {
		value := from[int(e)*width:][:width]
		sum += value[0] + value[width/2] + value[width-1]
	}
	return sum
}

func gatherFixed(to, from []byte, width int, entries []uint32) {
	if width < 8 || width > 16 {
		for part := range slices.Chunk(entries, missesAtOnce) {
			touch(from, width, part)
			for _, e := range part {
				to = to[copy(to[:width], from[int(e)*width:]):]
			}
		}
		return
	}
	for i, e := range entries { // two overlapping words cover any such width
		dst, src := to[i*width:][:width], from[int(e)*width:][:width]
		*(*[8]byte)(dst) = *(*[8]byte)(src)
		*(*[8]byte)(dst[width-8:]) = *(*[8]byte)(src[width-8:])
	}
}

// Gather sets dst[i] = src[rows[i]].
func Gather[T any](dst, src []T, rows []uint32) {
	dst = dst[:len(rows)]
	for i, row := range rows {
		dst[i] = src[row]
	}
}

// Take makes a builder hold the given rows of src. Bytes are not copied: the
// result is good for as long as src is.
func (v *Vector) Take(src *Vector, rows []uint32) {
	if src.Kind != Bytes {
		v.Reset()
		v.Type = src.Type
		v.AppendRows(src, rows)
		v.Const = src.Const
		return
	}
	if codes := v.Borrow(src, len(rows)); len(src.Codes) != 0 {
		Gather(codes, src.Codes, rows)
	} else {
		copy(codes, rows)
	}
	if src.HasNulls() {
		Gather(v.NullFlags(), src.Nulls, rows)
	}
	v.Const = src.Const
}

// Reserve makes room in an empty builder for so many rows and, if it has
// variable width, so many bytes of values.
func (v *Vector) Reserve(rows, bytes int) {
	switch {
	case v.Kind == Int64:
		v.Ints = Obtain(v.Ints, rows)[:0]
	case v.Kind == Wide:
		v.Wides = Obtain(v.Wides, rows)[:0]
	case v.Kind == Float64:
		v.Floats = Obtain(v.Floats, rows)[:0]
	case v.Width != 0:
		v.Data = Obtain(v.Data, rows*v.Width)[:0]
	default:
		v.Offsets, v.Data = Obtain(v.Offsets, rows+1)[:0], Obtain(v.Data, bytes)[:0]
	}
}

// ReserveFor is Reserve for rows like those of first, which may be a Coder's.
func (v *Vector) ReserveFor(first *Vector, rows, bytes int) {
	if first.lender != nil {
		v.Codes = Obtain(v.Codes, rows)[:0]
	} else {
		v.Reserve(rows, bytes)
	}
}

// SetNull makes row i of a builder NULL.
func (v *Vector) SetNull(i int) {
	v.NullFlags()[i] = true
	switch v.Kind {
	case Int64:
		v.Ints[i] = 0
	case Wide:
		v.Wides[i] = Int128{}
	case Float64:
		v.Floats[i] = 0
	}
}

// AppendNulls adds n NULLs.
func (v *Vector) AppendNulls(n int) {
	switch {
	case v.Kind == Int64:
		clear(v.ExtendInts(n))
	case v.Kind == Wide:
		clear(v.ExtendWides(n))
	case v.Kind == Float64:
		clear(v.ExtendFloats(n))
	case v.Width != 0:
		clear(v.ExtendFixed(n))
	default:
		for range n {
			v.EndValue()
		}
	}
	flags := v.NullFlags()[v.rows-n:]
	for i := range flags {
		flags[i] = true
	}
}

// ForgetUnusedNulls drops the NULL flags if none is set, which lets later
// kernels take their fast paths.
func (v *Vector) ForgetUnusedNulls() {
	if bytes.IndexByte(AsBytes(v.Nulls), 1) < 0 {
		v.Nulls = v.Nulls[:0]
	}
}
