// Package files reads a record that SQL has not been told the shape of.
package files

import (
	"bytes"
	"math"
	"strconv"
)

// Rainfall is a line's second field, in whole millimetres, or 0 if that is no number.
//
//sphere:function
func Rainfall(line []byte) int64 {
	_, rest, _ := bytes.Cut(line, []byte(","))
	field, _, _ := bytes.Cut(rest, []byte(","))
	amount, _ := strconv.ParseFloat(string(field), 64)
	return int64(math.Round(amount))
}
