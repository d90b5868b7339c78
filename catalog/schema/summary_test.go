package schema

import (
	"math"
	"testing"

	"github.com/sphereql/sphere/wire/vector"
)

func TestASummaryKeepsEveryKindOfBound(t *testing.T) {
	bounds := []vector.Scalar{
		{}, {Null: true}, {Int: math.MinInt64}, {Int: 300}, {Wide: vector.Int128{Hi: -1, Lo: math.MaxUint64}}, {Wide: vector.Int128{Hi: math.MaxInt64}},
		{Float: math.Copysign(0, -1)}, {Float: math.Inf(1)}, {Float: 0.1}, {Bytes: string(make([]byte, 200))},
	}
	var summary Summary
	statsOf := func(i int) Stats {
		return Stats{Min: bounds[i], Max: bounds[len(bounds)-1-i], Nulls: int64(i), Bytes: int64(i) << 40}
	}
	for i := range bounds {
		summary = summary.With(100*i, statsOf(i))
	}
	for i := range bounds {
		if got, found := summary.Of(100 * i); !found || got != statsOf(i) || summary.Bytes(100*i) != got.Bytes || math.Signbit(got.Min.Float) != math.Signbit(bounds[i].Float) {
			t.Errorf("column %d gave %+v", i, got)
		}
	}
	if _, found := summary.Of(1); found || summary.Bytes(1) != 0 {
		t.Error("it has a column that it was not given")
	}
}
