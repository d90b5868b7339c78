package parquet

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// column reads one top-level field.
type column interface {
	start(rowGroup)
	// read returns the next rows, good until the next call. It reports the values that
	// their type cannot hold.
	read(rows int, misfit func(row int, cause error)) (*vector.Vector, error)
	// done reports whether the row group is used up.
	done() bool
}

// Read emits the picked columns of a part.
func Read(ctx context.Context, r source.Reading) error {
	var root node
	var groups []rowGroup
	in, err := r.Open(&root)
	if err != nil {
		return err
	}
	defer in.Close()
	converter, err := source.NewConverter(r)
	if err = cmp.Or(err, json.Unmarshal(r.Part.Detail, &groups)); err != nil {
		return err
	}
	columns := make([]column, len(r.Picks))
	for i, pick := range r.Picks {
		if columns[i], err = newColumn(root.Children[pick.Field], in, r.File.Size); err != nil {
			return locate(r.File, pick, err)
		}
	}
	batch := &vector.Batch{Columns: make([]*vector.Vector, len(columns))}
	for _, group := range groups {
		for _, c := range columns {
			c.start(group)
		}
		for left := group.Rows; left > 0; left -= int64(batch.Rows) {
			if err := ctx.Err(); err != nil {
				return err
			}
			batch.Rows = int(min(left, vector.BatchRows))
			for i, c := range columns {
				misfit := func(row int, cause error) { converter.Misfit(i, row, cause) }
				if batch.Columns[i], err = readColumn(c, batch.Rows, left <= vector.BatchRows, misfit); err != nil {
					return locate(r.File, r.Picks[i], err)
				}
			}
			if err := converter.Pass(batch); err != nil {
				return err
			}
		}
	}
	return nil
}

func readColumn(c column, rows int, last bool, misfit func(int, error)) (v *vector.Vector, err error) {
	defer source.Contain(&err)
	if v, err = c.read(rows, misfit); err == nil && last && !c.done() {
		err = errors.New("the column has more values than its row group has rows")
	}
	return v, err
}

func locate(file *source.File, pick source.Pick, err error) error {
	return source.Damaged(fmt.Sprintf("%s, column %q", file.Path, pick.Name), "Parquet", err)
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

func (c *flatColumn) read(rows int, misfit func(row int, cause error)) (*vector.Vector, error) {
	for c.whole.Reset(); c.whole.Len() < rows; {
		if err := c.ready(); err != nil {
			return nil, err
		}
		piece := c.take(min(rows-c.whole.Len(), c.slots-c.slot))
		if len(c.source.misfits) != 0 {
			for row, entry := range c.entries {
				if err := c.source.misfits[entry]; err != nil {
					misfit(c.whole.Len()+row, err)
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
