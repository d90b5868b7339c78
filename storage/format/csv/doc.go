// Package csv reads and writes delimited text. Inspect works out a file's
// layout from its first rows, then scans all of it to find the columns' types
// and the true boundaries of its parts; Read parses one part. It knows nothing
// of tables.
//
// It is exported for SphereQL's own packages and is not a supported API.
package csv
