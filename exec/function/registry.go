package function

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/sphereql/sphere/catalog/cast"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

var functions = sync.OnceValue(func() []*Function {
	return slices.Concat(
		family("Text", textFunctions()),
		family("Searching text", searchFunctions()),
		family("Regular expressions", regexpFunctions()),
		family("Encodings and hashes", encodingFunctions()),
		family("Maths", mathFunctions()),
		family("Bits", bitFunctions()),
		family("Parts of dates and times", datePartFunctions()),
		family("Date and time arithmetic", dateArithmeticFunctions()),
		family("Converting dates and times", dateConversionFunctions()),
		family("JSON", jsonFunctions()),
		family("Geography", geoFunctions()),
	)
})

var byName = sync.OnceValue(func() map[string]*Function {
	index := map[string]*Function{}
	for _, f := range functions() {
		index[f.Name] = f
		for _, alias := range f.Aliases {
			index[alias] = f
		}
	}
	return index
})

// Lookup finds a function by its lower-case name or alias.
func Lookup(name string) (*Function, bool) {
	if at := slices.IndexFunc(hidden(), func(f *Function) bool { return f.Name == name }); at >= 0 {
		return hidden()[at], true
	}
	f, ok := byName()[name]
	return f, ok
}

var hidden = sync.OnceValue(func() []*Function { return family("", partitionFunctions()) })

// Names lists every name and alias, sorted.
func Names() []string { return slices.Sorted(maps.Keys(byName())) }

// All lists the functions family by family, in the order of the reference.
func All() []*Function { return slices.Clone(functions()) }

// definition is a row of a family's table.
type definition struct {
	Function
	params []param
	build  builder
}

// builder picks the result type and makes the kernel for one call. It may
// change the types that the call's parameters chose.
type builder func(c *call) (schema.Type, Kernel, error)

// define makes a table row. The usage gives the name and the number of
// arguments, so the reference cannot disagree with the check: those from the
// first bracket on are optional, and "…" allows more, of the last parameter's kind.
func define(usage, summary string, build builder, params ...param) *definition {
	name, _, _ := strings.Cut(usage, "(")
	return &definition{Function: Function{Name: name, Usage: usage, Summary: summary}, params: params, build: build}
}

func (d *definition) alias(names ...string) *definition {
	d.Aliases = names
	return d
}

func (d *definition) seesNulls() *definition {
	d.SeesNulls = true
	return d
}

func (d *definition) volatile() *definition {
	d.Volatile = true
	return d
}

func family(heading string, table []*definition) []*Function {
	members := make([]*Function, len(table))
	for i, d := range table {
		d.Family, d.Bind = heading, d.bind
		members[i] = &d.Function
	}
	return members
}

func (d *definition) accepts(count int) bool {
	required, _, _ := strings.Cut(d.Usage[len(d.Name):], "[")
	least := len(strings.Fields(strings.Trim(required, "()")))
	return count >= least && (count <= len(d.params) || strings.Contains(d.Usage, "…"))
}

func (d *definition) bind(args []Arg) (Binding, error) {
	binding, err := d.resolve(args)
	if err != nil {
		return Binding{}, fault.New(fault.CodeOf(err), "%s: %v; usage: %s", d.Name, err, d.Usage)
	}
	return binding, nil
}

func (d *definition) resolve(args []Arg) (Binding, error) {
	c := &call{name: d.Name, args: args, types: make([]schema.Type, len(args))}
	if !d.accepts(len(args)) {
		return Binding{}, c.wrongCount()
	}
	for k, arg := range args {
		c.types[k] = d.params[min(k, len(d.params)-1)](arg)
	}
	result, kernel, err := d.build(c)
	if err != nil {
		return Binding{}, err
	}
	for k, arg := range args {
		if _, err := cast.New(arg.Type, c.types[k]); err != nil {
			return Binding{}, fault.New(fault.BadValue, "argument %d must be %s, not %s", k+1, c.types[k], arg.Type)
		}
	}
	return Binding{Args: c.types, Result: result, Kernel: kernel}, nil
}
