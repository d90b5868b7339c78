// Package sort orders rows: a radix sort of key prefixes in memory, a merge of
// spilled runs beyond it, and top-N. It knows nothing of buckets or slaves.
//
// It is exported for SphereQL's own packages and is not a supported API.
package sort
