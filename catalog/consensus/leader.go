package consensus

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

const (
	// patience is how long a request waits for there to be a leader.
	patience = 10 * time.Second
	// attemptLimit keeps a frozen leader from using up all of that.
	attemptLimit = 3 * time.Second
)

// request is work that only the leader can do. With no field set it asks how
// far a master must have applied the log to have seen every acknowledged commit.
type request struct {
	Command               []byte
	AddVoter, RemoveVoter string
}

type reply struct{ Index uint64 }

var errClosed = fault.New(fault.Unreachable, "this master has stopped")

var leadMethod = rpc.Method[request, reply]{Name: "Lead", Roles: []pki.Role{pki.Master}}

func (l *Log) serve(server *rpc.Server) {
	leadMethod.Handle(server, func(ctx context.Context, _ pki.Peer, r *request) (*reply, error) { return l.lead(ctx, r) })
}

// Read returns a state that holds every commit acknowledged before the call.
func (l *Log) Read(ctx context.Context) (*catalog.State, error) {
	if l.alone && ctx.Err() == nil && l.open.Err() == nil {
		return l.machine.await(ctx, 0)
	}
	began := time.Now()
	state, err := l.ask(ctx, &request{})
	if err == nil {
		l.confirmed.Store(&began)
	}
	return state, err
}

// ReadWithin is Read for one who can do without the commits of the last while. It asks no other master if a Read was that recent.
func (l *Log) ReadWithin(ctx context.Context, age time.Duration) (*catalog.State, error) {
	if at := l.confirmed.Load(); at != nil && time.Since(*at) < age && l.open.Err() == nil {
		return l.machine.await(ctx, 0)
	}
	return l.Read(ctx)
}

// Commit applies changes atomically and returns a state that holds them.
func (l *Log) Commit(ctx context.Context, changes ...catalog.Change) (*catalog.State, error) {
	return l.Submit(ctx, catalog.NewCommand(changes...))
}

// Submit is Commit for a whole command.
func (l *Log) Submit(ctx context.Context, c *catalog.Command) (*catalog.State, error) {
	command, err := rpc.Marshal(c)
	if err != nil {
		return nil, err
	}
	return l.ask(ctx, &request{Command: command})
}

// AddVoter gives a running master a vote.
func (l *Log) AddVoter(ctx context.Context, name string) error {
	_, err := l.ask(ctx, &request{AddVoter: name})
	return err
}

// RemoveVoter takes away a master's vote, if it has one.
func (l *Log) RemoveVoter(ctx context.Context, name string) error {
	_, err := l.ask(ctx, &request{RemoveVoter: name})
	return err
}

// StepDown hands the lead to another master, if this one has it and another will take it.
func (l *Log) StepDown(ctx context.Context) {
	if l.Leader() == l.config.Name && len(l.Voters()) > 1 {
		_ = l.wait(ctx, l.raft.LeadershipTransfer()) // failing that, there is an election
	}
}

// ask takes a request to whoever leads, through elections. Repeating one is
// safe: a command's ID makes it apply once.
func (l *Log) ask(ctx context.Context, r *request) (*catalog.State, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	deadline, sent := time.Now().Add(patience), false
	for pause := time.Millisecond / 2; ; pause = min(pause*5/4, 50*time.Millisecond) {
		if l.open.Err() != nil {
			return nil, errClosed
		}
		if leader := l.Leader(); leader != "" {
			sent = true
			state, err := l.attempt(ctx, leader, r)
			if fault.CodeOf(err) != fault.Unreachable {
				return state, err
			}
		}
		if time.Now().After(deadline) {
			outcome := ""
			if sent && r.Command != nil {
				outcome = "; the change may yet take effect when they return"
			}
			return nil, fault.At(l.config.Name, fault.New(fault.Unreachable,
				"the catalog has no leader: %s cannot reach a majority of the %d masters%s", l.config.Name, len(l.Voters()), outcome))
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (l *Log) attempt(ctx context.Context, leader string, r *request) (*catalog.State, error) {
	if leader == l.config.Name {
		answer, err := l.lead(ctx, r)
		if err != nil {
			return nil, err
		}
		return l.machine.await(ctx, answer.Index)
	}
	limited, cancel := context.WithTimeout(ctx, attemptLimit)
	defer cancel()
	defer l.whenDeposed(leader, cancel)()
	var state *catalog.State
	answer, err := leadMethod.Call(limited, l.config.Network.Client, l.config.Network.Resolve(leader), r)
	if err == nil {
		state, err = l.machine.await(limited, answer.Index)
	}
	if fault.CodeOf(err) == fault.Removed {
		return nil, errClosed
	} else if err != nil && limited.Err() != nil && ctx.Err() == nil {
		err = notLeading(err)
	}
	return state, err
}

// whenDeposed calls f if a leader is replaced before stop is called.
func (l *Log) whenDeposed(leader string, f func()) (stop func() bool) {
	const every = 100 * time.Millisecond
	var stopped atomic.Bool
	var look func()
	look = func() {
		if l.Leader() != leader {
			f()
		} else if !stopped.Load() {
			time.AfterFunc(every, look)
		}
	}
	first := time.AfterFunc(every, look)
	return func() bool { stopped.Store(true); return first.Stop() }
}

func notLeading(cause error) error {
	return fault.New(fault.Unreachable, "the leader did not answer: %v", cause)
}

// wait is future.Error that obeys ctx. Raft abandons some futures when it shuts
// down, so nobody can wait for this goroutine; it holds nothing but the future.
func (l *Log) wait(ctx context.Context, future raft.Future) error {
	done := make(chan error, 1)
	go func() { done <- future.Error() }()
	select {
	case err := <-done:
		if err != nil {
			return notLeading(err)
		}
		return nil
	case <-l.open.Done():
		return errClosed
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (l *Log) lead(ctx context.Context, r *request) (*reply, error) {
	switch {
	case r.Command != nil:
		future := l.raft.Apply(r.Command, attemptLimit)
		if err := l.wait(ctx, future); err != nil {
			return nil, err
		}
		refusal, _ := future.Response().(error)
		return &reply{Index: future.Index()}, refusal
	case r.AddVoter != "":
		if err := l.wait(ctx, l.raft.AddVoter(raft.ServerID(r.AddVoter), raft.ServerAddress(r.AddVoter), 0, attemptLimit)); err != nil {
			return nil, err
		}
		return &reply{}, nil
	case r.RemoveVoter != "":
		return &reply{}, l.wait(ctx, l.raft.RemoveServer(raft.ServerID(r.RemoveVoter), 0, attemptLimit))
	}
	// A commit is acknowledged only after the leader applied it, so a leader that
	// has caught up with earlier terms, and still leads, has seen them all.
	term := l.raft.CurrentTerm()
	if l.settled.Load() != term {
		if err := l.wait(ctx, l.raft.Barrier(attemptLimit)); err != nil {
			return nil, err
		}
		l.settled.Store(term)
	}
	index := l.State().Index
	if l.config.Network != nil {
		if err := l.wait(ctx, l.raft.VerifyLeader()); err != nil {
			return nil, err
		}
		if l.raft.CurrentTerm() != term {
			return nil, notLeading(raft.ErrLeadershipLost)
		}
	}
	return &reply{Index: index}, nil
}
