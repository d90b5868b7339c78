// Package format reads and writes outside files.
package format

// Options adjusts how files are read.
type Options struct{ Format string }
