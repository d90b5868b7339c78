package bulk

import (
	"math"
	"math/bits"
	"slices"

	"github.com/sphereql/sphere/wire/vector"
)

// decoder makes checked views of Arrow record batch messages.
type decoder struct {
	types   []vector.Type
	vectors []vector.Vector
	flags   [][]bool
	batch   vector.Batch

	body    []byte
	buffers pairs
	taken   uint64 // where in the body the last buffer ended
}

func newDecoder(types []vector.Type) *decoder {
	return &decoder{types: types, vectors: make([]vector.Vector, len(types)), flags: make([][]bool, len(types))}
}

// decode returns a view of message, which is aligned and which it may change.
func (d *decoder) decode(message []byte) (_ *vector.Batch, err error) {
	defer recoverBounds(&err)
	header, body, err := openMessage(message, headerRecordBatch)
	if err != nil {
		return nil, err
	}
	rows, nodes := header.GetInt64Slot(slot(batchLength), 0), header.pairs(batchNodes)
	if rows < 0 || rows > math.MaxInt32 || len(nodes) != pairSize*len(d.types) || header.has(batchCompression) {
		return nil, corrupt("a batch does not fit the schema")
	}
	d.body, d.buffers, d.taken = body, header.pairs(batchBuffers), 0
	d.batch = vector.Batch{Columns: d.batch.Columns[:0], Rows: int(rows)}
	for i := range d.vectors {
		length, nulls := nodes.next()
		if length != uint64(rows) || !d.column(i, int(rows), nulls != 0) {
			return nil, corrupt("column %d does not hold %d rows", i+1, rows)
		}
		d.batch.Columns = append(d.batch.Columns, &d.vectors[i])
	}
	return &d.batch, nil
}

// buffer returns the first size bytes of the next buffer. Buffers may not
// overlap, or zeroing a NULL could alter offsets that were already checked.
func (d *decoder) buffer(size int) ([]byte, bool) {
	offset, length := d.buffers.next()
	if size == 0 {
		return nil, true
	}
	room := uint64(len(d.body))
	if offset%8 != 0 || offset < d.taken || offset > room || length > room-offset || length < uint64(size) {
		return nil, false
	}
	d.taken = offset + length
	return d.body[offset:][:size:size], true
}

func (d *decoder) column(i, rows int, hasNulls bool) bool {
	v := &d.vectors[i]
	*v = vector.Vector{Type: d.types[i]}
	v.SetLen(rows)
	validity, ok := d.buffer(vector.Bit(hasNulls) * ((rows + 7) / 8))
	if !ok {
		return false
	}
	var values []byte
	switch {
	case v.Kind == vector.Int64:
		values, ok = d.buffer(8 * rows)
		v.Ints = vector.FromBytes[int64](values)
	case v.Kind == vector.Wide:
		values, ok = d.buffer(16 * rows)
		v.Wides = vector.FromBytes[vector.Int128](values)
	case v.Kind == vector.Float64:
		values, ok = d.buffer(8 * rows)
		v.Floats = vector.FromBytes[float64](values)
	case v.Width != 0:
		v.Data, ok = d.buffer(v.Width * rows)
	default:
		ok = d.variable(v, rows)
	}
	if ok && hasNulls {
		d.flags[i] = vector.Resize(d.flags[i], 8*len(validity))
		vector.UnpackValidity(d.flags[i], validity)
		v.Nulls = d.flags[i][:rows]
		zeroNulls(v.Ints, validity)
		zeroNulls(v.Wides, validity)
		zeroNulls(v.Floats, validity)
	}
	return ok
}

func (d *decoder) variable(v *vector.Vector, rows int) bool {
	if rows == 0 {
		d.buffer(0)
		d.buffer(0)
		return true
	}
	offsets, ok := d.buffer(4 * (rows + 1))
	v.Offsets = vector.FromBytes[uint32](offsets)
	if !ok || !slices.IsSorted(v.Offsets) {
		return false
	}
	v.Data, ok = d.buffer(int(v.Offsets[rows]))
	return ok
}

// zeroNulls keeps the vector's promise about NULL slots, which Arrow does not make.
func zeroNulls[T any](values []T, validity []byte) {
	var zero T
	for i, valid := range validity[:(len(values)+7)/8] {
		for nulls := ^valid; nulls != 0; nulls &= nulls - 1 {
			if row := 8*i + bits.TrailingZeros8(nulls); row < len(values) {
				values[row] = zero
			}
		}
	}
}
