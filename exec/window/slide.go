package window

import (
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// slider folds moving frames in constant time a row, and never subtracts. It
// splits a frame at a pivot: the part after it is a running total, and the part
// before it is looked up among totals that were computed backwards from the pivot.
// When the frame's start passes the pivot, the pivot jumps to the frame's end.
//
// Only one page of backward totals exists at a time, so a frame of any size takes
// little memory.
type slider[S any] struct {
	fold[S]
	frame   *frame
	states  *lifted[S]
	results []S

	start, pivot, end int // the last frame that was not empty
	after             S   // the total of [pivot, end)
	// before[row&pageMask] is the total of [row, pivot), for rows from start to filled.
	before []S
	filled int
	// beyond holds the totals from the end of each later page to the pivot, nearest last.
	beyond []S
}

func newSlider[S any](s site, f *frame, fold fold[S]) (function, sight) {
	seen := f.sight()
	if f.start.kind == plan.Unbounded && f.end.seek == nil { // each row is read once
		if seen.behind = 0; f.end.countsRows() {
			seen.behind = max(-f.end.rows, 0)
		}
	}
	return &slider[S]{fold: fold, frame: f, states: newLifted(s.store, s.Args, fold.lift)}, seen
}

func (w *slider[S]) compute(p *place, out *vector.Vector) error {
	starts, ends := w.frame.find(p)
	w.results = vector.Resize(w.results, len(starts))
	var none S
	var coming []S // some of the states from w.end on
	for i, start := range starts {
		end := ends[i]
		if start >= end {
			w.results[i] = none
			continue
		}
		if start > w.pivot || start < w.start || end < w.end {
			w.restart(start, end)
			coming = nil
		}
		total := w.after
		for row := w.end; row < end; row++ {
			if len(coming) == 0 {
				coming = w.states.span(row, max(end, ends[len(ends)-1]))
			}
			total, coming = w.combine(total, coming[0]), coming[1:]
		}
		w.start, w.end, w.after = start, end, total
		if start == w.pivot {
			w.results[i] = total
			continue
		}
		for start >= w.filled {
			last := len(w.beyond) - 1
			w.fill(w.filled, w.beyond[last])
			w.beyond, coming = w.beyond[:last], nil
		}
		w.results[i] = w.combine(w.before[start&pageMask], total)
	}
	return w.finish(w.results, out)
}

func (w *slider[S]) restart(start, end int) {
	var total S
	if w.after = total; w.frame.start.kind == plan.Unbounded {
		w.pivot, w.end = start, start
		return
	}
	w.pivot, w.end, w.beyond = end, end, w.beyond[:0]
	for from := (end - 1) &^ pageMask; from > start; from -= pageRows {
		w.beyond = append(w.beyond, total)
		if total = w.fill(from, total); w.detach != nil {
			total = w.detach(total)
		}
	}
	w.fill(start, total)
}

// fill computes before from a row to the end of its page, given the total from
// there to the pivot, and returns the row's own.
func (w *slider[S]) fill(from int, total S) S {
	span := w.states.span(from, w.pivot)
	w.before, w.filled = vector.Resize(w.before, from&pageMask+len(span)), from+len(span)
	before := w.before[from&pageMask:]
	for i := len(span) - 1; i >= 0; i-- {
		total = w.combine(span[i], total)
		before[i] = total
	}
	return total
}
