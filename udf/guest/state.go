package guest

import (
	"encoding"
	"encoding/binary"
	"fmt"
	"reflect"
	"strings"
	"unsafe"
)

// mostDepth is far more pointers in a chain than a state has unless they form a ring.
const mostDepth = 100_000

// codec copies values of one type, unexported fields included, to and from bytes. All
// platforms that run functions are 64-bit and little-endian, so what holds no
// pointer is copied as it lies. Its functions panic on what cannot be copied.
type codec struct {
	encode func(dst []byte, p unsafe.Pointer, depth int) []byte
	// decode fills a zero value, and returns the rest of src.
	decode func(src []byte, p unsafe.Pointer) []byte
}

type marshaler interface {
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

func isFlat(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return isFlat(t.Elem())
	case reflect.Struct:
		for i := 0; i < t.NumField(); i++ {
			if !isFlat(t.Field(i).Type) {
				return false
			}
		}
		return true
	}
	return t.Kind() <= reflect.Complex128
}

// marshals is false of a struct that only inherits the methods from one of its fields.
func marshals(t reflect.Type) bool {
	wanted := reflect.TypeOf((*marshaler)(nil)).Elem()
	for i := 0; t.Kind() == reflect.Struct && i < t.NumField(); i++ {
		if f := t.Field(i); f.Anonymous && (f.Type.Implements(wanted) || reflect.PointerTo(f.Type).Implements(wanted)) {
			return false
		}
	}
	return reflect.PointerTo(t).Implements(wanted)
}

func codecFor(t reflect.Type, known map[reflect.Type]*codec) *codec {
	if known[t] != nil {
		return known[t]
	}
	c := &codec{}
	switch known[t] = c; {
	case isFlat(t):
		size := int(t.Size())
		c.encode = func(dst []byte, p unsafe.Pointer, _ int) []byte {
			return append(dst, unsafe.Slice((*byte)(p), size)...)
		}
		c.decode = func(src []byte, p unsafe.Pointer) []byte { return src[copy(unsafe.Slice((*byte)(p), size), src):] }
	case t.Kind() == reflect.String:
		c.asString(func(p unsafe.Pointer) string { return *(*string)(p) }, func(p unsafe.Pointer, s []byte) { *(*string)(p) = string(s) })
	case t == reflect.TypeOf(strings.Builder{}): // it points to itself
		c.asString(func(p unsafe.Pointer) string { return (*strings.Builder)(p).String() }, func(p unsafe.Pointer, s []byte) { (*strings.Builder)(p).Write(s) })
	case marshals(t):
		c.asString(func(p unsafe.Pointer) string {
			data, err := reflect.NewAt(t, p).Interface().(marshaler).MarshalBinary()
			must(err)
			return string(data)
		}, func(p unsafe.Pointer, s []byte) { must(reflect.NewAt(t, p).Interface().(marshaler).UnmarshalBinary(s)) })
	case t.Kind() == reflect.Struct || t.Kind() == reflect.Array:
		c.byParts(t, known)
	case t.Kind() == reflect.Slice || t.Kind() == reflect.Pointer:
		c.byElements(t, codecFor(t.Elem(), known))
	case t.Kind() == reflect.Map:
		c.byEntries(t, codecFor(t.Key(), known), codecFor(t.Elem(), known))
	default:
		panic(fmt.Errorf("an aggregate's state cannot hold a %s", t))
	}
	return c
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

// appendCount writes a length, or that the value is nil.
func appendCount(dst []byte, v reflect.Value, depth int) (_ []byte, count int) {
	switch {
	case depth > mostDepth:
		panic(fmt.Errorf("an aggregate's state cannot hold a ring of %s", v.Type()))
	case v.IsNil():
		return append(dst, 0), 0
	case v.Kind() == reflect.Pointer:
		return append(dst, 2), 1
	}
	return binary.AppendUvarint(dst, uint64(v.Len()+1)), v.Len()
}

// readCount gives -1 for nil.
func readCount(src []byte) (count int, rest []byte) {
	n, size := binary.Uvarint(src)
	return int(n) - 1, src[size:]
}

func (c *codec) asString(get func(unsafe.Pointer) string, set func(unsafe.Pointer, []byte)) {
	c.encode = func(dst []byte, p unsafe.Pointer, _ int) []byte {
		s := get(p)
		return append(binary.AppendUvarint(dst, uint64(len(s)+1)), s...)
	}
	c.decode = func(src []byte, p unsafe.Pointer) []byte {
		n, src := readCount(src)
		set(p, src[:n:n])
		return src[n:]
	}
}

func (c *codec) byParts(t reflect.Type, known map[reflect.Type]*codec) {
	var parts []*codec
	var offsets []uintptr
	for i := 0; t.Kind() == reflect.Struct && i < t.NumField(); i++ {
		parts, offsets = append(parts, codecFor(t.Field(i).Type, known)), append(offsets, t.Field(i).Offset)
	}
	for i := 0; t.Kind() == reflect.Array && i < t.Len(); i++ {
		parts, offsets = append(parts, codecFor(t.Elem(), known)), append(offsets, uintptr(i)*t.Elem().Size())
	}
	c.encode = func(dst []byte, p unsafe.Pointer, depth int) []byte {
		for i, part := range parts {
			dst = part.encode(dst, unsafe.Add(p, offsets[i]), depth)
		}
		return dst
	}
	c.decode = func(src []byte, p unsafe.Pointer) []byte {
		for i, part := range parts {
			src = part.decode(src, unsafe.Add(p, offsets[i]))
		}
		return src
	}
}

// byElements treats a pointer as a slice of one.
func (c *codec) byElements(t reflect.Type, element *codec) {
	size, flat := int(t.Elem().Size()), isFlat(t.Elem())
	c.encode = func(dst []byte, p unsafe.Pointer, depth int) []byte {
		v := reflect.NewAt(t, p).Elem()
		dst, n := appendCount(dst, v, depth)
		if flat {
			return append(dst, unsafe.Slice((*byte)(v.UnsafePointer()), n*size)...)
		}
		for i := 0; i < n; i++ {
			dst = element.encode(dst, unsafe.Add(v.UnsafePointer(), i*size), depth+1)
		}
		return dst
	}
	c.decode = func(src []byte, p unsafe.Pointer) []byte {
		v := reflect.NewAt(t, p).Elem()
		n, src := readCount(src)
		switch {
		case n < 0:
			return src
		case t.Kind() == reflect.Pointer:
			v.Set(reflect.New(t.Elem()))
		default:
			v.Set(reflect.MakeSlice(t, n, n))
		}
		if flat {
			return src[copy(unsafe.Slice((*byte)(v.UnsafePointer()), n*size), src):]
		}
		for i := 0; i < n; i++ {
			src = element.decode(src, unsafe.Add(v.UnsafePointer(), i*size))
		}
		return src
	}
}

func (c *codec) byEntries(t reflect.Type, keys, values *codec) {
	c.encode = func(dst []byte, p unsafe.Pointer, depth int) []byte {
		v, key, value := reflect.NewAt(t, p).Elem(), reflect.New(t.Key()), reflect.New(t.Elem())
		dst, _ = appendCount(dst, v, depth)
		for entries := v.MapRange(); entries.Next(); {
			key.Elem().SetIterKey(entries)
			value.Elem().SetIterValue(entries)
			dst = values.encode(keys.encode(dst, key.UnsafePointer(), depth+1), value.UnsafePointer(), depth+1)
		}
		return dst
	}
	c.decode = func(src []byte, p unsafe.Pointer) []byte {
		v, key, value := reflect.NewAt(t, p).Elem(), reflect.New(t.Key()), reflect.New(t.Elem())
		n, src := readCount(src)
		if n >= 0 {
			v.Set(reflect.MakeMapWithSize(t, n))
		}
		for i := 0; i < n; i++ {
			key.Elem().SetZero()
			value.Elem().SetZero()
			src = values.decode(keys.decode(src, key.UnsafePointer()), value.UnsafePointer())
			v.SetMapIndex(key.Elem(), value.Elem())
		}
		return src
	}
}
