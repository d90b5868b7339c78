package node

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/sphereql/sphere/wire/pki"
)

const (
	// stopPatience is how long a node has to stop before it is killed.
	stopPatience = 10 * time.Second
	logFile      = "log"
)

// child is a node's process.
type child struct {
	Process
	cmd *exec.Cmd
	// lifeline is its standard input. It stops when that closes, as when we are killed.
	lifeline io.WriteCloser
	// Each of these is closed when its moment comes.
	listening, ready, drained, ended chan struct{}
}

// launcher runs a data folder's nodes as processes.
type launcher struct {
	Options
	Command
	layout   *layout
	children []*child
	join     []string
	// failed has the first child to end that had not been removed.
	failed chan *child
}

// Command is how nodes are started.
type Command struct {
	Binary string
	// Flags has the settings that each role's command is given.
	Flags map[pki.Role][]string
}

// RunCluster runs each of a data folder's nodes as a process, until ctx ends.
// Options.Memory is each slave's. A node that dies is not started again.
func RunCluster(ctx context.Context, command Command, options Options, progress Progress) (err error) {
	if options.Dir, err = filepath.Abs(options.Dir); err != nil {
		return err
	}
	held, err := lock(ctx, options.Dir)
	if err != nil {
		return err
	}
	defer held.Close()
	l := &launcher{Options: options, Command: command, failed: make(chan *child, 1)}
	if l.layout, err = openLayout(ctx, options); err != nil {
		return err
	} else if err := l.layout.Close(); err != nil { // each node locks its own folder
		return err
	}
	defer l.stop()
	running, err := l.startAll(ctx)
	if err != nil {
		return unlessStopped(ctx, err)
	}
	defer l.drain()
	return announce(ctx, options, l.layout.authority, running, progress)
}

func (l *launcher) startAll(ctx context.Context) (running Running, err error) {
	for _, f := range l.layout.masters {
		c, err := l.start(ctx, f)
		if err == nil {
			err = l.await(ctx, c, c.listening)
		}
		if err == nil {
			l.join = append(l.join, c.Addr)
		} else if !errors.Is(err, errRemoved) {
			return running, err
		}
	}
	for _, f := range l.layout.slaves {
		budget := cmp.Or(l.Memory.Bytes, l.Memory.share(len(l.layout.slaves)).Bytes)
		if _, err := l.start(ctx, f, "--memory", strconv.FormatInt(budget, 10)); err != nil {
			return running, err
		}
	}
	inOrder := func(a, b *child) int {
		return cmp.Or(cmp.Compare(a.Role, b.Role), len(a.Name)-len(b.Name), cmp.Compare(a.Name, b.Name))
	}
	for _, c := range slices.SortedFunc(slices.Values(l.children), inOrder) {
		if err := l.await(ctx, c, c.ready); errors.Is(err, errRemoved) {
			continue
		} else if err != nil {
			return running, err
		}
		own, err := readJSON[Running](filepath.Join(c.Dir, runningFile))
		if err != nil {
			return running, err
		}
		running.add(own)
	}
	if len(running.Flight) == 0 {
		return running, errors.New("every master of the folder has been removed")
	}
	return running, nil
}

func (l *launcher) start(ctx context.Context, f *folder, flags ...string) (*child, error) {
	c := &child{
		Process:   Process{Name: f.Name, Role: f.Role, Dir: f.dir},
		listening: make(chan struct{}), ready: make(chan struct{}), drained: make(chan struct{}), ended: make(chan struct{}),
	}
	log, err := os.OpenFile(filepath.Join(c.Dir, logFile), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	c.cmd = exec.Command(l.Binary, slices.Concat([]string{string(c.Role)}, l.Flags[c.Role], flags, []string{
		"--data", c.Dir, "--name", c.Name, "--join", strings.Join(l.join, ","), "--until-eof", "--port", strconv.Itoa(l.layout.optionsFor(f, l.Options).Listen.Port),
	})...)
	c.cmd.Stderr, c.cmd.SysProcAttr = log, &syscall.SysProcAttr{Setpgid: true} // so that a terminal's Ctrl-C leaves the order to us
	output, err := c.cmd.StdoutPipe()
	if err == nil {
		c.lifeline, err = c.cmd.StdinPipe()
	}
	if err == nil {
		err = c.cmd.Start()
	}
	if err != nil {
		return nil, err
	}
	c.PID, l.children = c.cmd.Process.Pid, append(l.children, c)
	go l.follow(ctx, c, output)
	return c, nil
}

func (c *child) removed() bool {
	r, _ := readJSON[record](filepath.Join(c.Dir, recordFile))
	return r.Removed
}

func (l *launcher) follow(ctx context.Context, c *child, output io.Reader) {
	defer close(c.ended)
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if addr, ok := strings.CutPrefix(lines.Text(), listeningPrefix); ok {
			c.Addr = addr
			close(c.listening)
		} else if strings.HasPrefix(lines.Text(), "ready") {
			close(c.ready)
		} else if lines.Text() == drainedLine {
			close(c.drained)
		}
	}
	if err := c.cmd.Wait(); c.removed() {
		return
	} else if err != nil && ctx.Err() == nil {
		slog.Warn("a node has ended", "node", c.Name, "how", err, "log", filepath.Join(c.Dir, logFile))
	}
	select {
	case l.failed <- c:
	default:
	}
}

// await waits for a moment of the start, which fails if any node ends first.
func (l *launcher) await(ctx context.Context, c *child, moment <-chan struct{}) error {
	select {
	case <-moment:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-c.ended:
		if c.removed() {
			return errRemoved
		}
	case c = <-l.failed:
	}
	log, _ := os.ReadFile(filepath.Join(c.Dir, logFile))
	lines := strings.Split(strings.TrimSpace(string(log)), "\n")
	return fmt.Errorf("%s did not start: %s", c.Name, strings.TrimPrefix(lines[len(lines)-1], "error: "))
}

// drain lets the masters' statements finish, while every node is still there for them.
func (l *launcher) drain() {
	masters := slices.DeleteFunc(slices.Clone(l.children), func(c *child) bool { return c.Role != pki.Master })
	for _, c := range l.children {
		_ = c.cmd.Process.Signal(syscall.SIGCONT) // it may be frozen, or have ended
	}
	for _, c := range masters {
		_, _ = c.lifeline.Write([]byte{'\n'})
	}
	grace, cancel := context.WithTimeout(context.Background(), l.Grace)
	defer cancel()
	for _, c := range masters {
		select {
		case <-c.drained:
		case <-c.ended:
		case <-grace.Done():
		}
	}
}

func (l *launcher) stop() {
	for _, c := range l.children {
		_ = c.lifeline.Close() // it may have ended already
	}
	overdue := time.AfterFunc(stopPatience, func() {
		for _, c := range l.children {
			_ = c.cmd.Process.Kill()
		}
	})
	defer overdue.Stop()
	for _, c := range slices.Backward(l.children) {
		<-c.ended
	}
}
