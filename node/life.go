package node

import (
	"context"
	"errors"
	"io"
	"log/slog"

	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/wire/rpc"
)

// errDrained is the cause of a stop that the lifeline asked for, and will say when to finish.
var errDrained = errors.New("drained")

// follow returns a context that ends with a byte from a lifeline, and one that ends when that does.
func follow(ctx context.Context, lifeline io.Reader) (serving, alive context.Context) {
	if lifeline == nil {
		return ctx, context.Background()
	}
	serving, drain := context.WithCancelCause(ctx)
	alive, cut := context.WithCancel(context.Background())
	go func() { // it lasts as long as the process
		defer cut()
		_, _ = lifeline.Read(make([]byte, 1))
		drain(errDrained)
		_, _ = io.Copy(io.Discard, lifeline)
	}()
	return serving, alive
}

// live runs a node that has a process to itself: serve until ctx ends or it is removed, then drain, then close.
func (m *member) live(ctx, alive context.Context, progress Progress, serve func(context.Context) error, drain func(context.Context)) error {
	serving, stop := context.WithCancel(ctx)
	defer stop()
	defer context.AfterFunc(m.removed, stop)()
	progress.listening(m.node.Addr)
	err := unlessStopped(serving, serve(serving))
	if m.removed.Err() != nil {
		err = nil
		slog.Info("stopping, since this node has been removed from the cluster", "node", m.Name)
	} else if err == nil {
		slog.Info("stopping", "node", m.Name)
	}
	if err == nil {
		grace, cancel := context.WithTimeout(alive, m.options.Grace)
		defer cancel()
		drain(grace)
	}
	if errors.Is(context.Cause(ctx), errDrained) {
		progress.drained() // the others may need this master's vote to finish
		<-alive.Done()
	}
	return errors.Join(err, m.closers.Close())
}

// finish tells the masters at once that the node is leaving, and waits for its work to end.
func (m *member) finish(ctx context.Context, busy func() bool) {
	select {
	case m.beatNow <- struct{}{}:
	default:
	}
	for rpc.Pause(ctx, master.HeartbeatEvery/20) == nil && busy() {
	}
}
