// Package sketch estimates numbers of distinct values with HyperLogLog.
//
// It is exported for SphereQL's own packages and is not a supported API.
package sketch

import (
	"math"
	"math/bits"
)

// StatsSize is the size of the sketches kept as table statistics. Their
// standard error, 1.04 / √size, is 6.5%.
const StatsSize = 256

// Sketch has one register a byte. Its length is a power of two.
type Sketch []byte

// Add counts a value by its hash.
func (s Sketch) Add(hash uint64) {
	register := &s[hash&uint64(len(s)-1)]
	if rank := byte(bits.LeadingZeros64(hash|uint64(len(s))) + 1); rank > *register {
		*register = rank
	}
}

// Merge adds the values counted by a sketch of the same size.
func (s Sketch) Merge(other Sketch) {
	for i, rank := range other {
		s[i] = max(s[i], rank)
	}
}

// Estimate returns about how many distinct values were added.
func (s Sketch) Estimate() int64 {
	if len(s) == 0 {
		return 0
	}
	size, sum, empty := float64(len(s)), 0.0, 0.0
	for _, rank := range s {
		sum += 1 / float64(uint64(1)<<rank)
		if rank == 0 {
			empty++
		}
	}
	estimate := 0.7213 / (1 + 1.079/size) * size * size / sum
	if estimate <= 2.5*size && empty > 0 {
		estimate = size * math.Log(size/empty) // counting empty registers is better here
	}
	return int64(math.Round(estimate))
}
