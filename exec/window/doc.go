// Package window computes window functions over rows that arrive sorted. It
// keeps only the rows that some call can still see, and spills those that do not
// fit. It knows nothing of SQL text, of sorting, or of buckets and slaves.
//
// Rows are numbered from the start of the input, not of their partition, and a
// partition is only a limit on a frame. So every function works on whole batches,
// whether they hold a thousand partitions or a piece of one.
//
// It is exported for SphereQL's own packages and is not a supported API.
package window
