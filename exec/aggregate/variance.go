package aggregate

import (
	"math"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Moments describes some numbers well enough to give their variance. It keeps
// squared distances from the mean, not plain squares, which would cancel.
type Moments struct{ count, mean, squares float64 }

// MomentsOf describes one number.
func MomentsOf(x float64) Moments { return Moments{1, x, 0 * x} } // an infinity has no variance

// Merge describes the numbers of both.
func (a Moments) Merge(b Moments) Moments {
	if a.count == 0 {
		return b
	}
	if b.count == 0 {
		return a
	}
	count, distance := a.count+b.count, b.mean-a.mean
	shift := distance * (b.count / count)
	return Moments{count, a.mean + shift, a.squares + b.squares + distance*shift*a.count}
}

// AppendVariances appends the results of var_pop or var_samp.
func AppendVariances(out *vector.Vector, name string, states []Moments) error {
	at, lost := out.Len(), float64(vector.Bit(name == "var_samp"))
	results := out.ExtendFloats(len(states))
	for i, m := range states {
		if results[i] = m.squares / (m.count - lost); m.count <= lost {
			out.SetNull(at + i)
		} else if math.IsInf(m.squares, 0) {
			return errMomentRange(name)
		}
	}
	return nil
}

func errMomentRange(name string) error {
	return fault.New(fault.OutOfRange, "%s is out of range for DOUBLE; scale its values down", name)
}

// bindMoments binds a function of DOUBLEs whose state is so many of them.
func bindMoments(call plan.AggregateCall, width int, create func() Accumulator) (Binding, error) {
	b := Binding{Result: schema.Of(schema.Double), New: create}
	for _, arg := range call.Types {
		if arg.IsTemporal() {
			return Binding{}, fault.New(fault.BadValue, "%s takes numbers, not values of type %s", call.Name, arg)
		}
		b.Args = append(b.Args, b.Result)
	}
	for range width {
		b.State = append(b.State, b.Result.Physical())
	}
	return b, nil
}

func bindVariance(call plan.AggregateCall) (Binding, error) {
	return bindMoments(call, 3, func() Accumulator { return &variance{name: call.Name} })
}

type variance struct {
	name   string
	states []Moments
}

func (v *variance) Grow(groups int) { v.states = vector.GrowZero(v.states, groups) }

func (v *variance) Add(groups []uint32, args []*vector.Vector) error {
	x := args[0]
	if len(v.states) == 1 && !x.HasNulls() && len(groups) > 0 {
		v.states[0] = v.states[0].Merge(momentsOfAll(x.Floats))
		return nil
	}
	for i, group := range groups {
		if !x.IsNull(i) {
			v.states[group] = v.states[group].Merge(MomentsOf(x.Floats[i]))
		}
	}
	return nil
}

// momentsOfAll takes two passes, and so needs no division for each value.
func momentsOfAll(values []float64) Moments {
	m, first, sum := Moments{count: float64(len(values))}, values[0], 0.0
	for _, x := range values {
		sum += x - first
	}
	offset := sum / m.count
	for _, x := range values {
		distance := x - first - offset
		m.squares += distance * distance
	}
	m.mean = first + offset
	return m
}

func (v *variance) Merge(groups []uint32, states []*vector.Vector) error {
	for i, group := range groups {
		v.states[group] = v.states[group].Merge(Moments{states[0].Floats[i], states[1].Floats[i], states[2].Floats[i]})
	}
	return nil
}

func (v *variance) State(from, to int, out []*vector.Vector) {
	counts, means, squares := out[0].ExtendFloats(to-from), out[1].ExtendFloats(to-from), out[2].ExtendFloats(to-from)
	for i, m := range v.states[from:to] {
		counts[i], means[i], squares[i] = m.count, m.mean, m.squares
	}
}

func (v *variance) Result(from, to int, out *vector.Vector) error {
	return AppendVariances(out, v.name, v.states[from:to])
}

func (v *variance) Footprint() int { return 24 * cap(v.states) }
