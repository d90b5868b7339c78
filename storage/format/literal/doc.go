// Package literal knows the ways in which files spell numbers, dates and missing
// values. It finds the type that holds all of a column, and parses into it. It does
// not know how a file is cut into values.
//
// It is exported for SphereQL's own packages and is not a supported API.
package literal
