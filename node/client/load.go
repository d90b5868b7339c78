package client

import (
	"context"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Source is rows that a client sends straight to the slaves.
type Source interface {
	// Describe returns the columns that will be sent to a table, which has no
	// columns if it is new.
	Describe(ctx context.Context, table []schema.Column) ([]schema.Column, error)
	// Send sends the rows as segments numbered from 0, and says how many there were.
	Send(ctx context.Context, to *Slaves) (segments int, err error)
	// Repeatable reports whether both can be called again, after a node has been lost.
	Repeatable() bool
}

// Slaves takes the segments of one load, in turn. It is safe for concurrent use.
type Slaves struct {
	protocol.Ticket
	Upload func(ctx context.Context, to protocol.Destination, segment protocol.Segment, types []vector.Type, produce func(vector.Emit) error) error
}

func (s *Slaves) taker(segment int) protocol.Destination {
	return s.Slaves[(s.Job+uint64(segment))%uint64(len(s.Slaves))]
}

// Put sends one segment.
func (s *Slaves) Put(ctx context.Context, segment int, types []vector.Type, produce func(vector.Emit) error) error {
	id := protocol.Segment{ID: plan.OutputID{Job: s.Job, Segment: segment}}
	return s.Upload(ctx, s.taker(segment), id, types, func(emit vector.Emit) (err error) {
		defer fault.Recover(&err)
		return produce(emit)
	})
}

// Take has a source send its rows, and names the slave that took each segment.
func (s *Slaves) Take(ctx context.Context, source Source) (takers []string, err error) {
	if len(s.Slaves) == 0 {
		return nil, fault.New(fault.Unreachable, "no slave can be reached")
	}
	segments, err := source.Send(ctx, s)
	for segment := range segments {
		takers = append(takers, s.taker(segment).Name)
	}
	return takers, err
}
