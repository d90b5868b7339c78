//go:build root

package e2e

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

var (
	faults = flag.Int("faults", 14, "how many faults the chaos test makes")
	seed   = flag.Uint64("seed", 1, "which ones, and in what order")
)

// victim is a node on a host of its own.
type victim struct {
	machine
	role    string
	flags   []string
	process *process
	// heal undoes its fault, if it has one.
	heal func()
}

func (v *victim) begin() {
	v.process = v.start(append([]string{v.role, "--data", v.name}, v.flags...)...)
}

type chaos struct {
	user
	random  *rand.Rand
	victims []*victim
	// flipped has the slices that have had a copy damaged. Damaging more might rightly lose one.
	flipped map[string]bool
	made    map[string]int
}

func (c *chaos) startCluster() *server {
	first := c.newMachine("master-1", 1)
	s := first.serveFrom(first.name, "master", first.flagsToListen()...)
	s.Flight = []string{"198.18.0.1:4407", "198.18.0.2:4407", "198.18.0.3:4407"}
	c.victims = []*victim{{machine: first, role: "master", flags: first.flagsToListen(), process: s.process}}
	for i, name := range []string{"master-2", "master-3", "slave-1", "slave-2", "slave-3", "slave-4"} {
		v := &victim{machine: c.newMachine(name, i+2), role: name[:len(name)-2]}
		v.flags = v.flagsToListen("--name", name, "--join", strings.Join(s.Flight, ","), "--token", c.secret("master-1/"+v.role+"-token"), "--grace", "2s", "--memory", "1GB")
		v.process, c.victims = v.startNode(name, v.role, v.flags...), append(c.victims, v)
	}
	return s
}

func (c *chaos) strike(v *victim, kind string) {
	others := []string{testsAddr}
	for _, other := range c.victims {
		if other != v {
			others = append(others, other.addr)
		}
	}
	c.random.Shuffle(len(others), func(i, j int) { others[i], others[j] = others[j], others[i] })
	switch kind {
	case "kill":
		v.process.kill()
		v.heal = v.begin
	case "freeze":
		v.process.signal(syscall.SIGSTOP)
		v.heal = func() { v.process.signal(syscall.SIGCONT) }
	case "restart":
		v.process.until("it to listen", func() bool { return v.process.stdout.String() != "" })
		v.process.stop()
		v.begin()
	case "isolate", "cut":
		if kind == "cut" {
			others = others[:1+c.random.IntN(3)]
		}
		v.deafen(others...)
		v.heal = func() { v.filter("flush chain ip faults arriving") }
	case "flip":
		c.flip()
	}
}

// flip damages the oldest sound file of a slave, which the readers are likely to be using, and a few more.
func (c *chaos) flip() {
	paths, done := c.glob(fmt.Sprintf("slave-%d/slices/*.slice", 1+c.random.IntN(4))), 0
	random := rand.New(rand.NewPCG(c.random.Uint64(), 0)) // the files differ from run to run
	for i, path := range paths {
		if name := filepath.Base(path); !c.flipped[name] && (done == 0 || random.IntN(len(paths)-i) < 3) && flip(c.path(path), random.Float64()) == nil {
			c.flipped[name], done = true, done+1
		}
	}
}

// run keeps up to two nodes in trouble at a time, which may be a majority of the masters.
func (c *chaos) run(count int) {
	var ailing []*victim
	kinds := []string{"kill", "kill", "freeze", "restart", "isolate", "cut", "flip"}
	for i := range count {
		if i%len(kinds) == 0 {
			c.random.Shuffle(len(kinds), func(i, j int) { kinds[i], kinds[j] = kinds[j], kinds[i] })
		}
		for len(ailing) > 1 || len(ailing) > 0 && c.random.IntN(2) == 0 {
			ailing[0].heal()
			ailing[0].heal, ailing = nil, ailing[1:]
		}
		well := slices.DeleteFunc(slices.Clone(c.victims), func(v *victim) bool { return v.heal != nil })
		v := well[c.random.IntN(len(well))]
		c.strike(v, kinds[i%len(kinds)])
		if c.made[kinds[i%len(kinds)]]++; v.heal != nil {
			ailing = append(ailing, v)
		}
		time.Sleep([]time.Duration{200, 500, 1000, 2000, 3000, 7000}[c.random.IntN(6)] * time.Millisecond)
	}
	for _, v := range ailing {
		v.heal()
	}
}

func TestRootChaos(t *testing.T) {
	if !isolated(t) {
		return
	}
	c := &chaos{user: newNetwork(t), random: rand.New(rand.NewPCG(*seed, 0)), flipped: map[string]bool{}, made: map[string]int{}}
	s := c.startCluster()
	root := c.withEnv("SPHERE_PASSWORD="+s.password).withFlags("--host", strings.Join(s.Flight, ","))
	root.sql("SET GLOBAL repair_delay = 1; SET GLOBAL history_retention = 5")
	w := startWorkload(root, s)
	c.run(*faults)
	for _, v := range c.victims {
		v.process.until(v.name+" to be ready", func() bool { return strings.Contains(v.process.stdout.String(), "ready") })
	}
	root.await("SELECT count(*) FROM system.nodes WHERE state = 'alive'", "7")
	t.Log("faults:", c.made, "with", len(c.flipped), "copies damaged")
	w.finish()
	root.sql("AUDIT DATA")
	root.await("SELECT ("+fewestCopies+") >= 3", "true")
	for _, v := range c.victims {
		if log := v.process.stderr.String(); strings.Contains(log, "panic") {
			t.Errorf("%s logged a panic:\n%s", v.name, log)
		}
	}
}
