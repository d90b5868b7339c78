package sketch

import (
	"math"
	"slices"
	"testing"

	"github.com/sphereql/sphere/wire/vector"
)

func of(from, to uint64) Sketch {
	s := make(Sketch, StatsSize)
	for x := from; x < to; x++ {
		s.Add(vector.Mix(x))
	}
	return s
}

func TestEstimatesAreWithinThreeStandardErrors(t *testing.T) {
	for _, n := range []uint64{0, 1, 10, 100, 640, 1000, 30_000, 1_000_000} {
		if got := of(0, n).Estimate(); math.Abs(float64(got)-float64(n)) > 3*0.065*float64(n) {
			t.Errorf("%d values are estimated as %d", n, got)
		}
	}
	if got := Sketch(nil).Estimate(); got != 0 {
		t.Errorf("no sketch gives %d", got)
	}
}

func TestMergingIsTheUnion(t *testing.T) {
	merged := of(0, 700)
	if merged.Merge(of(300, 1000)); !slices.Equal(merged, of(0, 1000)) {
		t.Error("the merged sketch differs")
	}
}
