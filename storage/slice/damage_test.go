package slice_test

import (
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"github.com/sphereql/sphere/storage/slice"
	"github.com/sphereql/sphere/storage/slice/slicetest"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

// readAll reads as a scan does, without Verify.
func readAll(data []byte) error {
	reader, err := slice.NewReader("damaged", data)
	if err != nil {
		return err
	}
	var cursor slice.Cursor
	for group, g := range reader.Groups {
		for column := range g.Blocks {
			if err := cursor.Open(reader, group, column); err != nil {
				return err
			}
			cursor.Read(0, g.Rows, nil)
		}
	}
	return nil
}

func TestEveryFlippedBitAndEveryTruncationIsFound(t *testing.T) {
	r := vt.New(1)
	types := []vector.Type{ints, wides, floats, texts, fixed}
	long := layout{kind: texts, value: func(i int64) vector.Scalar { return text(strings.Repeat("long ", 400)+"%d", i) }}
	compressed := long.write(t, 13, true)
	if b := compressed.Groups[0].Blocks[0]; !b.Compressed || b.Length%8 == 0 {
		t.Fatalf("%+v is not a compressed block with padding", b)
	}
	for _, s := range []slicetest.Sample{slicetest.Write(t, r, types, r.Rows(r.Pools(types, 3), 21), 12), compressed} {
		data := s.Data
		for bit := range 8 * len(data) {
			data[bit/8] ^= 1 << (bit % 8)
			if err := readAll(data); fault.CodeOf(err) != fault.Corrupt {
				t.Fatalf("bit %d of byte %d of %d: got %v", bit%8, bit/8, len(data), err)
			}
			data[bit/8] ^= 1 << (bit % 8)
		}
		for n := range len(data) {
			if err := readAll(data[:n]); fault.CodeOf(err) != fault.Corrupt {
				t.Fatalf("%d bytes of %d: got %v", n, len(data), err)
			}
		}
		vt.Check(t, readAll(data))
	}
}

func TestVerifyNamesTheDamagedColumn(t *testing.T) {
	s := layouts()[1].write(t, 100, false)
	s.Data[s.Groups[0].Blocks[0].Offset] ^= 1
	if err := s.Verify(); fault.CodeOf(err) != fault.Corrupt || !strings.Contains(err.Error(), `column "c0" of row group 0`) {
		t.Errorf("got %v", err)
	}
}

func TestALaterFormatIsRefused(t *testing.T) {
	data := layouts()[0].write(t, 10, false).Data
	binary.LittleEndian.PutUint64(data[8:], slice.FormatVersion+1)
	// Only the header need be the same in a later format.
	for _, data := range [][]byte{data, slices.Concat(data[:16], make([]byte, 64))} {
		if err := readAll(data); err == nil || !strings.Contains(err.Error(), "has format 3") || !strings.Contains(err.Error(), "later version") {
			t.Errorf("got %v", err)
		}
	}
}
