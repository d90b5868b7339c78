package aggregate

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/exec/sort"
	"github.com/sphereql/sphere/wire/vector"
)

func bindConcat(call plan.AggregateCall) (Binding, error) {
	arg, result := call.Types[0], schema.Of(schema.VarChar)
	if arg.IsBinary() {
		result = schema.Of(schema.VarBinary)
	} else if !arg.IsString() {
		arg = result
	}
	return Binding{
		Args: []schema.Type{arg}, Result: result, State: []vector.Type{{Kind: vector.Bytes}}, KeepsOrder: true,
		New: func() Accumulator {
			return &concat{separator: call.Option.Bytes, order: call.Order, keys: vector.NewBatch([]vector.Type{{Kind: vector.Bytes}})}
		},
	}, nil
}

// concat turns a row's order keys into bytes that compare as they do, so that its
// state has one type whatever theirs are.
type concat struct {
	textBag
	separator string
	order     []plan.SortKey
	scratch   []byte

	orderer sort.Orderer
	keys    *vector.Batch
}

func (c *concat) Add(groups []uint32, args []*vector.Vector) error {
	if len(c.order) == 0 {
		c.addTexts(groups, args[0], nil)
		return nil
	}
	c.addTexts(groups, args[0], func(row int) {
		c.scratch = c.scratch[:0]
		for _, key := range c.order {
			c.scratch = appendKey(c.scratch, key, args[key.Column], row)
		}
		c.write(c.scratch)
	})
	return nil
}

func appendKey(dst []byte, key plan.SortKey, v *vector.Vector, row int) []byte {
	const sign = 1 << 63
	null := v.IsNull(row)
	if dst = append(dst, byte(vector.Bit(null == key.NullsLast))); null {
		return dst
	}
	at := len(dst)
	switch v.Kind {
	case vector.Int64:
		dst = binary.BigEndian.AppendUint64(dst, uint64(v.Ints[row])^sign)
	case vector.Float64:
		dst = binary.BigEndian.AppendUint64(dst, uint64(vector.FloatOrder(v.Floats[row]))^sign)
	case vector.Wide:
		dst = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(dst, uint64(v.Wides[row].Hi)^sign), v.Wides[row].Lo)
	default: // 0 becomes 0 1, so that 0 0 can end the value and sort before any more of it
		for _, c := range v.Bytes(row) {
			if dst = append(dst, c); c == 0 {
				dst = append(dst, 1)
			}
		}
		dst = append(dst, 0, 0)
	}
	for i := at; key.Descending && i < len(dst); i++ {
		dst[i] = ^dst[i]
	}
	return dst
}

// sorted returns entries in key order, and ties in order of arrival.
func (c *concat) sorted(entries []entry) []entry {
	if len(entries) <= 2*fewValues {
		slices.SortStableFunc(entries, func(a, b entry) int { return bytes.Compare(c.key(a), c.key(b)) })
		return entries
	}
	c.keys.Reset()
	for _, e := range entries {
		c.keys.Columns[0].AppendBytes(c.key(e))
	}
	c.keys.Rows, c.entries = len(entries), vector.Resize(c.entries, len(entries))
	vector.Gather(c.entries, entries, c.orderer.Order(c.keys, []plan.SortKey{{}}))
	return c.entries
}

// Footprint includes what ordering would take if all values were in one group.
func (c *concat) Footprint() int {
	return c.textBag.Footprint() + vector.Bit(len(c.order) != 0)*(len(c.data)+len(c.values)*(sort.OrderBytes+20))
}

func (c *concat) Result(from, to int, out *vector.Vector) error {
	for group := from; group < to; group++ {
		entries := c.of(group)
		if len(entries) == 0 {
			out.AppendNull()
			continue
		}
		if len(c.order) != 0 {
			entries = c.sorted(entries)
		}
		size := len(c.separator) * (len(entries) - 1)
		for _, e := range entries {
			size += int(e.text)
		}
		out.Data = vector.Grow(out.Data, size)
		rest := out.Data[len(out.Data)-size:]
		for _, e := range entries {
			rest = rest[copy(rest, c.text(e)):]
			rest = rest[copy(rest, c.separator):] // after the last there is no room
		}
		out.EndValue()
	}
	return nil
}
