package aggregate

import (
	"encoding/binary"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// PackedVersion must change whenever any function's state does, so that materialised views do not misread old ones.
const PackedVersion = 1

// bindPacked wraps a function so that its states can be stored.
func bindPacked(call plan.AggregateCall) (binding Binding, err error) {
	packing, args := call.Packing, call.Types
	if call.Packing = nil; packing.Takes {
		call.Types = packing.Types
	}
	switch {
	case call.User != nil:
		binding = bindUndoable(call, packing)
	case call.Name == "sum" && call.Types[0].IsFloat():
		binding = bindLossless(packing.Removes)
	default:
		binding, err = BindCall(call)
	}
	inner := binding
	binding.Args, binding.New = args, func() Accumulator { return &packed{inner.New(), packing, vector.NewBatch(inner.State)} }
	if packing.Gives {
		binding.Result = stateType
	}
	return binding, err
}

type packed struct {
	Accumulator
	*plan.Packing
	states *vector.Batch
}

func (p *packed) Add(groups []uint32, args []*vector.Vector) error {
	if !p.Takes {
		return p.Accumulator.Add(groups, args)
	}
	p.states.Reset()
	for row := range groups {
		unpackRow(p.states.Columns, args[0].Bytes(row))
	}
	return p.Merge(groups, p.states.Columns)
}

func (p *packed) Result(from, to int, out *vector.Vector) error {
	if u, ok := p.Accumulator.(*undoable); ok && from == 0 {
		if err := u.settle(); err != nil {
			return err
		}
	}
	if !p.Gives {
		return p.Accumulator.Result(from, to, out)
	}
	p.states.Reset()
	p.State(from, to, p.states.Columns)
	for row := range to - from {
		out.Data = packRow(out.Data, p.states.Columns, row)
		out.EndValue()
	}
	return nil
}

// packRow appends, for each column, 0 for NULL or else one more than the length of the value, and the value.
func packRow(data []byte, columns []*vector.Vector, row int) []byte {
	for _, v := range columns {
		var value []byte
		switch {
		case v.IsNull(row):
			data = append(data, 0)
			continue
		case v.Kind == vector.Bytes:
			value = v.Bytes(row)
		case v.Kind == vector.Int64:
			value = vector.AsBytes(v.Ints[row : row+1])
		case v.Kind == vector.Wide:
			value = vector.AsBytes(v.Wides[row : row+1])
		default:
			value = vector.AsBytes(v.Floats[row : row+1])
		}
		data = append(binary.AppendUvarint(data, uint64(len(value)+1)), value...)
	}
	return data
}

// unpackRow adds the first row to builders, and returns the rest.
func unpackRow(columns []*vector.Vector, data []byte) []byte {
	for _, v := range columns {
		length, n := binary.Uvarint(data)
		value := data[n:][:max(length, 1)-1]
		switch data = data[n+len(value):]; {
		case length == 0:
			v.AppendNull()
		case v.Kind == vector.Bytes:
			v.AppendBytes(value)
		case v.Kind == vector.Int64:
			copy(vector.AsBytes(v.ExtendInts(1)), value)
		case v.Kind == vector.Wide:
			copy(vector.AsBytes(v.ExtendWides(1)), value)
		default:
			copy(vector.AsBytes(v.ExtendFloats(1)), value)
		}
	}
	return data
}
