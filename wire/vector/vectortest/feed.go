package vectortest

import "github.com/sphereql/sphere/wire/vector"

// Feed emits rows in batches of random sizes, and wipes each one afterwards to
// expose an operator that keeps what it should have copied. A Bytes column is
// plain or coded, with or without a dictionary that lasts for some batches.
func (r Random) Feed(types []vector.Type, rows []Row, emit vector.Emit) error {
	coded := r.IntN(3) // never, sometimes or always
	for len(rows) > 0 {
		group := rows[:min(len(rows), Pick(r, 300, 1500, 5000))]
		rows = rows[len(group):]
		dictionaries := make([]*dictionary, len(types))
		for c, t := range types {
			if t.Kind == vector.Bytes && r.IntN(2) < coded {
				dictionaries[c] = r.dictionary(t, group, c)
			}
		}
		for len(group) > 0 {
			n := min(len(group), Pick(r, 1, 1+r.IntN(500), vector.BatchRows))
			b := &vector.Batch{Rows: n}
			for c, t := range types {
				b.Columns = append(b.Columns, r.column(t, dictionaries[c], group[:n], c))
			}
			if err := emit(b); err != nil {
				return err
			}
			wipe(b)
			group = group[n:]
		}
	}
	return nil
}

type dictionary struct {
	entries *vector.Vector
	codes   map[string]uint32
}

func (r Random) dictionary(t vector.Type, rows []Row, c int) *dictionary {
	d := &dictionary{entries: vector.New(t), codes: map[string]uint32{}}
	d.entries.AppendString("unused")
	for _, row := range rows {
		if _, known := d.codes[row[c].Bytes]; !known && !row[c].Null {
			d.codes[row[c].Bytes] = uint32(d.entries.Len())
			d.entries.AppendScalar(row[c])
		}
	}
	if !r.OneIn(8) {
		d.entries.Dict = r.Uint64() | 1
	}
	return d
}

// column leaves an arbitrary value in the slot of a NULL string, as is allowed.
func (r Random) column(t vector.Type, d *dictionary, rows []Row, c int) *vector.Vector {
	v := vector.New(t)
	if d != nil {
		codes := v.Borrow(d.entries, len(rows))
		for i, row := range rows {
			if codes[i] = d.codes[row[c].Bytes]; row[c].Null {
				codes[i] = uint32(r.IntN(d.entries.Len()))
				v.SetNull(i)
			}
		}
		return v
	}
	skipped := r.IntN(2) // so that a view's offsets do not start at zero
	if skipped == 1 {
		v.AppendScalar(vector.Scalar{Null: r.OneIn(4), Int: 7, Bytes: "skipped"})
	}
	for _, row := range rows {
		if row[c].Null && t.Kind == vector.Bytes {
			v.AppendString(Pick(r, "", "a", "stale"))
			v.SetNull(v.Len() - 1)
		} else {
			v.AppendScalar(row[c])
		}
	}
	view := v.Window(skipped, v.Len())
	return &view
}

func wipe(b *vector.Batch) {
	for _, v := range b.Columns {
		if len(v.Codes) == 0 {
			clear(v.Data)
		}
		clear(v.Codes)
		clear(v.Nulls)
		clear(v.Ints)
		clear(v.Wides)
		clear(v.Floats)
	}
}
