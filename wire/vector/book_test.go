package vector_test

import (
	"testing"

	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func TestCodedRowsAreTheSameRows(t *testing.T) {
	coded, spelled := 0, 0
	vt.Seeds(t, 60, func(t *testing.T, r vt.Random) {
		types := []vector.Type{{Kind: vector.Bytes}, {Kind: vector.Bytes, Width: 3}, {Kind: vector.Int64}}
		rows := r.Rows(r.Pools(types, 1, 7, 900), vt.Pick(r, 1, 400, 6000))
		books := vector.NewLibrary(types, vt.Pick(r, 40, 1<<20))
		coder, kept := vector.NewCoder(books), vector.NewBatch(types)
		vt.Check(t, r.Feed(types, rows, func(b *vector.Batch) error {
			had := kept.Columns[0].Book() != nil
			if r.OneIn(2) {
				kept.Append(coder.Code(b))
			} else {
				kept.AppendRows(coder.Code(b), vector.Sequence(nil, 0, b.Rows))
			}
			spelled += vector.Bit(had && kept.Columns[0].Book() == nil)
			return nil
		}))
		coded += vector.Bit(kept.Columns[0].Book() != nil)
		packed, unpacked, flat := vector.Aligned(nil, kept.PackedSize(), 8), vector.NewBatch(types), vector.NewBatch(types)
		kept.Pack(packed)
		unpacked.Unpack(packed, books)
		flat.Append(kept)
		for _, b := range []*vector.Batch{kept, unpacked, flat} {
			var got []vt.Row
			vt.Check(t, vt.Collect(&got)(b))
			if vt.Equal(t, got, rows); b.Size() != flat.Size() {
				t.Errorf("its size is %d, and %d when spelled", b.Size(), flat.Size())
			}
		}
	})
	if coded == 0 || spelled == 0 {
		t.Errorf("%d stayed coded and %d were spelled on the way", coded, spelled)
	}
}
