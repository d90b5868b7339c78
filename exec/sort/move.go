package sort

import "github.com/sphereql/sphere/wire/vector"

// moveNarrow puts in order those columns of a builder whose values are a word or less, and reports which they are.
// One such column stays in the cache while it is moved, where whole rows would miss it for every value.
func (o *Orderer) moveNarrow(b *vector.Batch, order []uint32) (moved []bool) {
	moved = make([]bool, len(b.Columns))
	if len(order) < b.Rows || b.Rows <= vector.BatchRows {
		return moved
	}
	spare := vector.AsBytes(o.scratch)
	for i, v := range b.Columns {
		switch {
		case v.Kind == vector.Int64:
			move(v.Ints, spare, order)
		case v.Kind == vector.Float64:
			move(v.Floats, spare, order)
		case len(v.Codes) != 0:
			move(v.Codes, spare, order)
		default:
			continue
		}
		if moved[i] = true; v.HasNulls() {
			move(v.Nulls, spare, order)
		}
	}
	return moved
}

// move copies the values first, which brings them to the cache in order.
func move[T vector.Plain](values []T, spare []byte, order []uint32) {
	copied := vector.FromBytes[T](spare)[:len(values)]
	copy(copied, values)
	vector.Gather(values, copied, order)
}
