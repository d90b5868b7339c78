package arrow

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// kind is a member of the union Type in Arrow's Schema.fbs.
type kind int64

const (
	nullKind kind = iota + 1
	intKind
	floatKind
	binaryKind
	textKind
	boolKind
	decimalKind
	dateKind
	timeKind
	timestampKind
	intervalKind
	listKind
	structKind
	unionKind
	fixedBinaryKind
	fixedListKind
	mapKind
	durationKind
	largeBinaryKind
	largeTextKind
	largeListKind
	runKind
	binaryViewKind
	textViewKind
	listViewKind
	largeListViewKind
)

// The slots of the tables Schema, Field and DictionaryEncoding.
const (
	schemaEndianness, schemaFields                                                 = 0, 1
	fieldName, fieldKind, fieldType, fieldDictionary, fieldChildren, fieldMetadata = 0, 2, 3, 4, 5, 6
	dictionaryID, dictionaryIndex                                                  = 0, 1
)

const (
	maxDepth = 100
	// The metadata that says what a field's values mean.
	extensionKey, jsonExtension, uuidExtension = "ARROW:extension:name", "arrow.json", "arrow.uuid"
)

// field describes an array.
type field struct {
	name string
	kind kind
	// width is the size of a value, an offset or a view; or the length of a fixed list.
	width    int
	unsigned bool
	// A stored time times up, over down, is in the unit of typ.
	up, down int64
	scale    int
	// dense is true of a union with offsets. members has the code of each of its children.
	dense    bool
	members  []int64
	children []*field
	// A field with entries holds integers, which are positions in the dictionary of that id.
	entries *field
	id      int64

	typ     schema.Type
	scratch vector.Vector
}

// fieldReader reads a schema. Tables can share children, so that a few bytes could
// otherwise describe any number of fields.
type fieldReader struct {
	left         int
	dictionaries map[int64]*field
}

func readSchema(s flat) (fields []*field, dictionaries map[int64]*field, err error) {
	if s.number(schemaEndianness, 2, 0) != 0 {
		return nil, nil, fault.New(fault.Unsupported, "big-endian Arrow is not supported")
	}
	r := &fieldReader{len(s.bytes) / 4, map[int64]*field{}}
	if fields, err = r.list(s, schemaFields, 0); err == nil && len(fields) == 0 {
		err = errors.New("it has no columns")
	}
	return fields, r.dictionaries, err
}

func (r *fieldReader) spend(depth int) error {
	if r.left--; r.left < 0 || depth > maxDepth {
		return errors.New("its schema is too large or too deep")
	}
	return nil
}

func (r *fieldReader) list(parent flat, slot, depth int) (fields []*field, err error) {
	for t := range parent.tables(slot) {
		f, err := r.field(t, depth)
		if err != nil {
			return nil, err
		}
		fields = append(fields, f)
	}
	return fields, nil
}

func (r *fieldReader) field(t flat, depth int) (f *field, err error) {
	if err := r.spend(depth); err != nil {
		return nil, err
	}
	f = &field{name: t.text(fieldName), kind: kind(t.number(fieldKind, 1, 0)), up: 1, down: 1, typ: schema.Of(schema.JSON)}
	encoding := t.table(fieldDictionary)
	other := r.dictionaries[encoding.number(dictionaryID, 8, 0)]
	if f.children, err = r.list(t, fieldChildren, depth+1); err != nil {
		return nil, err
	}
	if f.kind < nullKind || f.kind > largeListViewKind {
		return nil, fault.New(fault.Unsupported, "the field %q has Arrow's type number %d, which is not supported", f.name, f.kind)
	} else if !utf8.ValidString(f.name) || !f.describe(t.table(fieldType)) {
		return nil, fmt.Errorf("the field %.60q has an invalid name or type", f.name)
	}
	for pair := range t.tables(fieldMetadata) {
		if err := r.spend(depth); err != nil {
			return nil, err
		} else if pair.text(0) == extensionKey {
			f.extend(pair.text(1))
		}
	}
	if encoding.bytes == nil {
		return f, nil
	}
	codes := &field{name: f.name, kind: intKind, width: 4, entries: f, id: encoding.number(dictionaryID, 8, 0)}
	if index := encoding.table(dictionaryIndex); index.bytes != nil && !codes.describe(index) {
		return nil, fmt.Errorf("the field %q has invalid dictionary codes", f.name)
	}
	// A dictionary among its own entries could nest without end.
	if other != r.dictionaries[codes.id] || other != nil && other.typ != f.typ {
		return nil, errors.New("fields of different types share a dictionary")
	}
	codes.typ, r.dictionaries[codes.id] = f.typ, f
	return codes, nil
}

func (f *field) extend(extension string) {
	if extension == jsonExtension && f.typ.ID == schema.VarChar && f.variable() {
		f.typ = schema.Of(schema.JSON)
	} else if extension == uuidExtension && f.kind == fixedBinaryKind && f.width == 16 {
		f.typ = schema.Of(schema.VarChar)
	}
}

// describe takes the parameters of the field's kind, and reports whether they are valid.
func (f *field) describe(t flat) bool {
	switch f.kind {
	case nullKind:
		f.typ = schema.Of(schema.Null)
	case boolKind:
		f.typ = schema.Of(schema.Boolean)
	case intKind:
		f.width, f.unsigned = int(t.number(0, 4, 0)/8), t.number(1, 1, 0) == 0
		f.typ = schema.Type{ID: schema.TinyInt + schema.TypeID(bits.TrailingZeros(uint(f.width))), Unsigned: f.unsigned}
		return slices.Contains([]int{1, 2, 4, 8}, f.width)
	case floatKind:
		precision := t.number(0, 2, 0)
		f.width, f.typ = [...]int{2, 4, 8}[precision], schema.Of([...]schema.TypeID{schema.Float, schema.Float, schema.Double}[precision])
	case decimalKind:
		precision := int(t.number(0, 4, 0))
		f.scale, f.width, f.typ = int(t.number(1, 4, 0)), int(t.number(2, 4, 128)/8), schema.Of(schema.VarChar)
		if f.scale >= 0 && max(precision, f.scale) <= schema.MaxPrecision {
			f.typ = schema.DecimalOf(precision, f.scale)
		}
		return slices.Contains([]int{4, 8, 16, 32}, f.width) && max(f.scale, -f.scale) <= 1000
	case dateKind, timeKind, timestampKind, durationKind, intervalKind:
		return f.describeTime(t)
	case binaryKind, largeBinaryKind, binaryViewKind:
		f.width, f.typ = f.offsetWidth(), schema.Of(schema.VarBinary)
	case textKind, largeTextKind, textViewKind:
		f.width, f.typ = f.offsetWidth(), schema.Of(schema.VarChar)
	case fixedBinaryKind:
		f.width = int(t.number(0, 4, 0))
		f.typ = schema.Type{ID: schema.Binary, Length: f.width}
		return f.width > 0 && f.width <= 1<<16
	default:
		return f.describeNested(t)
	}
	return true
}

func (f *field) variable() bool {
	return slices.Contains([]kind{binaryKind, largeBinaryKind, binaryViewKind, textKind, largeTextKind, textViewKind}, f.kind)
}

func (f *field) offsetWidth() int {
	switch f.kind {
	case largeBinaryKind, largeTextKind, largeListKind, largeListViewKind:
		return 8
	case binaryViewKind, textViewKind:
		return 16
	}
	return 4
}

func (f *field) describeTime(t flat) bool {
	unit := t.number(0, 2, int64(vector.Bit(f.kind != timestampKind && f.kind != intervalKind)))
	switch f.width = 8; f.kind {
	case dateKind:
		f.width, f.down, f.typ = [...]int{4, 8}[unit], [...]int64{1, schema.Day / 1000}[unit], schema.Of(schema.Date)
		return true
	case intervalKind:
		f.width, f.typ = [...]int{4, 8, 16}[unit], schema.Of(schema.VarChar)
		return true
	case durationKind: // seconds, since a TIME holds only 34 days
		f.typ = schema.DecimalOf(19, [...]int{0, 3, 6, 9}[unit])
		return true
	case timeKind:
		f.width, f.typ = int(t.number(1, 4, 32)/8), schema.Of(schema.Time)
	default:
		f.typ = schema.Of(schema.DateTime)
	}
	f.up, f.down = [...]int64{1e6, 1e3, 1, 1}[unit], [...]int64{1, 1, 1, 1e3}[unit]
	return f.width == 4 || f.width == 8
}

func (f *field) describeNested(t flat) bool {
	switch f.width = f.offsetWidth(); f.kind {
	case structKind:
		return true
	case unionKind:
		codes, _ := t.list(1, 4)
		for i := range f.children {
			if f.members = append(f.members, int64(i)); len(codes) != 0 {
				f.members[i] = signed(codes[4*i:][:4])
			}
		}
		f.dense = t.number(0, 2, 0) != 0
		return true
	case runKind:
		f.typ = f.children[1].typ
		return len(f.children) == 2 && f.children[0].kind == intKind
	case mapKind:
		return len(f.children) == 1 && len(f.children[0].children) == 2
	case fixedListKind:
		f.width = int(t.number(0, 4, 0))
	}
	return len(f.children) == 1 && f.width >= 0
}
