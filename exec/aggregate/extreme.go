package aggregate

import (
	"bytes"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// bindExtreme binds min (-1), max (+1) or any_value (0).
func bindExtreme(direction int) func(plan.AggregateCall) (Binding, error) {
	return func(call plan.AggregateCall) (Binding, error) {
		args, physical := call.Types, call.Types[0].Physical()
		return Binding{Args: args, Result: args[0], IgnoresRepeats: true, State: []vector.Type{physical}, New: func() Accumulator {
			if physical.Kind == vector.Bytes {
				return &extremeBytes{direction: direction, values: vector.New(physical)}
			}
			return &extremeNumber{direction: direction, best: vector.New(physical)}
		}}, nil
	}
}

type extremeNumber struct {
	direction int
	best      *vector.Vector // NULL until a group has a value
}

func (e *extremeNumber) Grow(groups int) { e.best.AppendNulls(groups - e.best.Len()) }

func (e *extremeNumber) Add(groups []uint32, args []*vector.Vector) error {
	v, best, empty := args[0], e.best, e.best.Nulls
	if v.Kind == vector.Int64 && !v.HasNulls() && e.direction != 0 {
		flip := int64(e.direction >> 1) // inverting the bits reverses the order
		for i, x := range v.Ints {
			if group := groups[i]; x^flip > best.Ints[group]^flip || empty[group] {
				best.Ints[group], empty[group] = x, false
			}
		}
		return nil
	}
	sign := float64(e.direction)
	if v.Kind == vector.Float64 && !v.HasNulls() && e.direction != 0 {
		floats := best.Floats
		for i, x := range v.Floats {
			if group := groups[i]; empty[group] || !(sign*x <= sign*floats[group]) && vector.CompareFloats(x, floats[group])*e.direction > 0 { // NaNs need the second test
				floats[group], empty[group] = x, false
			}
		}
		return nil
	}
	for i, group := range groups {
		if v.IsNull(i) || !empty[group] && vector.Compare(v, i, best, int(group))*e.direction <= 0 {
			continue
		}
		switch empty[group] = false; v.Kind {
		case vector.Int64:
			best.Ints[group] = v.Ints[i]
		case vector.Wide:
			best.Wides[group] = v.Wides[i]
		default:
			best.Floats[group] = v.Floats[i]
		}
	}
	return nil
}

func (e *extremeNumber) Merge(groups []uint32, states []*vector.Vector) error {
	return e.Add(groups, states)
}

func (e *extremeNumber) State(from, to int, out []*vector.Vector) {
	window := e.best.Window(from, to)
	out[0].Append(&window)
	out[0].ForgetUnusedNulls()
}

func (e *extremeNumber) Result(from, to int, out *vector.Vector) error {
	e.State(from, to, []*vector.Vector{out})
	return nil
}

func (e *extremeNumber) Footprint() int { return e.best.Footprint() }

// extremeBytes appends each new best value, and drops the beaten ones when they
// outnumber the rest.
type extremeBytes struct {
	direction int
	values    *vector.Vector // entry 0 is NULL
	best      []uint32
}

func (e *extremeBytes) Grow(groups int) {
	if e.values.Len() == 0 {
		e.values.AppendNull()
	}
	if e.values.Len() > 2*len(e.best)+vector.BatchRows {
		kept := vector.New(e.values.Type)
		kept.AppendNull()
		for group, entry := range e.best {
			if entry != 0 {
				e.best[group] = uint32(kept.Len())
				kept.AppendBytes(e.values.Entry(int(entry)))
			}
		}
		e.values = kept
	}
	e.best = vector.GrowZero(e.best, groups)
}

func (e *extremeBytes) Add(groups []uint32, args []*vector.Vector) error {
	for i, group := range groups {
		best := e.best[group]
		if args[0].IsNull(i) || best != 0 && e.direction == 0 {
			continue
		}
		if value := args[0].Bytes(i); best == 0 || bytes.Compare(value, e.values.Entry(int(best)))*e.direction > 0 {
			e.best[group] = uint32(e.values.Len())
			e.values.AppendBytes(value)
		}
	}
	return nil
}

func (e *extremeBytes) Merge(groups []uint32, states []*vector.Vector) error {
	return e.Add(groups, states)
}

func (e *extremeBytes) State(from, to int, out []*vector.Vector) {
	out[0].AppendRows(e.values, e.best[from:to])
	out[0].ForgetUnusedNulls()
}

func (e *extremeBytes) Result(from, to int, out *vector.Vector) error {
	e.State(from, to, []*vector.Vector{out})
	return nil
}

func (e *extremeBytes) Footprint() int { return e.values.Footprint() + 4*cap(e.best) }
