package parquet

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/sphereql/sphere/catalog/cast"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// column reads one top-level field.
type column interface {
	start(rowGroup)
	// read returns the next rows, good until the next call. A value that its type
	// cannot hold is a *cast.Error.
	read(rows int) (*vector.Vector, error)
	// done reports whether the row group is used up.
	done() bool
}

// Read emits the picked columns of a part.
func Read(ctx context.Context, file *source.File, part source.Part, picks []source.Pick, emit vector.Emit) error {
	var root node
	var groups []rowGroup
	if err := errors.Join(json.Unmarshal(file.Detail, &root), json.Unmarshal(part.Detail, &groups)); err != nil {
		return fmt.Errorf("the description of %s: %w", file.Path, err)
	}
	emit, err := source.Convert(file, part, picks, emit)
	if err != nil {
		return err
	}
	in, err := file.Open()
	if err != nil {
		return err
	}
	defer in.Close()
	columns := make([]column, len(picks))
	for i, pick := range picks {
		if columns[i], err = newColumn(root.Children[pick.Field], in, file.Size); err != nil {
			return locate(file, pick, 0, err)
		}
	}
	batch, first := &vector.Batch{Columns: make([]*vector.Vector, len(picks))}, part.First
	for _, group := range groups {
		for _, c := range columns {
			c.start(group)
		}
		for left := group.Rows; left > 0; left, first = left-int64(batch.Rows), first+int64(batch.Rows) {
			if err := ctx.Err(); err != nil {
				return err
			}
			batch.Rows = int(min(left, vector.BatchRows))
			for i, c := range columns {
				if batch.Columns[i], err = readColumn(c, batch.Rows, left <= vector.BatchRows); err != nil {
					return locate(file, picks[i], first, err)
				}
			}
			if err := emit(batch); err != nil {
				return err
			}
		}
	}
	return nil
}

func readColumn(c column, rows int, last bool) (v *vector.Vector, err error) {
	defer contain(&err)
	if v, err = c.read(rows); err == nil && last && !c.done() {
		err = errors.New("the column has more values than its row group has rows")
	}
	return v, err
}

func locate(file *source.File, pick source.Pick, first int64, err error) error {
	if e, ok := errors.AsType[*cast.Error](err); ok {
		return source.RowError(file.Path, first+int64(e.Row), pick.Name, e.Err)
	}
	return damaged(fmt.Sprintf("%s, column %q", file.Path, pick.Name), err)
}

func newColumn(field *node, in io.ReaderAt, size int64) (column, error) {
	if field.flat() {
		t := field.Leaf.Type.Physical()
		return &flatColumn{pages: pages{node: field, in: in, size: size}, piece: vector.New(t), whole: vector.New(t)}, nil
	}
	c := &nestedColumn{root: field, out: vector.New(vector.Type{Kind: vector.Bytes})}
	var err error
	field.walk(func(n *node) {
		if n.Unsupported != "" {
			err = fault.New(fault.Unsupported, "the type %s is not supported", n.Unsupported)
		} else if n.Shape == leafShape {
			c.leaves = append(c.leaves, &pages{node: n, in: in, size: size})
		}
	})
	return c, err
}

// flatColumn has one slot a row.
type flatColumn struct {
	pages
	entries      []uint32
	view         vector.Vector
	piece, whole *vector.Vector
}

func (c *flatColumn) start(group rowGroup) { c.pages.start(group.Chunks[c.node.FirstLeaf]) }

func (c *flatColumn) read(rows int) (*vector.Vector, error) {
	for c.whole.Reset(); c.whole.Len() < rows; {
		if err := c.ready(); err != nil {
			return nil, err
		}
		piece := c.take(min(rows-c.whole.Len(), c.slots-c.slot))
		if len(c.source.misfits) != 0 {
			for row, entry := range c.entries {
				if err := c.source.misfits[entry]; err != nil {
					return nil, &cast.Error{Row: c.whole.Len() + row, Err: err}
				}
			}
		}
		if piece.Len() == rows {
			return piece, nil
		}
		c.whole.Append(piece)
	}
	return c.whole, nil
}

// take returns rows of the current page, without copying where it can. If the
// page has misfits it leaves each row's entry in c.entries.
func (c *flatColumn) take(rows int) *vector.Vector {
	slot, value, present := c.slot, c.value, c.present(c.slot, c.slot+rows)
	c.slot, c.value = slot+rows, value+present
	from, coded := &c.source.Vector, c.source == &c.dictionary
	if present == rows && len(c.source.misfits) == 0 {
		if coded {
			c.piece.Take(from, c.codes[value:][:rows])
			return c.piece
		}
		c.view = from.Window(value, value+rows)
		return &c.view
	}
	c.entries = vector.Resize(c.entries, rows)
	null := uint32(c.source.count())
	for i := range c.entries {
		if c.entries[i] = null; present == rows || c.definitions[slot+i] == c.node.Definition {
			c.entries[i] = c.entry(value)
			value++
		}
	}
	if c.piece.Reset(); coded {
		c.piece.Take(from, c.entries)
	} else {
		c.piece.AppendRows(from, c.entries)
	}
	if present != rows {
		nulls := c.piece.NullFlags()
		for i, entry := range c.entries {
			nulls[i] = entry == null
		}
	}
	return c.piece
}
