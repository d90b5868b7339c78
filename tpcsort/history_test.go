package tpcsort

import (
	"fmt"
	"strings"
	"testing"
)

func TestCheckLooksAtTheLatestRuns(t *testing.T) {
	good, slow, wrong := Past{ID: 1, Valid: true}, Past{ID: 2, Schedule: 1, Valid: true, Slow: true}, Past{ID: 3, Schedule: 2, Failure: "out of\norder"}
	recovered := Past{ID: 4, Schedule: 1, Valid: true}
	for i, c := range []struct {
		runs []Past
		want string
	}{
		{nil, "<nil>"},
		{[]Past{good, wrong}, "run 3 is INVALID: out of order"},
		{[]Past{wrong, good}, "<nil>"}, // its schedule has been dropped
		{[]Past{slow, good}, "run 2 is SLOW"},
		{[]Past{slow, recovered, good}, "<nil>"},
	} {
		if got := fmt.Sprint(History{c.runs, []Schedule{{ID: 1}}}.Check()); !strings.HasPrefix(got, c.want) {
			t.Errorf("case %d gave %s, want %s", i, got, c.want)
		}
	}
}
