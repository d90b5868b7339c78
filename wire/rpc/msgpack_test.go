package rpc

import (
	"bytes"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/sphereql/sphere/wire/fault"
)

type small uint8

type sample struct {
	Text   string
	Raw    []byte
	Smalls []small
	Sum    [4]byte
	Big    uint64
	Ints   []int64
	Floats []float64
	Narrow float32
	At     time.Time
	ByName map[string]*sample
	ByID   map[uint64]string
	Zero   *int `codec:",omitempty"`
	Next   *sample
	List   []*sample
}

func example() *sample {
	return &sample{
		Text: "\xff\x00" + strings.Repeat("é", 40), Raw: []byte{0, 0xc1}, Smalls: []small{0, 200}, Sum: [4]byte{1, 2, 3, 4},
		Big: math.MaxUint64, Ints: []int64{math.MinInt64, -1 << 20, -300, -40, -1, 0, 200, 1 << 20, math.MaxInt64, 1, 2, 3, 4, 5, 6, 7},
		Floats: []float64{math.Inf(-1), 0.1}, Narrow: 0.5, At: time.Unix(1e9, 7).UTC(), Zero: new(int),
		ByName: map[string]*sample{"\xfe": {Big: 1}, "b": {Raw: []byte{}, Ints: []int64{}}, "nil": nil},
		ByID:   map[uint64]string{math.MaxUint64: "x"}, Next: &sample{}, List: []*sample{nil, {Text: "t"}},
	}
}

func roundTrip[T any](t *testing.T, in any) (out T) {
	t.Helper()
	data := must(Marshal(in))
	if err := Unmarshal(data, &out); err != nil {
		t.Fatal(err)
	}
	clear(data)
	return out
}

func TestValuesSurvive(t *testing.T) {
	if got := roundTrip[*sample](t, example()); !reflect.DeepEqual(got, example()) {
		t.Errorf("got %+v", got)
	}
	for _, x := range []float64{math.NaN(), math.Copysign(0, -1)} {
		if got := roundTrip[sample](t, sample{Floats: []float64{x}}); math.Float64bits(got.Floats[0]) != math.Float64bits(x) {
			t.Errorf("%v came back as %v", x, got.Floats[0])
		}
	}
	if got := roundTrip[struct{ Big uint64 }](t, example()); got.Big != math.MaxUint64 {
		t.Errorf("among unknown fields, got %v", got)
	}
	long := bytes.Repeat([]byte("0123456789"), 1<<20)
	if !bytes.Equal(roundTrip[[]byte](t, long), long) {
		t.Error("long bytes changed")
	}
}

func TestDeepNestingSurvives(t *testing.T) {
	type chain struct{ Args []*chain }
	deep := &chain{}
	for range 5000 {
		deep = &chain{Args: []*chain{deep}}
	}
	if !reflect.DeepEqual(roundTrip[*chain](t, deep), deep) {
		t.Error("the chain changed")
	}
}

func TestDamageIsAnError(t *testing.T) {
	data := must(Marshal(example()))
	damaged := [][]byte{
		append(bytes.Clone(data), 0),
		[]byte("\x81\xa4List\xdd\x7f\xff\xff\xff"),
		[]byte("\x81\xa3Raw\xc6\xff\xff\xff\xff"),
		[]byte("\x81\xa1?" + strings.Repeat("\x91", 1<<20) + "\x00"),
	}
	for n := range data {
		damaged = append(damaged, data[:n])
	}
	for _, bad := range damaged {
		if err := Unmarshal(bad, new(sample)); fault.CodeOf(err) != fault.Corrupt {
			t.Fatalf("%.40x: got %v", bad, err)
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		bad := bytes.Clone(data)
		bad[random.IntN(len(bad))] = byte(random.Uint32())
		if err := Unmarshal(bad, new(sample)); err != nil && fault.CodeOf(err) != fault.Corrupt {
			t.Fatalf("%x: got %v", bad, err)
		}
	}
}

func BenchmarkSmallValue(b *testing.B) {
	b.ReportAllocs()
	value := fault.Error{Code: 1, Message: "small"}
	for b.Loop() {
		if err := Unmarshal(must(Marshal(&value)), &value); err != nil {
			b.Fatal(err)
		}
	}
}

func TestMapValuesShareNothing(t *testing.T) {
	type value struct {
		Omitted int `codec:",omitempty"`
		List    []int
	}
	want := map[int]value{}
	for i := range 20 {
		want[i] = value{Omitted: i % 2, List: []int{i, i}}
	}
	data, err := Marshal(want)
	if err != nil {
		t.Fatal(err)
	}
	var got map[int]value
	if err := Unmarshal(data, &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %v, %v; want %v", got, err, want)
	}
}
