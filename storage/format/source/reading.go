package source

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"slices"

	"github.com/sphereql/sphere/wire/vector"
)

// Reading asks for some columns of one part.
type Reading struct {
	File  *File
	Part  Part
	Picks []Pick
	Emit  vector.Emit
	// Reject, if not nil, takes the bad rows in order, and they are then no error.
	Reject func(Rejection) error
}

// Open opens the file, and decodes its Detail, which is JSON, into what detail points to.
func (r Reading) Open(detail any) (*os.File, error) {
	if err := json.Unmarshal(r.File.Detail, detail); err != nil {
		return nil, fmt.Errorf("the description of %s: %w", r.File.Path, err)
	}
	return r.File.Open()
}

// Rejection is a row that could not be read.
type Rejection struct {
	// Line is the row's number if the format has no lines.
	Line int64
	// Column is "" if no one column is to blame.
	Column string
	Reason error
	// Row is the text of the row.
	Row string
}

// Sieve takes the bad rows out of batches.
type Sieve struct {
	emit    vector.Emit
	reject  func(Rejection) error
	pending []Rejection
	dropped map[int]bool
	kept    *vector.Batch
}

// NewSieve returns a sieve that feeds a reading's Emit and Reject.
func NewSieve(r Reading) *Sieve {
	return &Sieve{emit: r.Emit, reject: r.Reject, dropped: map[int]bool{}, kept: vector.NewBatch(Layout(r.Picks))}
}

// Skip rejects what never became a row of the next batch, which has so many rows by now.
func (s *Sieve) Skip(r Rejection, rows int) error {
	if rows == 0 {
		return s.reject(r)
	}
	s.pending = append(s.pending, r)
	return nil
}

// Drop rejects a row of the next batch. The first reason given for a row stands.
func (s *Sieve) Drop(row int, r Rejection) {
	if !s.dropped[row] {
		s.dropped[row], s.pending = true, append(s.pending, r)
	}
}

// Full reports whether so much is waiting that the batch should be passed now.
func (s *Sieve) Full() bool { return len(s.pending) >= vector.BatchRows }

// Pass emits what is left of a batch.
func (s *Sieve) Pass(batch *vector.Batch) error {
	slices.SortStableFunc(s.pending, func(a, b Rejection) int { return cmp.Compare(a.Line, b.Line) })
	for _, r := range s.pending {
		if err := s.reject(r); err != nil {
			return err
		}
	}
	if s.pending = s.pending[:0]; len(s.dropped) != 0 {
		s.kept.Reset()
		s.kept.AppendRows(batch, slices.DeleteFunc(vector.Sequence(nil, 0, batch.Rows), func(row uint32) bool { return s.dropped[int(row)] }))
		batch = s.kept
		clear(s.dropped)
	}
	if batch.Rows == 0 {
		return nil
	}
	return s.emit(batch)
}
