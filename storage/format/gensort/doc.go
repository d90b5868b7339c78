// Package gensort generates, reads and writes the Sort Benchmark's records: a
// 10-byte key and a 90-byte value, end to end. It does not sort or validate.
//
// It is exported for SphereQL's own packages and is not a supported API.
package gensort
