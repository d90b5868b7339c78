package client

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

const (
	// loginLimit lets a master wait for an election first.
	loginLimit = 15 * time.Second
	// headStart is how long one master is tried alone before the next is too.
	headStart = 300 * time.Millisecond
	// A master is given up after so many missed ticks, or if there is no other, after many more.
	missedTicks, missedTicksAlone = 6, 60
)

// link is a session on one master.
type link struct {
	addr string
	protocol.Welcome
	// index is the latest that the master has told.
	index atomic.Uint64
	// held ends with the session. Its cause is Unreachable if the master was lost.
	held context.Context
	end  context.CancelCauseFunc

	// calls and masters reach the master with the session's certificate, and slaves the slaves.
	calls           *rpc.Client
	masters, slaves *bulk.Client
	closers         []io.Closer
	running         sync.WaitGroup
}

// logInAny races the masters, each a little after the last. Only a refusal or the failure of all ends it.
func logInAny(ctx context.Context, addrs []string, trust *tls.Config, login protocol.Login) (winner *link, err error) {
	type outcome struct {
		*link
		err error
	}
	racing, stop := context.WithCancel(ctx)
	defer stop()
	outcomes, failures := make(chan outcome), []error(nil)
	for started, ended := 0, 0; ended < started || started < len(addrs) && racing.Err() == nil; {
		var next <-chan time.Time
		if started < len(addrs) && racing.Err() == nil {
			go func(addr string) {
				l, err := logIn(racing, addr, trust, login)
				outcomes <- outcome{l, err}
			}(addrs[started])
			started, next = started+1, time.After(headStart)
		}
		select {
		case <-next:
		case o := <-outcomes:
			if ended++; winner != nil || err != nil {
				o.close()
			} else if fault.CodeOf(o.err) == fault.Unreachable {
				failures = append(failures, o.err)
			} else {
				winner, err = o.link, o.err
				stop()
			}
		}
	}
	if winner == nil && err == nil {
		err = cmp.Or(ctx.Err(), fault.New(fault.Unreachable, "no master answers: %v", errors.Join(failures...)))
	}
	return winner, err
}

func logIn(ctx context.Context, addr string, trust *tls.Config, login protocol.Login) (_ *link, err error) {
	key, request, err := pki.NewKey()
	if err != nil {
		return nil, err
	}
	l, admitted := &link{addr: addr}, make(chan struct{})
	l.held, l.end = context.WithCancelCause(context.WithoutCancel(ctx))
	_, anonymous := l.connect(trust, pki.Master)
	login.CSR = request
	l.running.Go(func() {
		l.end(protocol.HoldSession.Call(l.held, anonymous, addr, &login, func(stream *bulk.Stream) error {
			if err := stream.Receive(&l.Welcome); err != nil {
				return err
			}
			l.index.Store(l.Index)
			close(admitted)
			return l.hold(stream)
		}))
	})
	var identity *pki.Identity
	select {
	case <-admitted:
		identity, err = pki.NewIdentity(key, l.Cert, l.CA)
	case <-l.held.Done():
		err = context.Cause(l.held)
	case <-time.After(loginLimit):
		err = rpc.Unreachable(addr, "it took too long")
	case <-ctx.Done():
		err = ctx.Err()
	}
	if err != nil {
		l.close()
		return nil, err
	}
	l.calls, l.masters = l.connect(identity.ClientTLS(), pki.Master)
	_, l.slaves = l.connect(identity.ClientTLS(), pki.Slave)
	return l, nil
}

func (l *link) connect(config *tls.Config, role pki.Role) (*rpc.Client, *bulk.Client) {
	calls := rpc.NewClient(pki.RequireRole(config, role))
	streams := bulk.NewClient(calls)
	l.closers = append(l.closers, streams, calls)
	return calls, streams
}

// hold lasts as long as the session. It counts its own ticks, and not time, since this process may be the one that was frozen.
func (l *link) hold(stream *bulk.Stream) error {
	var missed atomic.Int64
	most := int64(missedTicks)
	if len(l.Masters) < 2 {
		most = missedTicksAlone
	}
	l.running.Go(func() {
		for rpc.Pause(l.held, protocol.TickEvery) == nil {
			if missed.Add(1) > most {
				l.end(rpc.Unreachable(l.addr, "it has stopped answering"))
			}
		}
	})
	for {
		var tick protocol.Tick
		if err := stream.Receive(&tick); err != nil {
			return err
		}
		missed.Store(0)
		l.index.Store(tick.Index)
	}
}

// close may be called on nil.
func (l *link) close() {
	if l != nil {
		l.end(nil)
		l.running.Wait()
		for _, c := range l.closers {
			_ = c.Close() // they cannot fail
		}
	}
}

// during runs a call that ends if the master is lost, with that for its error. Any error that
// shows the master to be lost or cut off then has its name.
func (l *link) during(ctx context.Context, call func(context.Context) error) error {
	limited, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(l.held, func() {
		if fault.CodeOf(context.Cause(l.held)) == fault.Unreachable {
			cancel()
		}
	})()
	err := call(limited)
	if err != nil && limited.Err() != nil && ctx.Err() == nil {
		err = context.Cause(l.held)
	}
	return fault.At(l.Master, err)
}

// blames reports whether an error is the loss of this master, or of its majority.
func (l *link) blames(err error) bool {
	flat := fault.Flatten(err)
	return flat != nil && flat.Code == fault.Unreachable && flat.Node == l.Master
}
