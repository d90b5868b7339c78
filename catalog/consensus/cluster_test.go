package consensus

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

// cluster is voters on loopback, each with a port and a certificate of its own.
type cluster struct {
	*testing.T
	authority *pki.Authority
	addrs     sync.Map
	running   map[string]*Log
}

func newCluster(t *testing.T) *cluster {
	authority, err := pki.NewAuthority()
	vt.Check(t, err)
	c := &cluster{T: t, authority: authority, running: map[string]*Log{}}
	first := c.start("a", t.TempDir())
	c.start("b", t.TempDir())
	c.start("c", t.TempDir())
	t.Cleanup(func() {
		for name := range c.running {
			c.stop(name)
		}
	})
	vt.Check(t, first.AddVoter(t.Context(), "b"))
	vt.Check(t, c.running["b"].AddVoter(t.Context(), "c"))
	return c
}

func (c *cluster) start(name, dir string) *Log {
	identity, err := c.authority.Issue(pki.NewSubject(name, pki.Master))
	vt.Check(c, err)
	server, err := rpc.Listen("127.0.0.1:0", identity.ServerTLS(), Protocol)
	vt.Check(c, err)
	c.addrs.Store(name, server.Addr())
	resolve := func(name string) string {
		addr, _ := c.addrs.Load(name)
		return addr.(string)
	}
	network := &Network{Server: server, Client: rpc.NewClient(identity.ClientTLS()), Resolve: resolve}
	c.running[name], err = Open(Config{Dir: dir, Name: name, Found: name == "a", Network: network})
	vt.Check(c, err)
	server.Serve()
	return c.running[name]
}

func (c *cluster) stop(name string) (dir string) {
	l := c.running[name]
	delete(c.running, name)
	vt.Check(c, errors.Join(l.Close(), l.config.Network.Server.Close(), l.config.Network.Client.Close()))
	return l.config.Dir
}

// round commits on each voter in turn, and reads on all after each commit.
func (c *cluster) round(databases *int) {
	c.Helper()
	for _, writer := range c.running {
		*databases++
		commit(c.T, writer, fmt.Sprint("db", *databases))
		for _, reader := range c.running {
			expectDatabases(c.T, reader, *databases)
		}
	}
}

func TestReadsSeeEveryCommitThroughTheLossOfTheLeader(t *testing.T) {
	t.Parallel()
	c, databases := newCluster(t), 0
	for range 3 {
		c.round(&databases)
	}
	for _, l := range c.running {
		if _, err := l.Commit(t.Context(), database("db1")); fault.CodeOf(err) != fault.DatabaseExists || len(l.Voters()) != 3 {
			t.Fatalf("got %v among %v", err, l.Voters())
		}
	}
	leader := c.running["a"].Leader()
	dir := c.stop(leader)
	c.round(&databases)
	expectDatabases(t, c.start(leader, dir), databases) // at a new address
	c.round(&databases)
}

func TestAMinorityAnswersNothing(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	commit(t, c.running["a"], "db")
	// All the stopped voters hold is on the one that stays, but it cannot know that.
	expectNoAnswer := func(l *Log) {
		ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
		defer cancel()
		if _, err := l.Read(ctx); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
	}
	c.stop("b")
	c.stop("c")
	expectNoAnswer(c.running["a"])
	alone, err := Open(Config{Dir: c.stop("a"), Name: "a"})
	vt.Check(t, err)
	expectNoAnswer(alone)
	vt.Check(t, alone.Close())
}
