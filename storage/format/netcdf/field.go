package netcdf

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/textfile"
	"github.com/sphereql/sphere/wire/vector"
)

// field is a column, and how its values are unpacked. With no kind, it is a point's place along an axis.
type field struct {
	schema.Column
	kind    kind
	begin   int64
	strides []int64
	// width is a value's bytes.
	width int64
	// missing has the bits of the values that stand for none, and so does all outside valid, or once it is unpacked, validUnpacked.
	missing              []uint64
	valid, validUnpacked [2]float64
	packed               bool
	scale, offset        float64
	clock                *clock
}

// numbers gives an attribute's values. Those of the variable's own type are as unsigned as it is.
func (f *field) numbers(v *variable, name string) (all []float64) {
	a, found := v.attributes[name]
	if x, err := strconv.ParseFloat(a.text(), 64); err == nil {
		return []float64{x}
	} else if !found || a.kind == kindChar {
		return nil
	} else if a.kind == v.kind {
		a.kind = f.kind
	}
	for data := range slices.Chunk(a.data, int(a.kind.size())) {
		all = append(all, a.kind.number(a.kind.bits(data)))
	}
	return all
}

// meant gives an attribute's number as it was written, so that a scale of 0.01f is not 0.009999999776.
func (f *field) meant(v *variable, name string, otherwise float64) float64 {
	x := append(f.numbers(v, name), otherwise)[0]
	if v.attributes[name].kind == kindFloat {
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', -1, 32), 64)
	}
	return x
}

func (g *grid) newField(h *header, v *variable) *field {
	f := &field{Column: schema.Column{Name: v.name}, kind: v.kind, begin: v.begin, width: v.kind.size()}
	if v.kind == kindChar {
		if f.Type = schema.Of(schema.VarChar); len(h.axes(v)) < len(v.dimensions) {
			f.width = h.dimensions[v.dimensions[len(v.dimensions)-1]].length
		}
		return f
	}
	if strings.EqualFold(v.attributes["_Unsigned"].text(), "true") {
		f.kind = cmp.Or(map[kind]kind{kindByte: kindUByte, kindShort: kindUShort, kindInt: kindUInt, kindInt64: kindUInt64}[v.kind], v.kind)
	}
	f.scale, f.offset = f.meant(v, "scale_factor", 1), f.meant(v, "add_offset", 0)
	f.packed = f.scale != 1 || f.offset != 0
	f.findMissing(v)
	f.findValid(v)
	f.Type = schema.Type{ID: map[int64]schema.TypeID{1: schema.TinyInt, 2: schema.SmallInt, 4: schema.Int, 8: schema.BigInt}[f.width], Unsigned: f.kind.unsigned()}
	if f.packed || f.kind == kindDouble {
		f.Type = schema.Of(schema.Double)
	} else if f.kind == kindFloat {
		f.Type = schema.Of(schema.Float)
	}
	var err error
	if f.clock, err = parseClock(v.attributes["units"].text(), v.attributes["calendar"].text()); err != nil {
		g.notes = append(g.notes, fmt.Sprintf("%s stays a number, since %v", v.name, err))
	} else if f.clock != nil && f.clock.isText() {
		f.Type, g.notes = schema.Of(schema.VarChar), append(g.notes, fmt.Sprintf("%s is TEXT, since the calendar %s has days that a DATETIME lacks", v.name, f.clock.calendar))
	} else if f.clock != nil {
		f.Type = schema.Of(schema.DateTime)
	}
	return f
}

func (f *field) findMissing(v *variable) {
	// What was never written has its type's own fill, unless another is named. For bytes that is an ordinary value.
	if _, named := v.attributes["_FillValue"]; !named && f.width > 1 {
		f.missing = []uint64{v.kind.fill()}
	}
	for _, name := range []string{"_FillValue", "missing_value"} {
		a := v.attributes[name]
		for i, x := range f.numbers(v, name) {
			switch bits := uint64(int64(x)) & (math.MaxUint64 >> (64 - 8*f.width)); {
			case a.kind == v.kind:
				f.missing = append(f.missing, a.kind.bits(a.data[int64(i)*f.width:]))
			case f.kind == kindFloat:
				f.missing = append(f.missing, uint64(math.Float32bits(float32(x))))
			case f.kind == kindDouble && a.kind == kindFloat:
				f.missing = append(f.missing, math.Float64bits(x), math.Float64bits(f.meant(v, name, x)))
			case f.kind == kindDouble:
				f.missing = append(f.missing, math.Float64bits(x))
			case f.kind.number(bits) == x || v.kind.number(bits) == x:
				f.missing = append(f.missing, bits)
			}
		}
	}
}

// findValid takes a limit of another type than a packed variable's own to be for its unpacked values.
func (f *field) findValid(v *variable) {
	f.valid = [2]float64{math.Inf(-1), math.Inf(1)}
	f.validUnpacked = f.valid
	for _, limit := range []struct {
		name        string
		place, side int
	}{{"valid_min", 0, 0}, {"valid_max", 0, 1}, {"valid_range", 0, 0}, {"valid_range", 1, 1}} {
		switch given, k := f.numbers(v, limit.name), v.attributes[limit.name].kind; {
		case len(given) <= limit.place:
		case f.packed && k != v.kind && k.isFloat():
			f.validUnpacked[limit.side] = given[limit.place] + math.Abs(f.scale)*(float64(limit.side)-0.5)*float64(vector.Bit(!f.kind.isFloat()))
		case f.kind == kindFloat:
			f.valid[limit.side] = float64(float32(given[limit.place]))
		default:
			f.valid[limit.side] = given[limit.place]
		}
	}
	if f.valid[0] > f.valid[1] { // it is no range, and would hide every value
		f.valid = [2]float64{math.Inf(-1), math.Inf(1)}
	}
}

// add appends a value, which is NULL if there is an error.
func (f *field) add(out *vector.Vector, data []byte) error {
	if f.kind == kindChar {
		text, _, _ := bytes.Cut(data, []byte{0})
		if text = bytes.TrimRight(text, " "); !utf8.Valid(text) {
			text = []byte(textfile.DecodeString(string(text), "windows-1252"))
		}
		out.AppendBytes(text)
		return nil
	}
	bits := f.kind.bits(data)
	stored := f.kind.number(bits)
	x := stored
	if f.packed {
		x = stored*f.scale + f.offset
	}
	switch valid := f.valid[0] <= stored && stored <= f.valid[1] && f.validUnpacked[0] <= x && x <= f.validUnpacked[1]; {
	case !valid || slices.Contains(f.missing, bits):
		out.AppendNull()
	case f.clock != nil && !f.packed && !f.kind.isFloat():
		return f.clock.add(out, f.kind.integer(bits), 0, 0)
	case f.clock != nil:
		whole, fraction := math.Modf(max(min(x, 1<<62), -1<<62))
		precision := 0x1p-52
		if f.kind == kindFloat {
			precision = 0x1p-23
		}
		return f.clock.add(out, int64(whole), fraction, math.Abs(x)*precision)
	case out.Kind == vector.Float64:
		out.AppendFloat(x)
	case f.kind == kindUInt64:
		out.AppendWide(vector.Int128{Lo: bits})
	default:
		out.AppendInt(f.kind.integer(bits))
	}
	return nil
}
