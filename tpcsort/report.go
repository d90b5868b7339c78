package tpcsort

import (
	"fmt"
	"strings"

	"github.com/sphereql/sphere/catalog"
)

// Report is the outcome of a run.
type Report catalog.SortResult

// String describes the run in a few lines, with no final line end.
func (r Report) String() string {
	rate, verdict := "", "valid"
	if r.SortSeconds > 0 {
		rate = fmt.Sprintf(" (%.0f MB/s)", float64(r.Bytes)/1e6/r.SortSeconds)
	}
	if !r.Valid {
		verdict = "INVALID: " + r.Problem
	}
	return strings.Join([]string{
		"records         " + Spec(r.SortSpec).describe(),
		fmt.Sprintf("generate        %.3f s", r.GenerateSeconds),
		fmt.Sprintf("sort            %.3f s%s", r.SortSeconds, rate),
		fmt.Sprintf("validate        %.3f s", r.ValidateSeconds),
		"checksum        " + r.Checksum,
		fmt.Sprintf("duplicate keys  %d", r.DuplicateKeys),
		"result          " + verdict,
	}, "\n")
}
