package scan

import (
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/storage/slice"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// column reads one column of the current row group, whether or not it is stored.
type column struct {
	plan.ScanColumn
	// opened is set once some row of the group has been wanted. Until then its
	// block is neither checked nor inflated.
	opened, stored bool
	cursor         slice.Cursor

	fill *vector.Vector
	made vector.Vector
}

func (s *Scanner) open(position int) (*column, error) {
	c := &s.columns[position]
	if c.opened {
		return c, nil
	}
	at := s.reader.Position(c.ID)
	if c.opened, c.stored = true, at >= 0; c.stored {
		return c, c.cursor.Open(s.reader, s.group, at)
	}
	if c.Fill == nil && c.ID != plan.RowID {
		return nil, fault.New(fault.Corrupt, "slice %s lacks a column of its table", s.reader.Identity.Slice)
	}
	return c, nil
}

// read is Cursor.Read. firstID is the RowID of the group's first row.
func (c *column) read(from, to int, sel []uint32, firstID int64) *vector.Vector {
	n := to - from
	if sel != nil {
		n = len(sel)
	}
	switch {
	case c.stored:
		return c.cursor.Read(from, to, sel)
	case c.ID == plan.RowID:
		c.made.Reset()
		ids := c.made.ExtendInts(n)
		for i := range ids {
			if ids[i] = firstID + int64(from+i); sel != nil {
				ids[i] = firstID + int64(from) + int64(sel[i])
			}
		}
	default:
		if c.fill == nil {
			c.fill = vector.Repeat(c.Type.Physical(), *c.Fill, vector.BatchRows)
		}
		c.made = c.fill.Window(0, n)
	}
	return &c.made
}
