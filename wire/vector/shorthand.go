package vector

import "github.com/sphereql/sphere/wire/simd"

// Shorthand is a vector's strings as a slice stores them, for whoever would keep them small.
type Shorthand struct {
	// Codes has a string for each row, NULL or not, whose bytes each stand for a symbol.
	Codes   Vector
	Symbols *simd.Symbols
	of      *Vector
}

// SetShorthand gives a builder one until its next Reset.
func (v *Vector) SetShorthand(s *Shorthand) { v.shorthand, s.of = s, v }

// Shorthand returns nil if v has none. A copy of a vector has none, since it may have been changed.
func (v *Vector) Shorthand() *Shorthand {
	if s := v.shorthand; s != nil && s.of == v && s.Codes.rows == v.rows {
		return s
	}
	return nil
}
