// Package source holds what every file format shares: the description of an
// inspected file, the conversion of its values to a table's types, and the
// ordered pipeline of a writer. It knows no format.
//
// It is exported for SphereQL's own packages and is not a supported API.
package source
