package tpcsort

import (
	"fmt"
	"strings"
)

// Report is the outcome of a run.
type Report struct {
	Valid   bool  `json:"valid"`
	Records int64 `json:"records"`
	Bytes   int64 `json:"bytes"`
	// Checksum is the sum of the sorted records' CRC-32s, in hex as valsort prints it.
	Checksum string `json:"checksum"`
	// DuplicateKeys counts the records whose key equals the one before.
	DuplicateKeys   int64   `json:"duplicate_keys"`
	ASCII           bool    `json:"ascii"`
	Skew            bool    `json:"skew"`
	GenerateSeconds float64 `json:"generate_seconds"`
	SortSeconds     float64 `json:"sort_seconds"`
	ValidateSeconds float64 `json:"validate_seconds"`
	// Problem says why the run is not valid.
	Problem string `json:"problem,omitempty"`
}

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
		"records         " + Spec{Bytes: r.Bytes, ASCII: r.ASCII, Skew: r.Skew}.describe(),
		fmt.Sprintf("generate        %.3f s", r.GenerateSeconds),
		fmt.Sprintf("sort            %.3f s%s", r.SortSeconds, rate),
		fmt.Sprintf("validate        %.3f s", r.ValidateSeconds),
		"checksum        " + r.Checksum,
		fmt.Sprintf("duplicate keys  %d", r.DuplicateKeys),
		"result          " + verdict,
	}, "\n")
}
