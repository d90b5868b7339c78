package parquet

import (
	"errors"
	"fmt"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"github.com/sphereql/sphere/catalog/schema"
)

// maxDepth keeps levels within a byte and recursion within the stack.
const maxDepth = 100

// shape is what a node of the schema is in JSON.
type shape uint8

const (
	leafShape    shape = iota
	objectShape        // a member for each child
	wrapperShape       // its only child: the layers that Parquet puts around lists and maps
	pairShape          // a key and a value; repeated, they make an object
)

// node is a field of a file's schema.
type node struct {
	Name     string
	Shape    shape
	Repeated bool
	// The definition and repetition levels that a value has when this field is present.
	Definition, Repetition uint8
	// The field covers Leaves leaves, starting with number FirstLeaf.
	FirstLeaf, Leaves int
	Children          []*node
	Leaf              leaf
	// Unsupported names the type of a field that cannot be read.
	Unsupported string
}

func (n *node) flat() bool { return n.Shape == leafShape && !n.Repeated }

func (n *node) columnType() schema.Type {
	if n.flat() {
		return n.Leaf.Type
	}
	return schema.Of(schema.JSON)
}

// walk visits the field and all below it.
func (n *node) walk(visit func(*node)) {
	visit(n)
	for _, child := range n.Children {
		child.walk(visit)
	}
}

// treeBuilder consumes a schema, which a footer lists depth first.
type treeBuilder struct {
	elements []format.SchemaElement
	leaves   int
}

func buildTree(elements []format.SchemaElement) (*node, error) {
	root, err := (&treeBuilder{elements: elements}).build(&node{}, 0)
	if err == nil && len(root.Children) == 0 {
		err = errors.New("it has no columns")
	}
	return root, err
}

func (b *treeBuilder) build(parent *node, depth int) (*node, error) {
	if len(b.elements) == 0 || depth > maxDepth {
		return nil, errors.New("its schema is incomplete or too deep")
	}
	e := &b.elements[0]
	b.elements = b.elements[1:]
	n := &node{Name: e.Name, Definition: parent.Definition, Repetition: parent.Repetition, FirstLeaf: b.leaves}
	if depth > 0 && e.RepetitionType.V != format.Required {
		n.Definition++
		if n.Repeated = e.RepetitionType.V == format.Repeated; n.Repeated {
			n.Repetition++
		}
	}
	if e.NumChildren.V <= 0 && depth > 0 {
		b.leaves++
		n.Leaves = 1
		var ok bool
		if n.Leaf, ok = describeLeaf(e); !ok {
			return nil, fmt.Errorf("field %q has an invalid type", e.Name)
		}
		return n, nil
	}
	for range e.NumChildren.V {
		child, err := b.build(n, depth+1)
		if err != nil {
			return nil, err
		}
		n.Children = append(n.Children, child)
	}
	n.Leaves = b.leaves - n.FirstLeaf
	n.shapeGroup(logicalType(e))
	return n, nil
}

func (n *node) shapeGroup(logical format.LogicalTypeValue) {
	n.Shape = objectShape
	if _, ok := logical.(*format.VariantType); ok {
		n.Unsupported = "VARIANT"
	}
	if len(n.Children) != 1 || !n.Children[0].Repeated {
		return
	}
	switch item := n.Children[0]; logical.(type) {
	case *format.ListType:
		// Old writers left out the middle layer, and marked that by these names.
		if n.Shape = wrapperShape; len(item.Children) == 1 && item.Name != "array" && item.Name != n.Name+"_tuple" {
			item.Shape = wrapperShape
		}
	case *format.MapType:
		if n.Shape = wrapperShape; len(item.Children) == 2 {
			item.Shape = pairShape
		}
	}
}

// logicalType returns an element's annotation, in the newer of the two forms.
func logicalType(e *format.SchemaElement) format.LogicalTypeValue {
	if e.LogicalType.Value != nil || !e.ConvertedType.Valid {
		return e.LogicalType.Value
	}
	millis, micros := format.TimeUnit{Value: &format.MilliSeconds{}}, format.TimeUnit{Value: &format.MicroSeconds{}}
	switch c := e.ConvertedType.V; c {
	case deprecated.UTF8, deprecated.Enum:
		return &format.StringType{}
	case deprecated.Json:
		return &format.JsonType{}
	case deprecated.Map, deprecated.MapKeyValue:
		return &format.MapType{}
	case deprecated.List:
		return &format.ListType{}
	case deprecated.Decimal:
		return &format.DecimalType{Scale: e.Scale.V, Precision: e.Precision.V}
	case deprecated.Date:
		return &format.DateType{}
	case deprecated.TimeMillis:
		return &format.TimeType{Unit: millis}
	case deprecated.TimeMicros:
		return &format.TimeType{Unit: micros}
	case deprecated.TimestampMillis:
		return &format.TimestampType{Unit: millis}
	case deprecated.TimestampMicros:
		return &format.TimestampType{Unit: micros}
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		return &format.IntType{BitWidth: 8 << (c - deprecated.Uint8)}
	case deprecated.Int8, deprecated.Int16, deprecated.Int32, deprecated.Int64:
		return &format.IntType{BitWidth: 8 << (c - deprecated.Int8), IsSigned: true}
	}
	return nil
}
