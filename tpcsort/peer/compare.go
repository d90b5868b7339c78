package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// tolerance allows for doubles that were added up in another order. It is relative,
// but absolute below 1, where a difference of large numbers leaves only noise.
const tolerance = 1e-9

func (v value) near(w value, within float64) bool {
	if v.class == floatNumber && w.class == floatNumber && !math.IsInf(v.number, 0) && !math.IsInf(w.number, 0) {
		return math.Abs(v.number-w.number) <= within*max(1, math.Abs(v.number), math.Abs(w.number))
	}
	return v.class == w.class && v.text == w.text
}

func (v value) agrees(w value) bool { return v.near(w, tolerance) }

// match prefers a row that is all but equal, since one that merely agrees may be another row's only match.
func (r row) match(candidates []row) int {
	at := slices.IndexFunc(candidates, func(other row) bool {
		return slices.EqualFunc(r, other, func(v, w value) bool { return v.near(w, tolerance/1e4) })
	})
	if at < 0 {
		return slices.IndexFunc(candidates, r.agrees)
	}
	return at
}

func (r row) agrees(other row) bool { return slices.EqualFunc(r, other, value.agrees) }

// exactPart is the same for all rows that agree.
func (r row) exactPart() string {
	var key strings.Builder
	for _, v := range r {
		if v.class != floatNumber {
			key.WriteString(v.String())
		}
		key.WriteByte(',')
	}
	return key.String()
}

// compare fails unless got has the rows of want as often, and if ordered, in the same places.
func compare(want, got answer, ordered bool) error {
	// Sorting both would not do: doubles that agree may sort differently.
	unmatched := map[string][]row{}
	for _, r := range want {
		key := r.exactPart()
		unmatched[key] = append(unmatched[key], r)
	}
	for _, r := range got {
		key := r.exactPart()
		candidates := unmatched[key]
		at := r.match(candidates)
		if at < 0 {
			return fmt.Errorf("the row %s is not expected, or not so often", r)
		}
		candidates[at] = candidates[0]
		unmatched[key] = candidates[1:]
	}
	for _, r := range want {
		if missing := unmatched[r.exactPart()]; len(missing) > 0 {
			return fmt.Errorf("the row %s is missing", missing[0])
		}
	}
	for i := range want {
		if ordered && !want[i].agrees(got[i]) {
			return fmt.Errorf("the order differs: row %d is %s, not %s", i+1, got[i], want[i])
		}
	}
	return nil
}

// compareSorted is compare for answers that are sorted by some of their columns, so
// that rows which tie may change places. With no columns, there are no ties.
func compareSorted(want, got answer, columns []int) error {
	if err := compare(want, got, columns == nil); err != nil {
		return err
	}
	for i := range want {
		for _, column := range columns {
			if !want[i][column].agrees(got[i][column]) {
				return fmt.Errorf("the order differs: row %d is %s, not %s", i+1, got[i], want[i])
			}
		}
	}
	return nil
}
