package arrow

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// maxValueBytes bounds the JSON of one value, since a few bytes can describe a list of any length.
const maxValueBytes = 128 << 20

var errLongValue = fault.New(fault.Limit, "a nested value is longer than 128 MiB")

func (a *array) cell(buffer int, i int64) []byte {
	return a.buffers[buffer][i*int64(a.width):][:a.width]
}

func (a *array) integer(buffer int, i int64) int64 {
	if a.unsigned {
		return int64(unsigned(a.cell(buffer, i)))
	}
	return signed(a.cell(buffer, i))
}

// resolve finds the array that holds a value, through dictionaries and runs. That is nil for NULL.
func (a *array) resolve(i int64) (*array, int64) {
	for {
		switch {
		case i < 0 || i >= a.length:
			panic("a value lies outside its array")
		case a.kind == nullKind || a.validity != nil && a.validity[i>>3]>>(i&7)&1 == 0:
			return nil, 0
		case a.entries != nil:
			code, pieces := a.integer(0, i), a.dictionary
			p := pieces[sort.Search(len(pieces), func(n int) bool { return pieces[n].end > code })]
			a, i = p.array, code-(p.end-p.length)
		case a.kind == runKind:
			ends, row := a.arrays[0], i
			a, i = a.arrays[1], int64(sort.Search(int(ends.length), func(n int) bool { return ends.integer(0, int64(n)) > row }))
		default:
			return a, i
		}
	}
}

// appendValue adds nothing if it returns an error, which is that the SQL type cannot hold the value.
func (a *array) appendValue(out *vector.Vector, i int64) error {
	if a, i = a.resolve(i); a == nil {
		out.AppendNull()
		return nil
	}
	switch a.kind {
	case boolKind:
		out.AppendInt(int64(a.buffers[0][i>>3] >> (i & 7) & 1))
	case intKind:
		if out.Kind == vector.Wide {
			out.AppendWide(vector.Int128{Lo: unsigned(a.cell(0, i))})
		} else {
			out.AppendInt(a.integer(0, i))
		}
	case floatKind:
		out.AppendFloat(a.float(i))
	case decimalKind, durationKind:
		return a.appendDecimal(out, a.cell(0, i))
	case dateKind, timeKind, timestampKind:
		x := a.integer(0, i)
		x = x/a.down + x%a.down>>63 // towards the past
		if least, greatest := source.Bounds(a.typ); x < least/a.up || x > greatest/a.up {
			return a.outOfRange()
		}
		out.AppendInt(x * a.up)
	case intervalKind:
		out.Data = appendInterval(out.Data, a.cell(0, i))
		out.EndValue()
	case fixedBinaryKind:
		if a.typ.IsText() {
			out.Data = source.AppendUUID(out.Data, a.cell(0, i))
			out.EndValue()
		} else {
			out.AppendBytes(a.cell(0, i))
		}
	case binaryKind, largeBinaryKind, binaryViewKind, textKind, largeTextKind, textViewKind:
		return schema.AppendParsed(out, a.typ, a.bytes(i))
	default:
		text, err := a.appendJSON(out.Data, i, len(out.Data)+maxValueBytes)
		if err != nil {
			return err
		}
		out.Data = text
		out.EndValue()
	}
	return nil
}

func (a *array) outOfRange() error {
	return fault.New(fault.OutOfRange, "the value is out of range for %s", a.typ)
}

func (a *array) float(i int64) float64 {
	switch word := unsigned(a.cell(0, i)); a.width {
	case 2:
		return source.HalfFloat(uint16(word))
	case 4:
		return float64(math.Float32frombits(uint32(word)))
	default:
		return math.Float64frombits(word)
	}
}

func (a *array) appendDecimal(out *vector.Vector, cell []byte) error {
	if a.typ.IsText() {
		bigEndian := slices.Clone(cell)
		slices.Reverse(bigEndian)
		out.Data = source.AppendLongDecimal(out.Data, bigEndian, a.scale)
		out.EndValue()
		return nil
	}
	x := vector.Widen(signed(cell[:min(len(cell), 8)]))
	if len(cell) > 8 {
		x.Hi = signed(cell[8:16])
	}
	least, greatest := a.typ.Bounds()
	switch {
	case x.Compare(least) < 0 || x.Compare(greatest) > 0, len(cell) == 32 && (signed(cell[16:24]) != x.Hi>>63 || signed(cell[24:]) != x.Hi>>63):
		return a.outOfRange()
	case out.Kind == vector.Wide:
		out.AppendWide(x)
	default:
		out.AppendInt(int64(x.Lo))
	}
	return nil
}

// appendInterval spells months; days and milliseconds; or months, days and nanoseconds.
func appendInterval(text, cell []byte) []byte {
	months, days, fraction, scale := signed(cell[:4]), int64(0), int64(0), 3
	if len(cell) == 8 {
		months, days, fraction = 0, months, signed(cell[4:])
	} else if len(cell) == 16 {
		days, fraction, scale = signed(cell[4:8]), signed(cell[8:]), 9
	}
	return append(schema.AppendDecimal(fmt.Appendf(text, "P%dM%dDT", months, days), vector.Widen(fraction), scale), 'S')
}

func (a *array) bytes(i int64) []byte {
	const inline = 12
	if a.kind != binaryViewKind && a.kind != textViewKind {
		return a.buffers[1][a.integer(0, i):a.integer(0, i+1)]
	}
	view := a.cell(0, i)
	length := signed(view[:4])
	if length <= inline {
		return view[4:][:length]
	}
	return a.buffers[1:][signed(view[8:12])][signed(view[12:]):][:length]
}

// items returns the range of a list's values in its child.
func (a *array) items(i int64) (from, to int64) {
	switch a.kind {
	case fixedListKind:
		return i * int64(a.width), (i + 1) * int64(a.width)
	case listViewKind, largeListViewKind:
		return a.integer(0, i), a.integer(0, i) + a.integer(1, i)
	}
	return a.integer(0, i), a.integer(0, i+1)
}

// appendJSON fails once text is longer than limit.
func (a *array) appendJSON(text []byte, i int64, limit int) (_ []byte, err error) {
	if len(text) > limit {
		return nil, errLongValue
	} else if a, i = a.resolve(i); a == nil {
		return append(text, "null"...), nil
	}
	switch a.kind {
	case structKind:
		return appendAll(text, "{}", 0, int64(len(a.arrays)), func(text []byte, n int64) ([]byte, error) {
			return a.arrays[n].appendJSON(append(source.AppendJSONString(text, vector.StringBytes(a.arrays[n].name)), ':'), i, limit)
		})
	case unionKind:
		member := a.arrays[slices.Index(a.members, int64(a.buffers[0][i]))]
		if a.dense {
			i = a.integer(1, i)
		}
		return member.appendJSON(text, i, limit)
	case mapKind:
		from, to := a.items(i)
		return appendAll(text, "{}", from, to, func(text []byte, n int64) ([]byte, error) { return a.arrays[0].appendPair(text, n, limit) })
	case listKind, largeListKind, fixedListKind, listViewKind, largeListViewKind:
		from, to := a.items(i)
		if to-from > maxValueBytes/2 {
			return nil, errLongValue
		}
		return appendAll(text, "[]", from, to, func(text []byte, n int64) ([]byte, error) { return a.arrays[0].appendJSON(text, n, limit) })
	}
	a.scratch.Reset()
	a.scratch.Type = a.typ.Physical()
	if err := a.appendValue(&a.scratch, i); err != nil {
		return nil, err
	}
	return source.AppendJSON(text, a.typ, &a.scratch, 0), nil
}

func appendAll(text []byte, brackets string, from, to int64, item func([]byte, int64) ([]byte, error)) (_ []byte, err error) {
	text = append(text, brackets[0])
	for n := from; n < to; n++ {
		if n != from {
			text = append(text, ',')
		}
		if text, err = item(text, n); err != nil {
			return nil, err
		}
	}
	return append(text, brackets[1]), nil
}

func (a *array) appendPair(text []byte, i int64, limit int) ([]byte, error) {
	start := len(text)
	text, err := a.arrays[0].appendJSON(text, i, limit)
	if err != nil {
		return nil, err
	}
	if text[start] != '"' { // JSON's keys are strings
		text = source.AppendJSONString(text[:start], slices.Clone(text[start:]))
	}
	return a.arrays[1].appendJSON(append(text, ':'), i, limit)
}
