package vector

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func someTypes() []Type {
	return []Type{{Kind: Int64}, {Kind: Wide}, {Kind: Float64}, {Kind: Bytes}, {Bytes, 1}, {Bytes, 8}, {Bytes, 10}, {Bytes, 16}, {Bytes, 17}}
}

// The model of a vector is a slice of scalars.

func randomScalar(random *rand.Rand, t Type, nulls bool) Scalar {
	switch {
	case nulls && random.IntN(4) == 0:
		return Scalar{Null: true}
	case t.Kind == Int64:
		return Scalar{Int: random.Int64N(9) - 4}
	case t.Kind == Wide:
		return Scalar{Wide: Int128{random.Uint64N(3) << 62, random.Int64N(3) - 1}}
	case t.Kind == Float64:
		return Scalar{Float: float64(random.IntN(9)-4) / 2}
	}
	value := make([]byte, cmp.Or(t.Width, random.IntN(1<<random.IntN(6))))
	for i := range value {
		value[i] = byte(random.IntN(4) * 85)
	}
	return Scalar{Bytes: string(value)}
}

func randomRows(random *rand.Rand, model []Scalar) (rows []uint32, picked []Scalar) {
	for range min(len(model), 1) * random.IntN(20) {
		row := random.IntN(len(model))
		rows, picked = append(rows, uint32(row)), append(picked, model[row])
	}
	return rows, picked
}

// randomVector returns a builder, or views and takes of one.
func randomVector(random *rand.Rand, t Type) (*Vector, []Scalar) {
	v, nulls := New(t), random.IntN(2) == 0
	var model []Scalar
	for range random.IntN(30) {
		model = append(model, randomScalar(random, t, nulls))
		v.AppendScalar(model[len(model)-1])
	}
	for range random.IntN(4) {
		if source := v; random.IntN(2) == 0 {
			var rows []uint32
			rows, model = randomRows(random, model)
			v = New(t)
			v.Take(source, rows)
		} else {
			to := len(model) - random.IntN(len(model)/2+1)
			from := random.IntN(to/2 + 1)
			v, model = new(source.Window(from, to)), model[from:to]
		}
	}
	return v, model
}

func checkRows(t *testing.T, what string, v *Vector, model []Scalar) {
	t.Helper()
	if v.Len() != len(model) || v.HasNulls() && len(v.Nulls) != len(model) {
		t.Fatalf("%s of %+v: %d rows and %d flags, want %d", what, v.Type, v.Len(), len(v.Nulls), len(model))
	}
	for i, want := range model {
		if got := v.Scalar(i); got != want {
			t.Fatalf("%s of %+v: row %d is %+v, want %+v", what, v.Type, i, got, want)
		}
		if want.Null && (v.Kind == Int64 && v.Ints[i] != 0 || v.Kind == Wide && v.Wides[i] != Int128{} || v.Kind == Float64 && v.Floats[i] != 0) {
			t.Fatalf("%s of %+v: the slot of NULL row %d is not zero", what, v.Type, i)
		}
	}
}

func TestBuildersAgreeWithModel(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, typ := range someTypes() {
		v := New(typ)
		var model []Scalar
		for range 3000 {
			source, values := randomVector(random, typ)
			checkRows(t, "a view", source, values)
			rows, picked := randomRows(random, values)
			switch random.IntN(6) {
			case 0:
				v.Append(source)
				model = append(model, values...)
			case 1:
				v.AppendRows(source, rows)
				model = append(model, picked...)
			case 2:
				for _, row := range rows {
					v.AppendRow(source, int(row))
				}
				model = append(model, picked...)
			case 3:
				v.AppendNull()
				model = append(model, Scalar{Null: true})
			case 4:
				v.Reset()
				v.Reserve(random.IntN(50), random.IntN(50))
				model = nil
			case 5: // a builder that has borrowed must not write into the lender
				v.Take(source, rows)
				checkRows(t, "Take", v, picked)
				v.Reset()
				model = []Scalar{randomScalar(random, typ, false)}
				v.AppendScalar(model[0])
			}
			checkRows(t, "a builder", v, model)
			checkRows(t, "the source", source, values)
		}
	}
}

func TestPackAndSplitKeepRows(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, rows := range []int{0, 1, 7, 8, BatchRows, 2*BatchRows + 1} {
		batch, models := NewBatch(someTypes()), make([][]Scalar, len(someTypes()))
		for c, column := range batch.Columns {
			for range rows {
				models[c] = append(models[c], randomScalar(random, column.Type, (c+rows)%2 == 0))
				column.AppendScalar(models[c][len(models[c])-1])
			}
		}
		batch.Rows = rows
		packed := AsBytes(make([]uint64, batch.PackedSize()/8))
		batch.Pack(packed)
		unpacked, joined := NewBatch(batch.Types()), NewBatch(batch.Types())
		unpacked.Unpack(packed, nil)
		err := unpacked.Split(func(piece *Batch) error {
			if piece.Rows == 0 || piece.Rows > BatchRows {
				t.Errorf("a piece has %d rows", piece.Rows)
			}
			joined.Append(piece)
			return nil
		})
		if err != nil || joined.Rows != rows || joined.Size() != batch.Size() {
			t.Fatalf("%d rows of %d bytes came back as %d of %d, %v", rows, batch.Size(), joined.Rows, joined.Size(), err)
		}
		for c, model := range models {
			checkRows(t, "Unpack", unpacked.Columns[c], model)
			checkRows(t, "Split", joined.Columns[c], model)
		}
	}
}

func TestHashAndCompareDependOnValuesAlone(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for _, typ := range someTypes() {
		hashOf, valueOf := map[Scalar]uint64{}, map[uint64]Scalar{}
		for range 300 {
			a, as := randomVector(random, typ)
			b, bs := randomVector(random, typ)
			for i, hash := range Hash(nil, []*Vector{a}, a.Len()) {
				if known, ok := hashOf[as[i]]; ok && known != hash {
					t.Fatalf("%+v has two hashes", as[i])
				}
				if known, ok := valueOf[hash]; ok && known != as[i] {
					t.Fatalf("%+v and %+v collide", known, as[i])
				}
				hashOf[as[i]], valueOf[hash] = hash, as[i]
			}
			n := min(len(as), len(bs))
			rows, unequal := Sequence(nil, 0, n), make([]bool, n)
			if found := MarkUnequal(unequal, a, rows, b, rows); found == slices.Equal(as[:n], bs[:n]) {
				t.Fatalf("MarkUnequal reports %v for %+v and %+v", found, as, bs)
			}
			for i := range n {
				if unequal[i] != (as[i] != bs[i]) || !as[i].Null && !bs[i].Null && Compare(a, i, b, i) != as[i].Compare(bs[i]) {
					t.Fatalf("%+v and %+v compare wrongly", as[i], bs[i])
				}
			}
		}
	}
}

func TestFloatOrder(t *testing.T) {
	rising := []float64{math.Inf(-1), -math.MaxFloat64, -1, -5e-324, 0, 5e-324, 1, math.MaxFloat64, math.Inf(1), math.NaN()}
	for i, a := range rising {
		for j, b := range rising {
			if got := CompareFloats(a, b); got != cmp.Compare(i, j) {
				t.Errorf("CompareFloats(%v, %v) = %d", a, b, got)
			}
		}
	}
	if FloatOrder(math.Copysign(0, -1)) != FloatOrder(0) || FloatOrder(math.Copysign(math.NaN(), -1)) != FloatOrder(math.NaN()) {
		t.Error("the zeros, or the NaNs, differ")
	}
}

func TestRepeatAndPadding(t *testing.T) {
	for _, s := range []Scalar{{Bytes: "ab"}, {Null: true}} {
		v := Repeat(Type{Kind: Bytes}, s, 3)
		if checkRows(t, "Repeat", v, []Scalar{s, s, s}); !v.Const {
			t.Error("a repeated value is not marked constant")
		}
	}
	v := New(Type{Bytes, 3})
	v.AppendString("xyz")
	v.Reset()
	v.AppendString("a")
	checkRows(t, "a short value", v, []Scalar{{Bytes: "a\x00\x00"}})
}
