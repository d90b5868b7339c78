// Package json reads and writes rows as JSON objects, in an array or one after another.
// Inspect scans whole files to find every key and its type; Read parses one part. It
// knows nothing of tables.
//
// It is exported for SphereQL's own packages and is not a supported API.
package json
