package bulk

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/sphereql/sphere/wire/rpc"
)

// Idle connections hold buffers and exchange pings, so only so many are kept
// for an address and in all, and only for so long.
const (
	maxIdle      = 16
	maxIdleInAll = 1024
	idleTimeout  = time.Minute
)

// Client makes streaming calls to any number of nodes.
type Client struct {
	dialer *rpc.Client
	links  *links

	mu   sync.Mutex
	idle map[string][]idleLink
	kept int
}

type idleLink struct {
	*link
	expiry *time.Timer
}

// NewClient returns a client that connects through dialer, which it does not own.
func NewClient(dialer *rpc.Client) *Client {
	return &Client{dialer: dialer, links: newLinks(), idle: map[string][]idleLink{}}
}

// Close breaks every connection, and so fails the calls in flight.
func (c *Client) Close() error {
	c.links.close()
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, links := range c.idle {
		for _, l := range links {
			l.expiry.Stop() // it would keep the buffers until it fired
		}
	}
	return nil
}

func (c *Client) call(ctx context.Context, addr string, first []byte, f func(*Stream) error) error {
	l, err := c.begin(ctx, addr, first)
	if err != nil {
		return err
	}
	reusable := false
	stop := context.AfterFunc(ctx, l.close)
	defer func() {
		if stop() && reusable {
			c.keep(l)
		} else {
			l.close()
		}
	}()
	stream := &Stream{link: l}
	err = cmp.Or(f(stream), stream.sendErr)
	if err != nil && !stream.finished {
		return err // closing the connection is what cancels the handler
	}
	if err == nil && ctx.Err() != nil && !stream.finished {
		return ctx.Err() // f may have stopped short, so the handler must not see a clean end
	}
	reusable = l.write(kindDone) == nil
	return cmp.Or(err, stream.drain())
}

// begin returns a link on which the server has accepted the call. Waiting for
// that is what finds a stale connection while the call can still be repeated.
func (c *Client) begin(ctx context.Context, addr string, first []byte) (*link, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if l := c.reuse(addr); l != nil && introduce(ctx, l, first) == nil {
		return l, nil
	}
	conn, err := c.dialer.Dial(ctx, addr, Protocol)
	if err != nil {
		return nil, err
	}
	l := c.links.open(conn, addr, MaxFrame)
	return l, introduce(ctx, l, first)
}

// introduce sends a call's first frame and waits for its acceptance. It closes the link if that fails.
func introduce(ctx context.Context, l *link, first []byte) error {
	defer context.AfterFunc(ctx, l.close)()
	err := l.write(kindCall, first)
	if err == nil {
		if f := <-l.incoming; f != nil && f.kind == kindAccepted {
			l.recycle(f)
			return nil
		} else if f != nil && f.kind == kindFailed {
			refusal := &Stream{link: l}
			refusal.take(f)
			err = refusal.outcome
		}
	}
	l.close()
	return cmp.Or(err, l.failure())
}

func (c *Client) reuse(addr string) *link {
	c.mu.Lock()
	defer c.mu.Unlock()
	idle := c.live(addr)
	if len(idle) == 0 {
		return nil
	}
	newest := idle[len(idle)-1]
	c.idle[addr], c.kept = idle[:len(idle)-1], c.kept-1
	newest.expiry.Stop()
	return newest.link
}

func (c *Client) keep(l *link) {
	c.mu.Lock()
	defer c.mu.Unlock()
	idle := c.live(l.addr)
	if len(idle) == maxIdle || c.kept >= maxIdleInAll {
		l.close()
		return
	}
	c.kept++
	c.idle[l.addr] = append(idle, idleLink{l, time.AfterFunc(idleTimeout, func() {
		l.close()
		c.mu.Lock()
		defer c.mu.Unlock()
		c.live(l.addr)
	})})
}

// live forgets an address's broken links and returns the others.
func (c *Client) live(addr string) []idleLink {
	idle := slices.DeleteFunc(c.idle[addr], func(l idleLink) bool { return l.ctx.Err() != nil })
	c.kept -= len(c.idle[addr]) - len(idle)
	if c.idle[addr] = idle; len(idle) == 0 {
		delete(c.idle, addr)
	}
	return idle
}
