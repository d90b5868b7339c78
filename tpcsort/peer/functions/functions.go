// Package functions has the Go code that is timed in SphereQL, in DuckDB and in a plain loop.
package functions

import "strings"

// Affine does next to nothing, so that it shows the cost of a call.
//
//sphere:function
func Affine(n int64) int64 { return 3*n + 1 }

// WordCount is a string function as most people would write it.
//
//sphere:function
func WordCount(s string) int64 { return int64(len(strings.Fields(s))) }

// Shout returns a string.
//
//sphere:function
func Shout(s string) string { return strings.ToUpper(s) }
