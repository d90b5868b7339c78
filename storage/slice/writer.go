package slice

import (
	"encoding/binary"
	"io"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/catalog/sketch"
	"github.com/sphereql/sphere/wire/rpc"
	"github.com/sphereql/sphere/wire/vector"
)

// Writer streams rows into slices, one after another, reusing its buffers.
type Writer struct {
	// Opaque stores strings as they are, in small row groups. Their bounds mean nothing. It is for pieces of files.
	Opaque bool

	groupRows int
	pending   *vector.Batch
	// coder has books of just the pending rows' strings.
	coder   *vector.Coder
	window  *vector.Batch
	encoder encoder
	// closedAt is the room that each column had for strings when the writer was closed.
	closedAt []int

	out      io.Writer
	size     int64
	footer   Footer
	distinct map[int]sketch.Sketch
	err      error
}

// NewWriter returns a writer whose row groups have at most groupRows rows.
func NewWriter(columns []schema.Column, groupRows int) *Writer {
	return &Writer{groupRows: min(groupRows, GroupRows), pending: vector.NewBatch(schema.Layout(columns)), window: vector.NewBatch(schema.Layout(columns))}
}

// Begin starts a slice.
func (w *Writer) Begin(out io.Writer, identity Identity) {
	w.out, w.size, w.footer, w.err = out, 0, Footer{Identity: identity}, nil
	w.pending.Reset()
	w.distinct = map[int]sketch.Sketch{}
	for _, c := range identity.Columns {
		w.distinct[c.ID] = make(sketch.Sketch, sketch.StatsSize)
	}
	w.write(binary.LittleEndian.AppendUint64([]byte(magic), FormatVersion))
}

func (w *Writer) write(data []byte) {
	if w.err == nil {
		_, w.err = w.out.Write(data)
		w.size += int64(len(data))
	}
}

// Size is the number of bytes written so far.
func (w *Writer) Size() int64 { return w.size }

// Close frees the writer's rows. It may still Begin again.
func (w *Writer) Close() {
	w.closedAt = w.closedAt[:0]
	for _, c := range w.pending.Columns {
		w.closedAt = append(w.closedAt, cap(c.Data))
	}
	w.pending.Free()
}

// reopen takes back buffers for strings like those that Close freed, and so leaves no trail of smaller ones.
func (w *Writer) reopen(first *vector.Batch) {
	for i, c := range w.pending.Columns {
		if first.Columns[i].Dict == 0 {
			c.Data = vector.Obtain(c.Data, w.closedAt[i])[:0]
		}
	}
	w.closedAt = nil
}

// Footprint is the memory that the writer holds.
func (w *Writer) Footprint() int {
	return w.pending.Footprint() + cap(w.encoder.joined) + cap(w.encoder.compressed)
}

// Write adds rows.
func (w *Writer) Write(b *vector.Batch) error {
	for from := 0; from < b.Rows; {
		to := min(b.Rows, from+w.groupRows-w.pending.Rows)
		if w.pending.Rows == 0 {
			w.coder = vector.NewCoder(vector.NewLibrary(w.pending.Types(), groupBytes))
		}
		w.window.View(b, from, to)
		coded := w.coder.Code(w.window)
		if w.pending.Rows == 0 && w.closedAt != nil {
			w.reopen(coded)
		}
		w.pending.Append(coded)
		if w.pending.Rows == w.groupRows || w.pending.Size() >= groupBytes || w.Opaque && w.pending.Size() >= opaqueGroupBytes {
			w.flushGroup()
		}
		from = to
	}
	return w.err
}

func (w *Writer) flushGroup() {
	if w.pending.Rows == 0 {
		return
	}
	var zeros [8]byte
	group := Group{Rows: w.pending.Rows}
	for i, v := range w.pending.Columns {
		id := w.footer.Identity.Columns[i].ID
		var block Block
		if w.Opaque && v.Kind == vector.Bytes && !v.HasNulls() {
			block = w.encoder.verbatim(v)
		} else {
			block = w.encoder.encode(id, v, w.distinct[id])
		}
		block.Offset = w.size
		for _, part := range w.encoder.parts {
			padding := zeros[:vector.Pad8(len(part))-len(part)]
			w.write(part)
			w.write(padding)
			block.CRC = checksum(checksum(block.CRC, part), padding)
			block.Length += int64(len(part))
			if !block.Compressed { // S2 takes no trailing bytes
				block.Length += int64(len(padding))
			}
		}
		group.Blocks = append(group.Blocks, block)
	}
	w.footer.Groups = append(w.footer.Groups, group)
	w.pending.Reset()
}

// End finishes the slice and describes it for the catalog, without replicas.
func (w *Writer) End() (catalog.Written, error) {
	w.flushGroup()
	footer, err := rpc.Marshal(&w.footer)
	if err != nil {
		return catalog.Written{}, err
	}
	w.write(footer)
	trailer := binary.LittleEndian.AppendUint32(nil, uint32(len(footer)))
	w.write(append(binary.LittleEndian.AppendUint32(trailer, checksum(0, footer)), magic...))

	s := &catalog.Slice{ID: w.footer.Identity.Slice, Bytes: w.size, Groups: len(w.footer.Groups)}
	for _, group := range w.footer.Groups {
		s.Rows += int64(group.Rows)
	}
	for i, c := range w.footer.Identity.Columns {
		stats := schema.NoStats()
		for _, group := range w.footer.Groups {
			stats.Merge(group.Blocks[i].Stats)
		}
		s.Stats = s.Stats.With(c.ID, stats)
	}
	return catalog.Written{Slices: []*catalog.Slice{s}, Distinct: w.distinct}, w.err
}
