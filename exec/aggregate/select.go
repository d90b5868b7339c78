package aggregate

import (
	"math/rand/v2"

	"github.com/sphereql/sphere/wire/vector"
)

// fewValues are faster to sort by insertion than to partition.
const fewValues = 8

// selectNth reorders values so that the nth is where sorting would put it, with
// none greater before it and none less after. Pivots are random, so it takes
// linear time on any input.
func selectNth[T any](values []T, nth int, less func(a, b T) bool) {
	for len(values) > fewValues {
		pivot := pickPivot(values, less)
		// Swapping every value costs less than mispredicting a branch for half of them.
		below := 0
		for i, x := range values {
			values[i], values[below] = values[below], x
			below += vector.Bit(less(x, pivot))
		}
		if nth < below {
			values = values[:below]
			continue
		}
		if below <= len(values)/8 { // the pivot may have many equals
			for i := below; i < len(values); i++ {
				x := values[i]
				values[i], values[below] = values[below], x
				below += vector.Bit(!less(pivot, x))
			}
			if nth < below {
				return
			}
		}
		values, nth = values[below:], nth-below
	}
	for i := 1; i < len(values); i++ {
		for j := i; j > 0 && less(values[j], values[j-1]); j-- {
			values[j], values[j-1] = values[j-1], values[j]
		}
	}
}

// pickPivot returns the median of three values.
func pickPivot[T any](values []T, less func(a, b T) bool) T {
	n := len(values)
	a, b, c := values[rand.IntN(n)], values[rand.IntN(n)], values[rand.IntN(n)]
	if less(b, a) {
		a, b = b, a
	}
	switch {
	case less(c, a):
		return a
	case less(c, b):
		return c
	}
	return b
}
