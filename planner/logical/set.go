package logical

import (
	"math/bits"
	"slices"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// Set is a set of column IDs. Only Add changes one.
type Set []uint64

// SetOf returns the set of the given columns.
func SetOf(ids ...int) (s Set) {
	s.Add(ids...)
	return s
}

// Reads is the columns that expressions read.
func Reads(exprs ...*plan.Expr) (s Set) {
	for _, e := range exprs {
		s.addReads(e)
	}
	return s
}

func (s *Set) addReads(e *plan.Expr) {
	if e.Op == plan.Column {
		s.Add(e.Column)
	}
	for _, arg := range e.Args {
		s.addReads(arg)
	}
}

// Add puts columns in the set.
func (s *Set) Add(ids ...int) {
	for _, id := range ids {
		if id/64 >= len(*s) {
			*s = vector.GrowZero(*s, id/64+1)
		}
		(*s)[id/64] |= 1 << (id % 64)
	}
}

// Has reports whether a column is in the set.
func (s Set) Has(id int) bool { return s.word(id/64)>>(id%64)&1 != 0 }

func (s Set) word(i int) uint64 {
	if i < len(s) {
		return s[i]
	}
	return 0
}

// Plus is the union.
func (s Set) Plus(o Set) Set {
	union := make(Set, max(len(s), len(o)))
	for i := range union {
		union[i] = s.word(i) | o.word(i)
	}
	return union
}

// Minus is the difference.
func (s Set) Minus(o Set) Set {
	rest := slices.Clone(s)
	for i := range rest {
		rest[i] &^= o.word(i)
	}
	return rest
}

// Among is the intersection.
func (s Set) Among(o Set) Set { return s.Minus(s.Minus(o)) }

// Meets reports whether the sets have a column in common.
func (s Set) Meets(o Set) bool {
	for i, word := range s {
		if word&o.word(i) != 0 {
			return true
		}
	}
	return false
}

// Within reports whether o has every column of s.
func (s Set) Within(o Set) bool {
	for i, word := range s {
		if word&^o.word(i) != 0 {
			return false
		}
	}
	return true
}

// Empty reports whether the set has no columns.
func (s Set) Empty() bool { return s.Within(nil) }

// List returns the columns in rising order.
func (s Set) List() []int {
	var ids []int
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			ids = append(ids, 64*i+bits.TrailingZeros64(word))
		}
	}
	return ids
}
