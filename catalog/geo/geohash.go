// Package geo is geohashes, boxes and distances on a spherical Earth, in degrees and metres.
// It knows nothing of tables.
//
// It is exported for SphereQL's own packages and is not a supported API.
package geo

import (
	"math"
	"strings"
)

// MostCharacters is the length of the finest geohash. Each character is five bits.
const MostCharacters = 12

const (
	alphabet = "0123456789bcdefghjkmnpqrstuvwxyz"
	hashBits = 5 * MostCharacters
	// steps is the number of the finest cells along each axis.
	steps = 1 << (hashBits / 2)
)

// Hash is the finest geohash, as a number. Longitude has its highest bit, and every second one from there.
type Hash uint64

// Valid reports whether there is such a point. Any finite longitude is one, as 200 is -160.
func Valid(lat, lon float64) bool { return math.Abs(lat) <= 90 && math.Abs(lon) <= math.MaxFloat64 }

// Wrap brings a longitude to [-180, 180).
func Wrap(lon float64) float64 {
	if lon >= -180 && lon < 180 {
		return lon
	} else if lon = math.Mod(lon, 360); lon >= 180 {
		return lon - 360
	} else if lon < -180 {
		return lon + 360
	}
	return lon
}

// step finds a coordinate's cell, of those that share a span centred on 0.
func step(x, span float64) uint32 {
	at := min(max(math.Floor(x/span*steps)+steps/2, 0), steps-1)
	if at > 0 && (at-steps/2)*(span/steps) > x { // the division rounded up
		at--
	}
	return uint32(at)
}

// HashOf takes a valid point.
func HashOf(lat, lon float64) Hash { return hashAt(step(Wrap(lon), 360), step(lat, 180)) }

func hashAt(x, y uint32) Hash { return Hash(spread(x)<<1 | spread(y)) }

var masks = [...]uint64{0x5555555555555555, 0x3333333333333333, 0x0f0f0f0f0f0f0f0f, 0x00ff00ff00ff00ff, 0x0000ffff0000ffff, 0xffffffff}

func spread(half uint32) uint64 {
	x := uint64(half)
	for level := 4; level >= 0; level-- {
		x = (x | x<<(1<<level)) & masks[level]
	}
	return x
}

func squeeze(x uint64) uint32 {
	x &= masks[0]
	for level := range 5 {
		x = (x | x>>(1<<level)) & masks[level+1]
	}
	return uint32(x)
}

// Append spells the hash's first characters.
func (h Hash) Append(text []byte, characters int) []byte {
	for i := 1; i <= characters; i++ {
		text = append(text, alphabet[h>>(hashBits-5*i)&31])
	}
	return text
}

// cell gives the hash's column and row among the cells of its first bits.
func (h Hash) cell(bits int) (x, y uint32) {
	return squeeze(uint64(h)>>1) >> (hashBits/2 - (bits+1)/2), squeeze(uint64(h)) >> (hashBits/2 - bits/2)
}

// Decode returns the box that a geohash stands for.
func Decode(text string) (_ Box, ok bool) {
	var h Hash
	for i := range min(len(text), MostCharacters) {
		digit := strings.IndexByte(alphabet, text[i])
		if digit < 0 {
			return Box{}, false
		}
		h |= Hash(digit) << (hashBits - 5*(i+1))
	}
	bits := 5 * min(len(text), MostCharacters)
	x, y := h.cell(bits)
	width, height := math.Ldexp(360, -(bits+1)/2), math.Ldexp(180, -bits/2)
	return Box{South: float64(y)*height - 90, North: float64(y+1)*height - 90, West: float64(x)*width - 180, East: float64(x+1)*width - 180}, true
}
