package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"
)

// transcript is output that may be read while it is being written.
type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (t *transcript) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.Write(p)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.String()
}

// process is a command that a user has started. It does not outlive the test.
type process struct {
	owner          user
	cmd            *exec.Cmd
	stdout, stderr transcript
	ended          chan struct{}
}

// start starts sphere.
func (u user) start(args ...string) *process {
	u.t.Helper()
	command := slices.Concat(u.wrapper, []string{binary}, args, u.flags)
	return u.launch("", command[0], command[1:]...)
}

// launch starts any program, with input as its standard input.
func (u user) launch(input, program string, args ...string) *process {
	u.t.Helper()
	p := &process{owner: u, cmd: exec.CommandContext(u.t.Context(), program, args...), ended: make(chan struct{})}
	p.cmd.Dir, p.cmd.Env = u.home, u.env
	p.cmd.Stdin, p.cmd.Stdout, p.cmd.Stderr = strings.NewReader(input), &p.stdout, &p.stderr
	// Asked politely, a cluster ends its nodes before their folders are removed.
	p.cmd.Cancel, p.cmd.WaitDelay = func() error { return p.cmd.Process.Signal(syscall.SIGTERM) }, patience
	u.check(p.cmd.Start())
	go func() {
		defer close(p.ended)
		_ = p.cmd.Wait() // ProcessState has how it ended
	}()
	u.t.Cleanup(func() { <-p.ended })
	return p
}

func (p *process) String() string {
	return fmt.Sprintf("%q\nstandard output: %.2000s\nstandard error: %.4000s", p.cmd.Args[1:], p.stdout.String(), p.stderr.String())
}

func (p *process) signal(signal os.Signal) {
	p.owner.t.Helper()
	if err := p.cmd.Process.Signal(signal); err != nil {
		p.owner.t.Fatalf("%v: %s", err, p)
	}
}

// until waits for a condition, which must come while the process lives.
func (p *process) until(what string, holds func() bool) {
	p.owner.t.Helper()
	p.owner.eventually(what, func() (string, bool) {
		p.owner.t.Helper()
		select {
		case <-p.ended:
			p.owner.t.Fatalf("%v before %s: %s", p.cmd.ProcessState, what, p)
		default:
		}
		return p.String(), holds()
	})
}

// exits waits for the end, and checks the status, which is -1 for death by a
// signal, and that standard error has each of the phrases.
func (p *process) exits(status int, phrases ...string) {
	t := p.owner.t
	t.Helper()
	select {
	case <-p.ended:
	case <-time.After(patience):
		p.signal(syscall.SIGQUIT) // for its goroutines
		<-p.ended
		t.Fatalf("it does not end: %q\n%s", p.cmd.Args[1:], p.stderr.String())
	}
	if p.cmd.ProcessState.ExitCode() != status {
		t.Fatalf("%v, want %d: %s", p.cmd.ProcessState, status, p)
	}
	for _, phrase := range phrases {
		if !strings.Contains(p.stderr.String(), phrase) {
			t.Errorf("it does not say %q: %s", phrase, p)
		}
	}
}

// succeeds waits for a good end, and returns the standard output.
func (p *process) succeeds() string {
	p.owner.t.Helper()
	p.exits(0)
	return p.stdout.String()
}

// stop sends SIGTERM, which a server must take calmly.
func (p *process) stop() {
	p.owner.t.Helper()
	p.signal(syscall.SIGTERM)
	p.exits(0)
}

// kill is kill -9.
func (p *process) kill() {
	p.owner.t.Helper()
	p.signal(syscall.SIGKILL)
	p.exits(-1)
}
