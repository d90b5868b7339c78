// Package form holds the rules for which Go signatures make which SQL functions. It
// works on a small model of Go's types, so that source code and reflection share
// them. It knows nothing of how functions are built or called.
//
// It is exported for SphereQL's own packages and is not a supported API.
package form

import (
	"reflect"
	"strings"
	"unicode"

	"github.com/sphereql/sphere/catalog/schema"
)

// Type is what matters of a Go type.
type Type struct {
	// Kind is that of the underlying type, or one of those below.
	Kind reflect.Kind
	// Spelling is for messages, and Code is how generated code writes it.
	Spelling, Code string
	// Elem is what a pointer, a slice or an iterator has.
	Elem *Type
	// Fields are a struct's exported ones.
	Fields []Named
}

// Kinds that reflect does not tell apart.
const (
	Time  reflect.Kind = 100 + iota
	Error              // the type error itself
	Seq                // iter.Seq[Elem]
	// FallibleSeq is iter.Seq2[Elem, error].
	FallibleSeq
)

// Deepest is past where the rules look into a type: an iterator of structs of pointers to bytes.
const Deepest = 5

// Named is a parameter or a field.
type Named struct {
	Name string
	Type *Type
	// Tag is a field's.
	Tag reflect.StructTag
}

// Value is a Go type that holds one SQL value.
type Value struct {
	schema.Column
	// Field is its name in a struct, if it is in one.
	Field string
	// Plain is the type without any pointer.
	Plain *Type
	// Access is the method of guest.Column that reads it, and after Append, that adds it.
	Access string
}

var values = map[reflect.Kind]struct {
	sql    schema.Type
	access string
}{
	reflect.Bool: {schema.Of(schema.Boolean), "Bool"}, reflect.String: {schema.Of(schema.VarChar), "String"},
	reflect.Int8: {schema.Of(schema.TinyInt), "Int"}, reflect.Uint8: {unsigned(schema.TinyInt), "Int"},
	reflect.Int16: {schema.Of(schema.SmallInt), "Int"}, reflect.Uint16: {unsigned(schema.SmallInt), "Int"},
	reflect.Int32: {schema.Of(schema.Int), "Int"}, reflect.Uint32: {unsigned(schema.Int), "Int"},
	reflect.Int64: {schema.Of(schema.BigInt), "Int"}, reflect.Uint64: {unsigned(schema.BigInt), "Uint"},
	reflect.Int: {schema.Of(schema.BigInt), "Int"}, reflect.Uint: {unsigned(schema.BigInt), "Uint"},
	reflect.Float32: {schema.Of(schema.Float), "Float"}, reflect.Float64: {schema.Of(schema.Double), "Float"},
	reflect.Slice: {schema.Of(schema.VarBinary), "Bytes"}, Time: {schema.Of(schema.DateTime), "Time"},
}

func unsigned(id schema.TypeID) schema.Type { return schema.Type{ID: id, Unsigned: true} }

func valueOf(name string, t *Type) (Value, bool) {
	v := Value{Column: schema.Column{Name: SQLName(name), NotNull: true}, Plain: t}
	if t.Kind == reflect.Pointer {
		v.NotNull, v.Plain = false, t.Elem
	}
	known, ok := values[v.Plain.Kind]
	v.Type, v.Access = known.sql, known.access
	return v, ok && (v.Plain.Kind != reflect.Slice || v.Plain.Elem.Kind == reflect.Uint8)
}

// Width is the value's in a guest.Column.
func (v Value) Width() int {
	return map[string]int{"Bool": 8, "Int": 8, "Float": 8, "Time": 8, "Uint": 16}[v.Access]
}

// SQLName is a Go name in snake_case: ParseURLs is parse_urls, and HTTPCode http_code.
func SQLName(name string) string {
	var snake strings.Builder
	runes := []rune(name)
	lower := func(i int) bool { return i < len(runes) && unicode.IsLower(runes[i]) }
	for i, r := range runes {
		if i > 0 && unicode.IsUpper(r) && runes[i-1] != '_' {
			startsWord := lower(i+1) && (runes[i+1] != 's' || lower(i+2))
			if !unicode.IsUpper(runes[i-1]) || startsWord {
				snake.WriteByte('_')
			}
		}
		snake.WriteRune(unicode.ToLower(r))
	}
	return snake.String()
}

// TakeYield makes t an iterator, if it is a function whose one parameter has the
// signature of a yield.
func (t *Type) TakeYield(yield *Signature) {
	switch p := yield.Parameters; {
	case len(yield.Results) != 1 || yield.Results[0].Kind != reflect.Bool:
	case len(p) == 1:
		t.Kind, t.Elem = Seq, p[0].Type
	case len(p) == 2 && p[1].Type.Kind == Error:
		t.Kind, t.Elem = FallibleSeq, p[0].Type
	}
}
