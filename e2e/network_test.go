//go:build root

package e2e

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
)

// The network is a bridge in the test's own namespace, which has no way out.
const (
	testsAddr = "198.18.0.254"
	network   = "198.18.0.0/24"
)

// isolated reports whether this process has namespaces of its own. If not, it runs the test or benchmark again in one that has.
func isolated(t testing.TB) bool {
	if os.Getenv(isolatedVariable) != "" {
		return true
	}
	args := []string{"-test.run=^" + t.Name() + "$"}
	if _, ok := t.(*testing.B); ok {
		args = []string{"-test.run=^$", "-test.bench=^" + t.Name() + "$", "-test.benchtime=1x"}
	}
	flag.Visit(func(f *flag.Flag) {
		if !strings.HasPrefix(f.Name, "test.") || f.Name == "test.timeout" {
			args = append(args, "-"+f.Name+"="+f.Value.String())
		}
	})
	// Every process of a PID namespace ends with its first.
	again := exec.CommandContext(t.Context(), os.Args[0], append(args, "-test.v")...)
	again.Env = append(os.Environ(), isolatedVariable+"="+binary)
	again.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET | syscall.CLONE_NEWPID, Unshareflags: syscall.CLONE_NEWNS, Pdeathsig: syscall.SIGKILL}
	output, err := again.CombinedOutput()
	if t.Log(string(output)); err != nil {
		t.Fatal(err)
	}
	return false
}

// shell runs commands, all of which must succeed.
func (u user) shell(format string, args ...any) string {
	u.t.Helper()
	return u.launch("", "sh", "-ec", fmt.Sprintf(format, args...)).succeeds()
}

// newNetwork is newUser for a test that is isolated.
func newNetwork(t testing.TB) user {
	u := newLoneUser(t)
	u.shell(`mount -t proc proc /proc; mkdir -p /run/netns; mount -t tmpfs tmpfs /run/netns
		ip link set lo up; ip link add lan type bridge; ip addr add %s/24 dev lan; ip link set lan up`, testsAddr)
	return u
}

// machine is a network namespace on the bridge, and a user whose commands run there.
type machine struct {
	user
	name, addr string
}

func (u user) newMachine(name string, number int) machine {
	u.t.Helper()
	h := machine{u, name, fmt.Sprint("198.18.0.", number)}
	u.shell(`ip netns add %s; ip link add %[1]s type veth peer name eth0 netns %[1]s; ip link set %[1]s master lan up
		ip -n %[1]s link set lo up; ip -n %[1]s addr add %s/24 dev eth0; ip -n %[1]s link set eth0 up`, name, h.addr)
	h.wrapper = []string{"ip", "netns", "exec", name}
	h.filter("add table ip faults; add chain ip faults arriving { type filter hook input priority 0; }")
	return h
}

func (h machine) filter(rules string) {
	h.t.Helper()
	h.shell("ip netns exec %s nft '%s'", h.name, rules)
}

// deafen drops whatever comes from some addresses.
func (h machine) deafen(to ...string) {
	h.t.Helper()
	h.filter("add rule ip faults arriving ip saddr { " + strings.Join(to, ", ") + " } drop")
}

// flagsToListen gives a node its host's address and the usual ports.
func (h machine) flagsToListen(more ...string) []string {
	return append([]string{"--listen", h.addr, "--port", "4406", "--allow", network}, more...)
}
