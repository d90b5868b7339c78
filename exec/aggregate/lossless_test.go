package aggregate

import (
	"math"
	"testing"

	"github.com/sphereql/sphere/wire/vector"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func TestValuesThatAreTakenAwayLeaveNoTrace(t *testing.T) {
	vt.Seeds(t, 40, func(t *testing.T, r vt.Random) {
		passing, spread := vector.New(vector.Type{Kind: vector.Float64}), vt.Pick(r, 4, 60, 1000)
		for range 200 {
			passing.AppendFloat(math.Ldexp(r.NormFloat64(), r.IntN(2*spread)-spread))
		}
		staying, total := r.Float64(), bindLossless(false).New()
		total.Grow(1)
		for _, removes := range []bool{false, true} {
			binding := bindLossless(removes)
			part, states := binding.New(), vector.NewBatch(binding.State)
			part.Grow(1)
			r.Shuffle(200, func(i, j int) { passing.Floats[i], passing.Floats[j] = passing.Floats[j], passing.Floats[i] })
			vt.Check(t, part.Add(make([]uint32, 200), []*vector.Vector{passing}))
			if !removes {
				one := vector.New(passing.Type)
				one.AppendFloat(staying)
				vt.Check(t, part.Add([]uint32{0}, []*vector.Vector{one}))
			}
			part.State(0, 1, states.Columns)
			vt.Check(t, total.Merge([]uint32{0}, states.Columns))
		}
		sum := vector.New(passing.Type)
		if vt.Check(t, total.Result(0, 1, sum)); sum.Floats[0] != staying {
			t.Errorf("the sum is %v, want %v", sum.Floats[0], staying)
		}
	})
}
