// Package sessions has a table function over an ordered group.
package sessions

import (
	"iter"
	"time"
)

// gap is the idleness that ends a session.
const gap = 30 * time.Minute

// Click is filled from the columns of the same names.
type Click struct {
	User string
	At   time.Time
}

// Session is a run of one user's clicks.
type Session struct {
	User         string
	Began, Ended time.Time
	Clicks       int64
}

// Sessions cuts one user's clicks, in order of time, wherever half an hour passes.
//
//sphere:table
func Sessions(clicks iter.Seq[Click]) iter.Seq[Session] {
	return func(yield func(Session) bool) {
		var open Session
		for click := range clicks {
			if open.Clicks > 0 && click.At.Sub(open.Ended) > gap {
				if !yield(open) {
					return
				}
				open.Clicks = 0
			}
			if open.Clicks == 0 {
				open.User, open.Began = click.User, click.At
			}
			open.Ended = click.At
			open.Clicks++
		}
		yield(open)
	}
}
