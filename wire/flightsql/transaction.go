package flightsql

import (
	"context"
	"sync"
	"sync/atomic"

	pb "github.com/apache/arrow/go/v15/arrow/flight/gen/flight"

	"github.com/sphereql/sphere/wire/fault"
)

// transaction is a session that lasts between calls.
type transaction struct {
	Session
	// turn is full during a call, which current has.
	turn    chan struct{}
	current atomic.Pointer[caller]
	// abandon ends the transaction, and does not wait. ended closes then.
	abandon func()
	ended   chan struct{}
}

var errNoTransaction = fault.New(fault.UnknownSession, "the transaction has ended, or is not this user's on this master")

func (s *Server) begin(ctx context.Context) (*pb.ActionBeginTransactionResult, error) {
	c, handle := callerOf(ctx), newHandle()
	t := &transaction{turn: make(chan struct{}, 1), ended: make(chan struct{})}
	t.abandon = sync.OnceFunc(func() { close(t.ended) })
	t.Session = c.Open(c.link.String(), c.database, func() {
		t.abandon()
		if current := t.current.Load(); current != nil {
			current.hangUp()
		}
	})
	s.running.Go(func() {
		<-t.ended
		s.transactions.remove(c.Key(), handle)
		t.Close()
	})
	if err := t.Begin(ctx); err != nil {
		t.abandon()
		return nil, err
	}
	for _, dropped := range s.transactions.put(c.Key(), handle, t, 0) {
		dropped.abandon()
	}
	return &pb.ActionBeginTransactionResult{TransactionId: []byte(handle)}, nil
}

func (s *Server) end(ctx context.Context, request *pb.ActionEndTransactionRequest) error {
	commits := request.Action == pb.ActionEndTransactionRequest_END_TRANSACTION_COMMIT
	if !commits && request.Action != pb.ActionEndTransactionRequest_END_TRANSACTION_ROLLBACK {
		return fault.New(fault.BadValue, "a transaction must be either committed or rolled back")
	}
	return s.inTransaction(ctx, string(request.TransactionId), func(t *transaction) error {
		defer t.abandon()
		if commits {
			return t.Commit(ctx)
		}
		return nil
	})
}

func (s *Server) inTransaction(ctx context.Context, handle string, f func(*transaction) error) error {
	c := callerOf(ctx)
	t, found := s.transactions.get(c.Key(), handle)
	if !found {
		return errNoTransaction
	}
	select {
	case t.turn <- struct{}{}:
		defer func() { <-t.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case <-t.ended:
		return errNoTransaction
	default:
	}
	t.current.Store(c)
	defer t.current.Store(nil)
	return f(t)
}

// place is where a statement runs: in a transaction, or else in a session of its own in a database.
type place struct{ transaction, database string }

func placeOf(ctx context.Context, transaction []byte) place {
	return place{string(transaction), callerOf(ctx).database}
}

func (s *Server) within(ctx context.Context, p place, f func(Session) error) error {
	if p.transaction != "" {
		return s.inTransaction(ctx, p.transaction, func(t *transaction) error { return f(t.Session) })
	}
	c := callerOf(ctx)
	session := c.Open(c.link.String(), p.database, c.hangUp)
	defer session.Close()
	return f(session)
}
