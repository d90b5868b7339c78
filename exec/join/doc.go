// Package join matches rows by a table built from the right side, and falls
// back to partitions on disk when that side does not fit. It knows nothing of
// how either side reaches the slave.
//
// It is exported for SphereQL's own packages and is not a supported API.
package join
