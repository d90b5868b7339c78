package netcdf

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// axis is a dimension, and which use of it, since a variable may have one twice.
type axis struct{ dimension, use int }

// grid is a file seen as a table: a row for each point, with the last axis changing fastest.
type grid struct {
	lengths []int64
	rows    int64
	fields  []*field
	notes   []string
}

// axes leaves out the last dimension of characters, which is a string's length, unless it is that of the records.
func (h *header) axes(v *variable) (axes []axis) {
	ids := v.dimensions
	if last := len(ids) - 1; v.kind == kindChar && last >= 0 && !h.dimensions[ids[last]].records {
		ids = ids[:last]
	}
	uses := map[int]int{}
	for _, id := range ids {
		axes = append(axes, axis{id, uses[id]})
		uses[id]++
	}
	return axes
}

func (h *header) points(axes []axis) float64 {
	n := 1.0
	for _, a := range axes {
		n *= float64(max(h.dimensions[a.dimension].length, 1))
	}
	return n
}

func (h *header) isCoordinate(v *variable) bool {
	axes := h.axes(v)
	return len(axes) == 1 && h.dimensions[axes[0].dimension].name == v.name
}

// named gathers the variables that some attribute of the others lists.
func named(variables []*variable, attributes ...string) map[string]bool {
	names := map[string]bool{}
	for _, v := range variables {
		for _, attribute := range attributes {
			for name := range strings.FieldsSeq(v.attributes[attribute].text()) {
				names[name] = true
			}
		}
	}
	return names
}

// choose gives the variables that are asked for, with their coordinates, or all that hold data.
func (h *header) choose(wanted []string) (chosen []*variable, _ error) {
	var names []string
	auxiliary := named(h.variables, "bounds", "climatology", "grid_mapping")
	for _, v := range h.variables {
		if names = append(names, v.name); slices.Contains(wanted, v.name) || wanted == nil && !auxiliary[v.name] {
			chosen = append(chosen, v)
		}
	}
	for _, name := range wanted {
		if !slices.Contains(names, name) {
			return nil, fault.New(fault.UnknownColumn, "it has no variable %q, only %s", name, strings.Join(names, ", "))
		}
	}
	if len(chosen) == 0 {
		return nil, errors.New("it has no variables")
	}
	return chosen, nil
}

// grid is that of the chosen variable with the most points.
func (h *header) grid(wanted []string) (*grid, error) {
	chosen, err := h.choose(wanted)
	if err != nil {
		return nil, err
	}
	axes := h.axes(slices.MaxFunc(chosen, func(a, b *variable) int {
		rank := func(v *variable) int { return vector.Bit(!h.isCoordinate(v) && len(h.axes(v)) > 0) }
		return cmp.Or(rank(a)-rank(b), cmp.Compare(h.points(h.axes(a)), h.points(h.axes(b))), len(h.axes(a))-len(h.axes(b)))
	}))
	if len(axes) == 0 { // it may have nothing but coordinates
		axes = h.axes(slices.MaxFunc(chosen, func(a, b *variable) int { return len(h.axes(a)) - len(h.axes(b)) }))
	}
	g := &grid{rows: 1}
	for _, a := range axes {
		g.lengths = append(g.lengths, h.dimensions[a.dimension].length)
		g.rows *= g.lengths[len(g.lengths)-1]
	}
	for i, a := range axes {
		f := &field{Column: schema.Column{Name: h.dimensions[a.dimension].name, Type: schema.Of(schema.BigInt)}}
		unit := int64(1)
		if at := slices.IndexFunc(h.variables, func(v *variable) bool { return h.isCoordinate(v) && h.axes(v)[0].dimension == a.dimension }); at >= 0 {
			f, unit = g.newField(h, h.variables[at]), h.variables[at].strides[0]
		}
		f.strides = make([]int64, len(axes))
		f.strides[i], g.fields = unit, append(g.fields, f)
	}
	return g, g.addData(h, axes, chosen, wanted != nil)
}

func (g *grid) addData(h *header, axes []axis, chosen []*variable, asked bool) error {
	var left, repeated []string
	coordinates := named(chosen, "coordinates")
	for _, v := range h.variables {
		own := h.axes(v)
		fits := !slices.ContainsFunc(own, func(a axis) bool { return !slices.Contains(axes, a) })
		switch isChosen := slices.Contains(chosen, v); {
		case !fits && isChosen && asked:
			return fault.New(fault.BadValue, "the variable %q has dimensions that the others lack; import it into a table of its own", v.name)
		case !fits && !asked && !h.isCoordinate(v):
			left = append(left, v.name)
		case fits && !h.isCoordinate(v) && (isChosen || coordinates[v.name]):
			f := g.newField(h, v)
			f.strides, g.fields = make([]int64, len(axes)), append(g.fields, f)
			for i, a := range own {
				f.strides[slices.Index(axes, a)] = v.strides[i]
			}
			if h.points(own) < h.points(axes) && len(own) > 0 && !coordinates[v.name] {
				repeated = append(repeated, v.name)
			}
		}
	}
	if left != nil {
		g.notes = append(g.notes, "left out, since they have other dimensions: "+strings.Join(left, ", ")+"; --variables chooses what is read")
	}
	if repeated != nil {
		g.notes = append(g.notes, "repeated along the dimensions that they lack: "+strings.Join(repeated, ", "))
	}
	return nil
}

// offsets gives where a field's values are for some rows, the first of which has a number.
func (g *grid) offsets(f *field, first int64, out []int64) {
	at, point := f.begin, make([]int64, len(g.lengths))
	for i, length := range slices.Backward(g.lengths) {
		point[i], first = first%length, first/length
		at += point[i] * f.strides[i]
	}
	for row := range out {
		out[row] = at
		for i := len(point) - 1; i >= 0; i-- {
			if point[i], at = point[i]+1, at+f.strides[i]; point[i] < g.lengths[i] {
				break
			}
			point[i], at = 0, at-g.lengths[i]*f.strides[i]
		}
	}
}
