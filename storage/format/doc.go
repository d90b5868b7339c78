// Package format reads and writes files that other programs make. It finds the
// files, picks the package for their format and reconciles their columns. It
// knows nothing of slices, tables or plans.
//
// It is exported for SphereQL's own packages and is not a supported API.
package format
