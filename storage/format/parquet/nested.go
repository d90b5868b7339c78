package parquet

import (
	"cmp"
	"errors"
	"slices"

	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/vector"
)

// nestedColumn assembles the leaves of a list, map or struct into JSON. Any leaf
// under a field tells by its levels whether the field is there and repeats.
type nestedColumn struct {
	root   *node
	leaves []*pages
	out    *vector.Vector
	key    []byte
	misfit error // of the current row
}

func (c *nestedColumn) start(group rowGroup) {
	for _, leaf := range c.leaves {
		leaf.start(group.Chunks[leaf.node.FirstLeaf])
	}
}

func (c *nestedColumn) done() bool {
	return !slices.ContainsFunc(c.leaves, func(leaf *pages) bool { return !leaf.done() })
}

func (c *nestedColumn) read(rows int, misfit func(row int, cause error)) (*vector.Vector, error) {
	c.out.Reset()
	for row := range rows {
		start := len(c.out.Data)
		if err := c.field(c.root); err != nil {
			return nil, err
		}
		if c.misfit != nil {
			misfit(row, c.misfit)
			c.out.Data, c.misfit = append(c.out.Data[:start], "null"...), nil
		}
		if string(c.out.Data[start:]) == "null" {
			c.out.Data = c.out.Data[:start]
			c.out.AppendNull()
		} else {
			c.out.EndValue()
		}
	}
	return c.out, nil
}

func (c *nestedColumn) put(text string) { c.out.Data = append(c.out.Data, text...) }

func (c *nestedColumn) under(n *node) []*pages {
	return c.leaves[n.FirstLeaf-c.root.FirstLeaf:][:n.Leaves]
}

// field writes a field's value: null, its content, or its repetitions.
func (c *nestedColumn) field(n *node) error {
	guide := c.under(n)[0]
	if err := guide.ready(); err != nil {
		return err
	}
	brackets := "[]"
	if n.Shape == pairShape {
		brackets = "{}"
	}
	if n.Definition != 0 && guide.definitions[guide.slot] < n.Definition {
		if n.Repeated {
			c.put(brackets)
		} else {
			c.put("null")
		}
		return c.skip(n)
	}
	if !n.Repeated {
		return c.content(n)
	}
	for c.put(brackets[:1]); ; c.put(",") {
		if err := c.content(n); err != nil {
			return err
		}
		if guide.done() {
			break
		}
		if err := guide.ready(); err != nil {
			return err
		}
		if guide.repetitions[guide.slot] != n.Repetition {
			break
		}
	}
	c.put(brackets[1:])
	return nil
}

// skip passes the one slot that an absent field takes in each of its leaves.
func (c *nestedColumn) skip(n *node) error {
	for _, leaf := range c.under(n) {
		if err := leaf.ready(); err != nil {
			return err
		}
		leaf.slot++
	}
	return nil
}

func (c *nestedColumn) content(n *node) error {
	switch n.Shape {
	case leafShape:
		return c.value(c.under(n)[0])
	case wrapperShape:
		return c.field(n.Children[0])
	case pairShape:
		start := len(c.out.Data)
		if err := c.field(n.Children[0]); err != nil {
			return err
		}
		if c.out.Data[start] != '"' { // JSON's keys are strings
			c.key = append(c.key[:0], c.out.Data[start:]...)
			c.out.Data = source.AppendJSONString(c.out.Data[:start], c.key)
		}
		c.put(":")
		return c.field(n.Children[1])
	}
	separator := "{"
	for _, child := range n.Children {
		c.put(separator)
		c.out.Data, separator = append(source.AppendJSONString(c.out.Data, vector.StringBytes(child.Name)), ':'), ","
		if err := c.field(child); err != nil {
			return err
		}
	}
	c.put("}")
	return nil
}

func (c *nestedColumn) value(leaf *pages) error {
	if leaf.present(leaf.slot, leaf.slot+1) == 0 {
		return errors.New("the levels of its leaves disagree")
	}
	entry := leaf.entry(leaf.value)
	leaf.slot, leaf.value = leaf.slot+1, leaf.value+1
	c.misfit = cmp.Or(c.misfit, leaf.source.misfits[entry])
	c.out.Data = source.AppendJSON(c.out.Data, leaf.node.Leaf.Type, &leaf.source.Vector, int(entry))
	return nil
}
