package vector

// Batch is a run of rows, a vector a column. A batch handed to a function is
// good only until that function returns; whoever wants to keep it copies it.
type Batch struct {
	Columns []*Vector
	// Rows is every column's length. It counts even when there are no columns.
	Rows int
}

// Emit receives a stream of batches.
type Emit func(*Batch) error

// NewBatch returns a batch of empty builders.
func NewBatch(types []Type) *Batch {
	b := &Batch{Columns: make([]*Vector, len(types))}
	vectors := make([]Vector, len(types))
	for i, t := range types {
		vectors[i].Type = t
		b.Columns[i] = &vectors[i]
	}
	return b
}

// Types lists the columns' types.
func (b *Batch) Types() []Type {
	types := make([]Type, len(b.Columns))
	for i, c := range b.Columns {
		types[i] = c.Type
	}
	return types
}

// Reset empties a batch of builders.
func (b *Batch) Reset() {
	for _, c := range b.Columns {
		c.Reset()
	}
	b.Rows = 0
}

// Append copies all rows of src.
func (b *Batch) Append(src *Batch) {
	for i, c := range b.Columns {
		c.Append(src.Columns[i])
	}
	b.Rows += src.Rows
}

// AppendRows copies the given rows of src.
func (b *Batch) AppendRows(src *Batch, rows []uint32) {
	for i, c := range b.Columns {
		c.AppendRows(src.Columns[i], rows)
	}
	b.Rows += len(rows)
}

// Take is Vector.Take for each column.
func (b *Batch) Take(src *Batch, rows []uint32) {
	for i, c := range b.Columns {
		c.Take(src.Columns[i], rows)
	}
	b.Rows = len(rows)
}

// View makes b, whose vectors it overwrites, a view of rows [from, to) of src.
func (b *Batch) View(src *Batch, from, to int) {
	for i, c := range b.Columns {
		*c = src.Columns[i].Window(from, to)
	}
	b.Rows = to - from
}

// Split emits the batch in pieces of at most BatchRows rows.
func (b *Batch) Split(emit Emit) error {
	if b.Rows == 0 {
		return nil
	}
	if b.Rows <= BatchRows {
		return emit(b)
	}
	piece := NewBatch(b.Types())
	for from := 0; from < b.Rows; from += BatchRows {
		piece.View(b, from, min(from+BatchRows, b.Rows))
		if err := emit(piece); err != nil {
			return err
		}
	}
	return nil
}

// Pick appends the columns at the given positions to dst.
func (b *Batch) Pick(dst []*Vector, positions []int) []*Vector {
	for _, p := range positions {
		dst = append(dst, b.Columns[p])
	}
	return dst
}

// Size is the number of bytes that the rows take when copied out.
func (b *Batch) Size() int {
	size := 0
	for _, c := range b.Columns {
		size += c.Size()
	}
	return size
}

// Footprint is the number of bytes that a batch of builders holds on to.
func (b *Batch) Footprint() int {
	size := 0
	for _, c := range b.Columns {
		size += c.Footprint()
	}
	return size
}
