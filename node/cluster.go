package node

import (
	"bufio"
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
	// TokenVariable is the environment variable that may hold a join token, to keep
	// it out of the list of processes.
	TokenVariable = "SPHERE_TOKEN"
	// stopPatience is how long a node has to stop before it is killed.
	stopPatience = 10 * time.Second
	logFile      = "log"
)

// child is a node's process.
type child struct {
	Process
	cmd *exec.Cmd
	// lifeline is its standard input. It stops when that closes, as when we are killed.
	lifeline io.Closer
	// Each of these is closed when its moment comes.
	listening, ready, ended chan struct{}
}

// launcher runs a data folder's nodes as processes.
type launcher struct {
	Options
	binary   string
	children []*child
	join     []string
	// failed has the first child to end.
	failed chan *child
}

// RunCluster runs each of a data folder's nodes as a process of binary, until ctx
// ends. Options.Memory is each slave's. A node that dies is not started again.
func RunCluster(ctx context.Context, binary string, options Options, progress Progress) (err error) {
	if options.Dir, err = filepath.Abs(options.Dir); err != nil {
		return err
	}
	held, err := lock(ctx, options.Dir)
	if err != nil {
		return err
	}
	defer held.Close()
	m, s, err := firstNodes(ctx, options.Dir)
	if err != nil {
		return err
	}
	if err := errors.Join(m.Close(), s.Close()); err != nil {
		return err
	}
	l := &launcher{Options: options, binary: binary, failed: make(chan *child, 1)}
	defer l.stop()
	running, err := l.startAll(ctx)
	if err != nil {
		return unlessStopped(ctx, err)
	}
	return announce(ctx, l.Dir, running, progress)
}

func (l *launcher) startAll(ctx context.Context) (running Running, err error) {
	for number := 1; number <= l.count(pki.Master); number++ {
		c, err := l.start(ctx, pki.Master, number,
			"--file-root", l.Service.FileRoot, "--replicas", strconv.Itoa(l.Service.Replicas), "--tiny-segments="+strconv.FormatBool(l.Service.Tiny))
		if err == nil {
			err = l.await(ctx, c.listening)
		}
		if err != nil {
			return running, err
		}
		l.join = append(l.join, c.Addr)
	}
	budget, slaves := l.Memory.Bytes, l.count(pki.Slave)
	if budget == 0 {
		budget = l.Memory.share(slaves).Bytes
	}
	for number := 1; number <= slaves; number++ {
		if _, err := l.start(ctx, pki.Slave, number, "--memory", strconv.FormatInt(budget, 10)); err != nil {
			return running, err
		}
	}
	for _, c := range l.children {
		if err := l.await(ctx, c.ready); err != nil {
			return running, err
		}
		if c.Role == pki.Slave {
			running.Nodes = append(running.Nodes, c.Process)
			continue
		}
		own, err := readJSON[Running](filepath.Join(c.Dir, runningFile))
		if err != nil {
			return running, err
		}
		running.add(own)
	}
	return running, nil
}

func (l *launcher) start(ctx context.Context, role pki.Role, number int, flags ...string) (*child, error) {
	config := l.membership(role, number, l.join)
	c := &child{
		Process:   Process{Name: config.Name, Role: role, Dir: filepath.Join(l.Dir, config.Name)},
		listening: make(chan struct{}), ready: make(chan struct{}), ended: make(chan struct{}),
	}
	if err := os.MkdirAll(c.Dir, 0o700); err != nil {
		return nil, err
	}
	log, err := os.OpenFile(filepath.Join(c.Dir, logFile), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	c.cmd = exec.Command(l.binary, append([]string{
		string(role), "--data", c.Dir, "--name", c.Name, "--join", strings.Join(config.Join, ","), "--until-eof",
		"--listen", config.Listen.Host, "--advertise", config.Listen.Advertise, "--port", strconv.Itoa(config.Listen.Port),
	}, flags...)...)
	c.cmd.Env, c.cmd.Stderr = append(os.Environ(), TokenVariable+"="+config.Token), log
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

func (l *launcher) follow(ctx context.Context, c *child, output io.Reader) {
	defer close(c.ended)
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if addr, ok := strings.CutPrefix(lines.Text(), listeningPrefix); ok {
			c.Addr = addr
			close(c.listening)
		} else if strings.HasPrefix(lines.Text(), "ready") {
			close(c.ready)
		}
	}
	if err := c.cmd.Wait(); err != nil && ctx.Err() == nil {
		slog.Warn("a node has ended", "node", c.Name, "how", err, "log", filepath.Join(c.Dir, logFile))
	}
	select {
	case l.failed <- c:
	default:
	}
}

// await waits for a moment of the start, which fails if any node ends first.
func (l *launcher) await(ctx context.Context, moment <-chan struct{}) error {
	select {
	case <-moment:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case c := <-l.failed:
		log, _ := os.ReadFile(filepath.Join(c.Dir, logFile))
		lines := strings.Split(strings.TrimSpace(string(log)), "\n")
		return fmt.Errorf("%s did not start: %s", c.Name, strings.TrimPrefix(lines[len(lines)-1], "error: "))
	}
}

func (l *launcher) stop() {
	for _, c := range l.children {
		_ = c.lifeline.Close()                    // it may have ended already
		_ = c.cmd.Process.Signal(syscall.SIGCONT) // or be frozen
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
