// Package function is the registry of scalar SQL functions and casts: for each
// one its typing rule, its kernel and its documentation. It knows nothing of
// SQL syntax, plans or where batches come from.
//
// It is exported for SphereQL's own packages and is not a supported API.
package function

import (
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// Kernel computes n rows, n > 0, into out, an empty builder of the result's
// type. Every argument has n rows. Unless the function SeesNulls, none is NULL:
// the caller sets such rows aside and makes their results NULL. A kernel may
// keep scratch state; it is used by one goroutine.
type Kernel func(out *vector.Vector, args []*vector.Vector, n int) error

// Arg is what is known of an argument before any row is read.
type Arg struct {
	Type schema.Type
	// Const is the argument's value if it is a constant, else nil.
	Const *vector.Scalar
}

// Binding is a function resolved for some arguments.
type Binding struct {
	// Args are the types to which the caller casts the arguments. Binding again
	// with them gives the same Args and Result.
	Args   []schema.Type
	Result schema.Type
	Kernel Kernel
}

// Function is one scalar SQL function.
type Function struct {
	Name    string // in lower case
	Aliases []string
	Family  string // the reference's heading, such as "Text"
	Usage   string // such as "substring(s, start [, length])"
	Summary string // one sentence
	// SeesNulls is set when a NULL argument need not give a NULL result.
	SeesNulls bool
	// Volatile is set when equal arguments can give different results.
	Volatile bool
	// Bind checks the arguments and returns a fresh kernel for them.
	Bind func(args []Arg) (Binding, error)
}
