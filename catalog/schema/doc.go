// Package schema defines SQL types and columns, the vector kind in which each
// type computes, and each type's text form. It knows nothing of where tables
// are stored or how queries run.
//
// It is exported for SphereQL's own packages and is not a supported API.
package schema
