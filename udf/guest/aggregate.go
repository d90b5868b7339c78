package guest

import (
	"reflect"
	"sync"
)

// Aggregate is the typed code around an aggregate's methods. A state is a pointer to
// the user's type. The guest keeps none between requests, so the slave can count,
// spill and shuffle them like any strings.
type Aggregate struct {
	New func() any
	Add func(state any, in *Input, i int) error
	// Remove is nil if the type has none.
	Remove func(state any, in *Input, i int) error
	Merge  func(state, other any) error
	Result func(state any, out *Column) error

	once  sync.Once
	codec *codec
}

func (a *Aggregate) prepare() {
	a.once.Do(func() { a.codec = codecFor(reflect.TypeOf(a.New()).Elem(), map[reflect.Type]*codec{}) })
}

// encode appends a state, or nothing for the nil that stands for no rows. Its first
// byte makes a state with no fields differ from none.
func (a *Aggregate) encode(dst []byte, state any) []byte {
	if state == nil {
		return dst
	}
	return a.codec.encode(append(dst, Version), reflect.ValueOf(state).UnsafePointer(), 0)
}

// absorb merges encoded states into state, which may be nil.
func (a *Aggregate) absorb(state any, encoded []byte, calls *uint64) (_ any, err error) {
	for len(encoded) > 0 && err == nil {
		other := a.New()
		if encoded = a.codec.decode(encoded[1:], reflect.ValueOf(other).UnsafePointer()); state == nil {
			state = other
		} else {
			*calls++
			err = a.Merge(state, other)
		}
	}
	return state, err
}

func (a *Aggregate) appendState(out *Column, state any) {
	out.Data = a.encode(out.Data, state)
	out.endValue()
}

func (a *Aggregate) appendResult(out *Column, state any) error {
	if state == nil {
		out.AppendNull()
		return nil
	}
	return a.Result(state, out)
}

func (c *call) fold() error {
	a, groups, in := c.Aggregate, &c.request.Columns[0], c.input(1)
	a.prepare()
	var states []any
	for i := 0; i < in.Rows; i++ {
		group := int(groups.Int(i))
		if group == len(states) {
			states = append(states, nil)
		}
		if *in.Calls++; in.Skips(i) {
			continue
		}
		if states[group] == nil {
			states[group] = a.New()
		}
		if err := a.Add(states[group], in, i); err != nil {
			return err
		}
	}
	c.out.begin(len(states), 0)
	for _, state := range states {
		a.appendState(&c.out.all[0], state)
	}
	return nil
}

func (c *call) unfold() (err error) {
	a, in := c.Aggregate, c.input(1)
	a.prepare()
	var states []any
	for i := 0; i < in.Rows && err == nil; i++ {
		if encoded := c.request.Columns[0].Bytes(i); len(encoded) > 0 {
			states = append(states, nil)
			states[len(states)-1], err = a.absorb(nil, encoded, in.Calls)
		}
		if *in.Calls++; err == nil {
			err = a.Remove(states[len(states)-1], in, i)
		}
	}
	c.out.begin(len(states), 0)
	for _, state := range states {
		a.appendState(&c.out.all[0], state)
	}
	return err
}

func (c *call) reduce() (err error) {
	a, op, rows, calls := c.Aggregate, c.request.Op, c.request.Rows, c.link.Calls()
	a.prepare()
	c.out.begin(rows, map[Op][]int{Compact: {0}, Finish: c.Widths, Running: {c.Widths[0], 0}}[op]...)
	out := &c.out.all[0]
	var state any
	for i := 0; i < rows && err == nil; i++ {
		if *calls++; op != Running || c.request.Columns[1].Bool(i) {
			state = nil
		}
		switch state, err = a.absorb(state, c.request.Columns[0].Bytes(i), calls); {
		case err != nil:
		case op == Compact:
			a.appendState(out, state)
		case op == Finish:
			err = a.appendResult(out, state)
		default: // Result gets a copy, since it may spoil the state
			encoded := a.encode(nil, state)
			if i < rows-1 {
				c.out.all[1].endValue()
			} else {
				c.out.all[1].AppendBytes(encoded)
			}
			clone, _ := a.absorb(nil, encoded, calls) // one state needs no Merge, which alone can fail
			err = a.appendResult(out, clone)
		}
	}
	return err
}
