// Package content cuts files into the rows that slices hold them in, and puts them together again.
// It knows nothing of names or of where slices are.
//
// It is exported for SphereQL's own packages and is not a supported API.
package content

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/slice"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	pieceBytes = 256 << 10
	batchBytes = 1 << 20
)

// Types are those of catalog.ContentColumns.
func Types() []vector.Type { return schema.Layout(catalog.ContentColumns()) }

// Packer turns files into batches.
type Packer struct {
	emit  vector.Emit
	batch *vector.Batch
}

// NewPacker returns one whose last rows wait for Flush.
func NewPacker(emit vector.Emit) *Packer { return &Packer{emit, vector.NewBatch(Types())} }

// Add reads to the end the part of a file that starts at a position, and counts its bytes.
func (p *Packer) Add(file, position int64, in io.Reader) (size int64, err error) {
	for pieces := p.batch.Columns[2]; err == nil; {
		before := len(pieces.Data)
		pieces.Data = slices.Grow(pieces.Data, pieceBytes)
		n, failure := io.ReadFull(in, pieces.Data[before:before+pieceBytes])
		if n > 0 {
			pieces.Data = pieces.Data[:before+n]
			pieces.EndValue()
			p.batch.Columns[0].AppendInt(file)
			p.batch.Columns[1].AppendInt(position + size)
			p.batch.Rows, size = p.batch.Rows+1, size+int64(n)
		}
		if len(pieces.Data) >= batchBytes || p.batch.Rows == vector.BatchRows {
			err = p.Flush()
		}
		if errors.Is(failure, io.EOF) || errors.Is(failure, io.ErrUnexpectedEOF) {
			break
		}
		err = cmp.Or(failure, err)
	}
	return size, err
}

// Flush emits what has been added.
func (p *Packer) Flush() error {
	if p.batch.Rows == 0 {
		return nil
	}
	defer p.batch.Reset()
	return p.emit(p.batch)
}

// Span is bytes [From, To) of a file. One of the namespace, which has its slices to itself, has the number 0.
type Span struct{ File, From, To int64 }

// Ranges are met by the rows that have any of it.
func (s Span) Ranges() []schema.Range {
	return []schema.Range{
		{Column: catalog.ContentFile, Low: vector.Scalar{Int: s.File}, High: vector.Scalar{Int: s.File}},
		{Column: catalog.ContentPosition, Low: vector.Scalar{Int: s.From - pieceBytes + 1}, High: vector.Scalar{Int: s.To - 1}},
	}
}

// Take is given some bytes of a file, which are good until it returns, and their position.
type Take func(position int64, data []byte) error

// Read gives what a slice has of a span, in any order.
func Read(r *slice.Reader, span Span, take Take) error {
	var cursors [3]slice.Cursor
	if !slices.Equal(schema.Layout(r.Identity.Columns), Types()) {
		return fault.New(fault.BadValue, "slice %s holds no files", r.Identity.Slice)
	}
	for number, ranges := 0, span.Ranges(); number < len(r.Groups); number++ {
		if r.Excluded(number, ranges) {
			continue
		}
		for i := range cursors {
			if err := cursors[i].Open(r, number, i); err != nil {
				return err
			}
		}
		for from := 0; from < r.Groups[number].Rows; from += vector.BatchRows {
			to := min(from+vector.BatchRows, r.Groups[number].Rows)
			files, positions, pieces := cursors[0].Read(from, to, nil), cursors[1].Read(from, to, nil), cursors[2].Read(from, to, nil)
			for row, start := range positions.Ints {
				piece := pieces.Bytes(row)
				if low, high := max(span.From, start), min(span.To, start+int64(len(piece))); files.Ints[row] == span.File && low < high {
					if err := take(low, piece[low-start:high-start]); err != nil {
						return err
					}
				}
			}
		}
	}
	return nil
}
