// Package cast converts vectors from one SQL type to another. Extra decimal
// places are rounded, halves away from zero; any other value that does not fit
// is an error. It knows nothing of expressions or of which casts SQL applies
// unasked.
//
// It is exported for SphereQL's own packages and is not a supported API.
package cast
