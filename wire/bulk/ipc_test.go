package bulk

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

var allTypes = []vector.Type{{Kind: vector.Int64}, {Kind: vector.Wide}, {Kind: vector.Float64}, {Kind: vector.Bytes}, {Kind: vector.Bytes, Width: 3}}

// randomBatch is at random a builder, a batch with codes, or a window of either.
func randomBatch(random *rand.Rand) *vector.Batch {
	b := vector.NewBatch(allTypes)
	b.Rows = 1 + random.IntN(70)
	for _, v := range b.Columns {
		nulls := random.IntN(4)
		for range b.Rows {
			n := random.Int64()
			v.AppendScalar(vector.Scalar{Null: random.IntN(3) < nulls, Int: n, Wide: vector.Widen(-n), Float: float64(n), Bytes: "abcdefgh"[n%9:]})
		}
	}
	if random.IntN(2) == 0 {
		rows := make([]uint32, b.Rows)
		for i := range rows {
			rows[i] = random.Uint32N(uint32(b.Rows))
		}
		taken := vector.NewBatch(allTypes)
		taken.Take(b, rows)
		b = taken
	}
	window := vector.NewBatch(allTypes)
	window.View(b, random.IntN(b.Rows)*random.IntN(2), b.Rows)
	return window
}

func asIs() widths { return make(widths, len(allTypes)+1) }

func cells(b *vector.Batch) (all []vector.Scalar) {
	for row := range b.Rows {
		for _, v := range b.Columns {
			all = append(all, v.Scalar(row))
		}
	}
	return all
}

func aligned(pieces ...[]byte) []byte {
	joined := slices.Concat(pieces...)
	message := new(frame).extend(len(joined))
	copy(message, joined)
	return message
}

func TestArrowReadsOursAndWeReadArrows(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	schema, e, d := must(encodeSchema(allTypes, asIs())), newEncoder(allTypes), newDecoder(allTypes)
	for range 300 {
		b := randomBatch(random)
		reader := must(ipc.NewReader(bytes.NewReader(slices.Concat(schema, aligned(e.encode(b)...), []byte(endOfStream)))))
		record := must(reader.Read())
		ints := record.Column(0).(*array.Int64)
		for row := range b.Rows {
			if ints.IsNull(row) {
				ints.Int64Values()[row] = 99 // Arrow allows anything under a NULL
			}
			if want := b.Columns[3].Scalar(row); !want.Null && record.Column(3).(*array.Binary).ValueString(row) != want.Bytes {
				t.Fatalf("Arrow read row %d wrongly", row)
			}
		}
		var theirs bytes.Buffer
		if err := ipc.NewWriter(&theirs, ipc.WithSchema(record.Schema())).Write(record); err != nil {
			t.Fatal(err)
		}
		got := must(d.decode(aligned(theirs.Bytes()[len(schema):])))
		if !slices.Equal(cells(got), cells(b)) || !slices.Equal(got.Columns[0].Ints, b.Columns[0].Ints) {
			t.Fatalf("got %v, want %v", cells(got), cells(b))
		}
	}
}

func TestOnlyTheSameSchemaIsAccepted(t *testing.T) {
	types := append(slices.Clone(allTypes), vector.Type{Kind: vector.Bytes, Width: 4})
	for _, sent := range types {
		for _, expected := range types {
			if err := checkSchema(must(encodeSchema([]vector.Type{sent}, asIs())), []vector.Type{expected}, asIs()); (err == nil) != (sent == expected || sent.Kind == vector.Int64 && expected.Kind == vector.Wide) {
				t.Errorf("%v as %v: got %v", sent, expected, err)
			}
		}
	}
	if checkSchema(must(encodeSchema(types, asIs())), allTypes, asIs()) == nil {
		t.Error("an extra column was accepted")
	}
}

func TestDamageIsAnErrorOrReadable(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	damage := func(message []byte) []byte {
		message = aligned(message)
		if at := random.IntN(len(message)); random.IntN(2) == 0 {
			message[at] ^= 1 << random.IntN(8)
		} else {
			binary.LittleEndian.PutUint32(message[at&^3:], random.Uint32())
		}
		return message
	}
	schema, e, d := must(encodeSchema(allTypes, asIs())), newEncoder(allTypes), newDecoder(allTypes)
	for range 5000 {
		if err := checkSchema(damage(schema), allTypes, asIs()); err != nil && fault.CodeOf(err) != fault.Corrupt {
			t.Fatal(err)
		}
		sent := randomBatch(random)
		got, err := d.decode(damage(aligned(e.encode(sent)...)))
		if err != nil && fault.CodeOf(err) != fault.Corrupt || err == nil && len(cells(got)) != len(cells(sent)) {
			t.Fatalf("got %v, %v", got, err)
		}
	}
}

func TestCodingABatchDoesNotAllocate(t *testing.T) {
	b, e, d := randomBatch(rand.New(rand.NewPCG(5, 6))), newEncoder(allTypes), newDecoder(allTypes)
	message := aligned(e.encode(b)...)
	if n := testing.AllocsPerRun(10, func() { e.encode(b); must(d.decode(message)) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
