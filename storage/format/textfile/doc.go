// Package textfile is what the text formats share below their syntax: compression,
// encodings, a buffer, and the scan of one file by all cores. It knows no format.
//
// It is exported for SphereQL's own packages and is not a supported API.
package textfile
