// Package udftest has a function of every form, for tests to build and to register.
package udftest

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"
	"time"
)

// All has the marked functions, by their names in SQL.
func All() map[string]any {
	return map[string]any{
		"word_count": WordCount, "double": Double, "or_else": OrElse, "spell_ids": SpellIDs, "next_day": nextDay, "flip": Flip, "answer": Answer,
		"root": Root, "as_text": AsText, "geo_mean": GeoMean{}, "census": &Census{}, "spoiler": Spoiler{},
		"words": Words, "upto": Upto, "numerals": Numerals, "sessions": Sessions, "tally": Tally, "head": Head, "twice": Twice,
	}
}

// WordCount counts words.
//
//sphere:function
func WordCount(s string) int64 { return int64(len(strings.Fields(s))) }

// Double has the name of a keyword.
//
//sphere:function
func Double(x float64) float64 { return 2 * x }

// OrElse sees NULL in one parameter, and can return it.
//
//sphere:function
func OrElse(x *int32, otherwise int32) *int32 {
	if x == nil && otherwise != 0 {
		return &otherwise
	}
	return x
}

type label string

// SpellIDs takes the remaining types.
//
//sphere:function
func SpellIDs(a bool, b int8, c uint16, d uint64, e float32, f label, g *string) label {
	return label(fmt.Sprint(a, b, c, d, e, " ", f, " ", g == nil))
}

//sphere:function
func nextDay(t time.Time) time.Time { return t.AddDate(0, 0, 1) }

// Flip changes its argument in place.
//
//sphere:function
func Flip(b []byte) []byte {
	slices.Reverse(b)
	return b
}

// Answer takes nothing.
//
//sphere:function
func Answer() uint64 { return math.MaxUint64 }

// Root can fail.
//
//sphere:function
func Root(x float64) (float32, error) {
	if x < 0 {
		return 0, fmt.Errorf("%v is negative", x)
	}
	return float32(math.Sqrt(x)), nil
}

// AsText can return what is not text.
//
//sphere:function
func AsText(b []byte) string { return string(b) }

// GeoMean has a flat state.
//
//sphere:aggregate
type GeoMean struct {
	Log float64
	N   int64
}

func (g *GeoMean) Add(x float64)    { g.Log, g.N = g.Log+math.Log(x), g.N+1 }
func (g *GeoMean) Merge(o *GeoMean) { g.Log, g.N = g.Log+o.Log, g.N+o.N }
func (g *GeoMean) Result() float64  { return math.Exp(g.Log / float64(g.N)) }

// Census has a state of unexported maps, slices and pointers, and sees NULLs.
//
//sphere:aggregate
type Census struct {
	seen   map[string][]int64
	latest *time.Time
	nulls  int
}

func (c *Census) Add(name *string, n int64) error {
	if n < 0 {
		return errors.New("a count is negative")
	} else if name == nil {
		c.nulls++
		return nil
	}
	c.Merge(Census{seen: map[string][]int64{*name: {n}}, latest: new(time.Unix(n, 0))})
	return nil
}

func (c *Census) Merge(o Census) {
	if c.nulls += o.nulls; c.seen == nil {
		c.seen = map[string][]int64{}
	}
	for name, values := range o.seen {
		c.seen[name] = append(c.seen[name], values...)
	}
	if o.latest != nil && (c.latest == nil || o.latest.After(*c.latest)) {
		c.latest = o.latest
	}
}

func (c Census) Result() *string {
	if c.latest == nil {
		return nil
	}
	values := 0
	for _, some := range c.seen {
		values += len(some)
	}
	return new(fmt.Sprintf("%d %d %d %d", len(c.seen), values, c.nulls, c.latest.Unix()))
}

// Spoiler is a sum whose Result ruins its state.
//
//sphere:aggregate
type Spoiler struct{ Sum int64 }

func (s *Spoiler) Add(x int64)      { s.Sum += x }
func (s *Spoiler) Merge(o *Spoiler) { s.Sum += o.Sum }
func (s *Spoiler) Result() int64 {
	defer func() { s.Sum = -1 }()
	return s.Sum
}

// Word is a row of Words.
type Word struct {
	Word     string
	Position int64  `sql:"place"`
	Ignored  func() `sql:"-"`
	Capital  *bool
}

// Words makes rows of a row.
//
//sphere:table
func Words(s string) iter.Seq[Word] {
	return func(yield func(Word) bool) {
		for i, word := range strings.Fields(s) {
			row := Word{Word: word, Position: int64(i + 1)}
			if word[0] < 'a' {
				row.Capital = new(true)
			}
			if !yield(row) {
				return
			}
		}
	}
}

// Upto makes rows of one value, and fails at 1,000,000.
//
//sphere:table
func Upto(n int) iter.Seq2[int, error] {
	return func(yield func(int, error) bool) {
		for i := 1; i <= n && (i < 1_000_000 || yield(0, errors.New("too far"))) && yield(i, nil); i++ {
		}
	}
}

// Numerals returns a slice.
//
//sphere:table
func Numerals(n *int) ([]string, error) {
	if n == nil {
		return []string{"none"}, nil
	}
	return strings.Split(fmt.Sprint(*n), ""), nil
}

// Click is a row that Sessions reads.
type Click struct {
	User *string
	At   int64
}

// Session is a row that it makes.
type Session struct {
	User          *string
	Start, Clicks int64
}

// Sessions needs its rows grouped and ordered.
//
//sphere:table
func Sessions(clicks iter.Seq[Click], gap int64) iter.Seq[Session] {
	return func(yield func(Session) bool) {
		var open Session
		var last int64
		for click := range clicks {
			if open.Clicks > 0 && click.At-last > gap {
				if !yield(open) {
					return
				}
				open.Clicks = 0
			}
			if last = click.At; open.Clicks == 0 {
				open = Session{User: click.User, Start: click.At}
			}
			open.Clicks++
		}
		yield(open)
	}
}

// Number is a row that Tally and Head read.
type Number struct{ N int64 }

// Extent is a row of Tally.
type Extent struct{ First, Last, N int64 }

// Tally takes its rows as a slice.
//
//sphere:table
func Tally(n []Number) []Extent { return []Extent{{n[0].N, n[len(n)-1].N, int64(len(n))}} }

// Head leaves rows unread.
//
//sphere:table
func Head(n iter.Seq[Number]) []int64 {
	for first := range n {
		return []int64{first.N}
	}
	return nil
}

// Twice reads its rows again.
//
//sphere:table
func Twice(n iter.Seq[int64]) []int64 { return slices.AppendSeq(slices.Collect(n), n) }
