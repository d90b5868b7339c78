package host

import (
	"maps"
	"slices"
	"sync"

	"github.com/sphereql/sphere/wire/fault"
)

// Registry has the functions of this process, for a master and slaves that are all in
// it. A name is never given to another. A nil one is empty.
type Registry struct {
	mu        sync.Mutex
	functions map[string]Code
}

// Add adds a function whose Local is set.
func (r *Registry) Add(code Code) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if _, taken := r.functions[code.Name]; taken {
		return fault.New(fault.FunctionExists, "function %q is registered already", code.Name)
	} else if r.functions == nil {
		r.functions = map[string]Code{}
	}
	r.functions[code.Name] = code
	return nil
}

// Find returns a function, or the zero Code.
func (r *Registry) Find(name string) Code {
	if r == nil {
		return Code{}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.functions[name]
}

// Names lists the functions in order.
func (r *Registry) Names() []string {
	if r == nil {
		return nil
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Sorted(maps.Keys(r.functions))
}
