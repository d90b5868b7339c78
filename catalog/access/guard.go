package access

import (
	"context"
	"log/slog"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

// Each failure doubles the pause before that name is next tried from that address.
const (
	firstPause = 100 * time.Millisecond
	mostPause  = 3 * time.Second
	// forgiveAfter is how long failures count, and mostSuspects how many sources of them are remembered.
	forgiveAfter = 10 * time.Minute
	mostSuspects = 10_000
)

// Guard lets users in, by any protocol. It is safe for concurrent use.
type Guard struct {
	// Methods is keyed by a user's Method.
	Methods map[string]Authenticator
	// Refusals counts the failed logins.
	Refusals atomic.Int64

	mu       sync.Mutex
	suspects map[source]*suspect
}

type source struct {
	name string
	from netip.Addr
}

type suspect struct {
	pause time.Duration
	// next is when the next attempt is heard.
	next time.Time
}

// Login returns the account that a client at an address has proved to be.
func (g *Guard) Login(ctx context.Context, state *catalog.State, name, addr string, proof Proof) (*catalog.User, error) {
	name = name[:min(len(name), 256)]
	who := source{schema.Fold(name), pki.IP(addr)}
	refuse := func(why string, told error) (*catalog.User, error) {
		g.Refusals.Add(1)
		slog.Warn("refused a login", "user", name, "from", addr, "why", why)
		return nil, told
	}
	if !wait(ctx, g.turn(who)) {
		return refuse("too many attempts", fault.New(fault.AccessDenied, "access denied: too many logins as %q have failed from %s; wait and try again", name, who.from))
	}
	user := Find(ctx, state, name, who.from)
	why, err := g.check(ctx, user, proof)
	if err != nil {
		return refuse(err.Error(), err)
	}
	if wait(ctx, g.record(who, why == "")); why != "" {
		return refuse(why, fault.New(fault.AccessDenied, "Access denied for user '%s'@'%s': wrong name, password or address", name, who.from))
	}
	return user, nil
}

// check says what is wrong, which is for the log alone.
func (g *Guard) check(ctx context.Context, user *catalog.User, proof Proof) (why string, err error) {
	if user == nil { // the client must not see the difference
		_, err = proof.Knows(make([]byte, 20))
		return "no such user at this address", err
	}
	method := g.Methods[user.Method]
	if method == nil {
		return "this master is not set up for " + user.Method, nil
	}
	switch right, err := method.Authenticate(ctx, user, proof); {
	case !right:
		return "wrong password", err
	case user.Locked:
		return "the account is locked", nil
	}
	return "", nil
}

// turn takes the next place in a suspect's queue, so that guessing in parallel gains nothing.
// It is negative if the queue is full.
func (g *Guard) turn(who source) time.Duration {
	g.mu.Lock()
	defer g.mu.Unlock()
	s := g.suspects[who]
	if s == nil || time.Since(s.next) > forgiveAfter {
		delete(g.suspects, who)
		return 0
	}
	ahead := max(time.Until(s.next), 0)
	if ahead > mostPause {
		return -1
	}
	s.next = time.Now().Add(ahead + s.pause)
	return ahead
}

// record returns how long the answer is held back.
func (g *Guard) record(who source, admitted bool) time.Duration {
	g.mu.Lock()
	defer g.mu.Unlock()
	if admitted {
		delete(g.suspects, who)
		return 0
	}
	for other := range g.suspects { // in random order
		if len(g.suspects) < mostSuspects {
			break
		}
		delete(g.suspects, other)
	}
	if g.suspects == nil {
		g.suspects = map[source]*suspect{}
	}
	if g.suspects[who] == nil {
		g.suspects[who] = &suspect{pause: firstPause / 2, next: time.Now().Add(firstPause)}
	}
	s := g.suspects[who]
	s.pause = min(2*s.pause, mostPause)
	return s.pause
}

func wait(ctx context.Context, d time.Duration) bool {
	if d > 0 {
		select {
		case <-time.After(d):
		case <-ctx.Done():
			return false
		}
	}
	return d >= 0
}
