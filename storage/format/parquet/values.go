package parquet

import (
	"encoding/binary"
	"fmt"
	"math"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go/format"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// stored is values in their physical type: end to end, and little-endian if
// numbers. Offsets bounds those whose width varies.
type stored struct {
	count   int
	data    []byte
	offsets []uint32
}

func (s *stored) entry(i, width int) []byte {
	if width != 0 {
		return s.data[i*width:][:width]
	}
	return s.data[s.offsets[i]:s.offsets[i+1]]
}

// values is the SQL values of a page or a dictionary, and then a zero for NULLs
// to point at.
type values struct {
	vector.Vector
	// misfits has the entries that their type cannot hold. They are errors only
	// when a row uses them, and that row's number is then known.
	misfits map[uint32]error
}

func (v *values) count() int { return v.Len() - 1 }

func (v *values) reject(i int, err error) {
	if v.misfits == nil {
		v.misfits = map[uint32]error{}
	}
	v.misfits[uint32(i)] = err
}

func (v *values) fill(l *leaf, s *stored) {
	v.Reset()
	v.Type, v.misfits = l.Type.Physical(), nil
	switch {
	case v.Kind == vector.Bytes:
		v.fillBytes(l, s)
	case v.Kind == vector.Float64:
		fillFloats(v.ExtendFloats(s.count), l, s.data)
	case v.Kind == vector.Wide || l.Physical == format.ByteArray || l.Physical == format.FixedLenByteArray:
		v.fillWide(l, s)
	default:
		v.fillInts(l, s)
	}
	v.AppendScalar(vector.Scalar{})
}

func (v *values) fillInts(l *leaf, s *stored) {
	ints, data := v.ExtendInts(s.count), s.data
	switch {
	case l.Physical == format.Boolean:
		for i := range ints {
			ints[i] = int64(data[i])
		}
	case l.Physical == format.Int64:
		copy(vector.AsBytes(ints), data)
	case l.Physical == format.Int96:
		const epochJulianDay = 2440588
		for i := range ints {
			nanos, day := int64(binary.LittleEndian.Uint64(data[12*i:])), int64(int32(binary.LittleEndian.Uint32(data[12*i+8:])))
			ints[i] = min(max(day-epochJulianDay, 2*schema.MinDate), 2*schema.MaxDate)*schema.Day + nanos/1000
		}
	case l.Type.Unsigned:
		for i := range ints {
			ints[i] = int64(binary.LittleEndian.Uint32(data[4*i:]))
		}
	default:
		for i := range ints {
			ints[i] = int64(int32(binary.LittleEndian.Uint32(data[4*i:])))
		}
	}
	toMicroseconds(ints, l.Unit)
	if least, greatest := source.Bounds(l.Type); least != math.MinInt64 {
		for i, x := range ints {
			if x < least || x > greatest {
				ints[i] = 0
				v.reject(i, fault.New(fault.OutOfRange, "the value is out of range for %s", l.Type))
			}
		}
	}
}

func toMicroseconds(ints []int64, unit time.Duration) {
	switch unit {
	case time.Millisecond:
		for i, x := range ints {
			ints[i] = min(max(x, math.MinInt64/1000), math.MaxInt64/1000) * 1000
		}
	case time.Nanosecond:
		for i, x := range ints {
			ints[i] = x/1000 + x%1000>>63 // towards the past
		}
	}
}

// fillWide takes the integers that need more than 64 bits, as stored or as values.
func (v *values) fillWide(l *leaf, s *stored) {
	least, greatest := l.Type.Bounds()
	for i := range s.count {
		x, ok := vector.Int128{}, true
		switch entry := s.entry(i, l.Width); {
		case l.Type.Unsigned:
			x.Lo = binary.LittleEndian.Uint64(entry)
		case l.Physical == format.Int64:
			x = vector.Widen(int64(binary.LittleEndian.Uint64(entry)))
		case l.Physical == format.Int32:
			x = vector.Widen(int64(int32(binary.LittleEndian.Uint32(entry))))
		default:
			x, ok = bigEndian(entry)
		}
		if !ok || x.Compare(least) < 0 || x.Compare(greatest) > 0 {
			x = vector.Int128{}
			v.reject(i, fault.New(fault.OutOfRange, "the value is out of range for %s", l.Type))
		}
		if v.Kind == vector.Wide {
			v.AppendWide(x)
		} else {
			v.AppendInt(int64(x.Lo))
		}
	}
}

// bigEndian reads a two's-complement integer of any length, if it fits.
func bigEndian(entry []byte) (x vector.Int128, ok bool) {
	if len(entry) == 16 {
		return vector.Int128{Hi: int64(binary.BigEndian.Uint64(entry)), Lo: binary.BigEndian.Uint64(entry[8:])}, true
	}
	if len(entry) != 0 {
		x = vector.Widen(int64(int8(entry[0])) >> 7)
	}
	for _, c := range entry {
		if x.Hi<<8>>8 != x.Hi {
			return x, false
		}
		x = vector.Int128{Hi: x.Hi<<8 | int64(x.Lo>>56), Lo: x.Lo<<8 | uint64(c)}
	}
	return x, true
}

func fillFloats(floats []float64, l *leaf, data []byte) {
	switch l.Width {
	case 8:
		copy(vector.AsBytes(floats), data)
	case 4:
		for i := range floats {
			floats[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(data[4*i:])))
		}
	default:
		for i := range floats {
			floats[i] = source.HalfFloat(binary.LittleEndian.Uint16(data[2*i:]))
		}
	}
}

func (v *values) fillBytes(l *leaf, s *stored) {
	switch {
	case l.Spelling != asStored || v.Width != l.Width:
		for i := range s.count {
			v.Data = l.spell(v.Data, s.entry(i, l.Width))
			v.EndValue()
		}
	case v.Width != 0:
		copy(v.ExtendFixed(s.count), s.data)
	default:
		// Trading buffers with s saves a copy of every string.
		v.Data, v.Offsets, s.data, s.offsets = s.data, s.offsets, v.Data, v.Offsets
		v.SetLen(s.count)
	}
	if l.Type.ID == schema.JSON || l.Type.IsText() && !v.allUTF8() {
		for i := range s.count {
			if err := schema.CheckString(l.Type, v.Entry(i)); err != nil {
				v.reject(i, err)
			}
		}
	}
}

// allUTF8 checks the entries together: valid text cut between characters.
func (v *values) allUTF8() bool {
	for _, at := range v.Offsets {
		if int(at) < len(v.Data) && !utf8.RuneStart(v.Data[at]) {
			return false
		}
	}
	return utf8.Valid(v.Data)
}

func (l *leaf) spell(text, entry []byte) []byte {
	switch l.Spelling {
	case asUUID:
		return source.AppendUUID(text, entry)
	case asInterval:
		months, days, millis := binary.LittleEndian.Uint32(entry), binary.LittleEndian.Uint32(entry[4:]), binary.LittleEndian.Uint32(entry[8:])
		return fmt.Appendf(text, "P%dM%dDT%d.%03dS", months, days, millis/1000, millis%1000)
	case asLongDecimal:
		return source.AppendLongDecimal(text, entry, l.Scale)
	}
	return append(text, entry...)
}
