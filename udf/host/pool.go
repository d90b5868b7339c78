// Package host runs users' functions for a slave: it keeps their programs and a pool
// of confined child processes, and passes them batches. It knows nothing of plans, or
// of where programs are stored.
//
// It is exported for SphereQL's own packages and is not a supported API.
package host

import (
	"context"
	"io"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/udf/guest"
	"github.com/sphereql/sphere/wire/fault"
)

// Platform is what programs must be built for to run here.
const Platform = runtime.GOOS + "/" + runtime.GOARCH

// idleLife is how long a child waits for more work. Starting one takes milliseconds.
const idleLife = 15 * time.Second

// Limits bind a child.
type Limits struct {
	// Time is for one call of the user's code.
	Time   time.Duration
	Memory int64
}

// Code is a function and the means to run it.
type Code struct {
	*catalog.Function
	// Fetch writes the program that has a hash. It is called if the slave lacks it.
	Fetch func(hash string, w io.Writer) error
	// Local is set, in place of that, for a function of this very process.
	Local *guest.Function
}

// Pool is safe for concurrent use.
type Pool struct {
	programs programs

	mu   sync.Mutex
	idle map[kind][]*child
}

// kind is what children must share for one to do in place of another.
type kind struct {
	hash   string
	memory int64
	local  *guest.Function
}

// NewPool returns a pool that keeps programs in dir.
func NewPool(dir string) *Pool {
	return &Pool{programs: programs{dir: dir, files: map[string]*file{}}, idle: map[kind][]*child{}}
}

// Close ends the children. It is called once no caller is in use.
func (p *Pool) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for k, children := range p.idle {
		for _, c := range children {
			c.expiry.Stop()
			c.stop()
		}
		delete(p.idle, k)
	}
}

func (p *Pool) take(ctx context.Context, code Code, limits Limits) (*child, error) {
	k := kind{code.Programs[Platform], limits.Memory, code.Local}
	for c := p.pop(k, nil); c != nil; c = p.pop(k, nil) {
		if c.alive() {
			return c, nil
		}
		c.stop()
	}
	if code.Local != nil {
		return startLocal(k, code.Name), nil
	}
	if k.hash == "" {
		return nil, fault.New(fault.FunctionFailed, "it was not built for %s, as a slave now needs; add it again with --replace", Platform)
	}
	path, err := p.programs.find(ctx, k.hash, code.Fetch)
	if err != nil {
		return nil, err
	}
	return startProcess(k, path, code.Folder)
}

// pop takes an idle child: the given one, or else the one that worked last.
func (p *Pool) pop(k kind, c *child) *child {
	p.mu.Lock()
	defer p.mu.Unlock()
	at := len(p.idle[k]) - 1
	if c != nil {
		at = slices.Index(p.idle[k], c)
	}
	if at < 0 {
		return nil
	}
	c = p.idle[k][at]
	if p.idle[k] = slices.Delete(p.idle[k], at, at+1); len(p.idle[k]) == 0 {
		delete(p.idle, k)
	}
	c.expiry.Stop()
	return c
}

func (p *Pool) giveBack(c *child) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.idle[c.kind] = append(p.idle[c.kind], c); c.expiry != nil {
		c.expiry.Reset(idleLife)
		return
	}
	c.expiry = time.AfterFunc(idleLife, func() {
		if p.pop(c.kind, c) != nil {
			c.stop()
		}
	})
}
