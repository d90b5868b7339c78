package host

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sphereql/sphere/udf/guest"
)

// child is a guest and the link to it. One caller has it at a time.
type child struct {
	kind   kind
	link   guest.Link
	expiry *time.Timer
	// reply lies in buffer, until the next turn.
	reply  guest.Message
	buffer []byte

	// interrupt makes any use of the link fail, now or later. Anyone may call it.
	interrupt func()
	// stop frees everything, and may be called again.
	stop func()
	// process is nil for a guest in this process.
	process *process
}

// process is the operating system's side of a child.
type process struct {
	cmd *exec.Cmd
	// ended is closed once it has been waited for and all its output read.
	ended  chan struct{}
	output output
}

func (c *child) alive() bool {
	if c.process != nil {
		select {
		case <-c.process.ended:
			return false
		default:
		}
	}
	return true
}

// startLocal serves a function on a goroutine, which nothing can stop if the
// function never returns.
func startLocal(k kind, name string) *child {
	ours, theirs := net.Pipe()
	c := &child{kind: k, link: guest.Link{Socket: ours, Window: make([]byte, guest.WindowBytes/8)}}
	c.interrupt = func() { _ = ours.Close() }
	c.stop = c.interrupt
	go func() {
		defer theirs.Close()
		_ = guest.Serve(&guest.Link{Socket: theirs, Window: c.link.Window}, map[string]*guest.Function{name: k.local}) // the caller has been told
	}()
	return c
}

// socketPair blocks its thread, which wakes sooner than Go's poller would.
func socketPair() (ours, theirs *os.File, err error) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	fds, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM, 0)
	if err != nil {
		return nil, nil, err
	}
	unix.CloseOnExec(fds[0])
	unix.CloseOnExec(fds[1])
	return os.NewFile(uintptr(fds[0]), "child"), os.NewFile(uintptr(fds[1]), "slave"), nil
}

func startProcess(k kind, path, folder string) (_ *child, err error) {
	ours, theirs, err := socketPair()
	if err != nil {
		return nil, err
	}
	defer theirs.Close()
	c := &child{kind: k, link: guest.Link{Socket: ours}, process: &process{ended: make(chan struct{}), output: output{folder: folder}}}
	free := func() {
		if ours.Close(); c.link.Window != nil {
			_ = unix.Munmap(c.link.Window)
		}
	}
	window, err := sharedFile(guest.WindowBytes)
	if err == nil {
		defer window.Close()
		c.link.Window, err = unix.Mmap(int(window.Fd()), 0, guest.WindowBytes, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	}
	if err == nil {
		err = c.process.start(path, k.memory, theirs, window)
	}
	if err != nil {
		free()
		return nil, fmt.Errorf("its program does not start: %w", err)
	}
	c.interrupt = func() {
		_ = c.process.cmd.Process.Kill() // it may have ended
		if raw, err := ours.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) { _ = unix.Shutdown(int(fd), unix.SHUT_RDWR) })
		}
	}
	c.stop = sync.OnceFunc(func() {
		c.interrupt()
		<-c.process.ended
		free()
	})
	return c, nil
}

// start runs the program from a thread of its own. The child inherits that thread's
// confinement and dies with it, so the thread lasts as long as the child and no longer.
func (p *process) start(path string, memory int64, files ...*os.File) error {
	started := make(chan error)
	go func() {
		defer close(p.ended)
		runtime.LockOSThread()
		null, err := os.Open(os.DevNull)
		if err == nil {
			defer null.Close()
			err = confineThread(path)
		}
		// A fork elsewhere in this process can briefly hold a new program open for writing.
		for tries := 0; err == nil && tries == 0 || errors.Is(err, unix.ETXTBSY) && tries < 100; tries++ {
			time.Sleep(time.Duration(tries) * time.Millisecond)
			p.cmd = exec.Command(path, strconv.FormatInt(memory, 10))
			p.cmd.Args[0], p.cmd.Env, p.cmd.Dir, p.cmd.ExtraFiles = "sphere-function", []string{}, "/", files
			p.cmd.Stdin, p.cmd.Stdout, p.cmd.Stderr = null, &p.output, &p.output
			p.cmd.SysProcAttr, p.cmd.WaitDelay = childAttributes(), time.Second
			err = p.cmd.Start()
		}
		if err == nil {
			limitMemory(p.cmd.Process.Pid, memory)
		}
		if started <- err; err == nil {
			_ = p.cmd.Wait() // its state is read later
			p.output.flush()
		}
	}()
	return <-started
}

// errOverdue is a child's reaching its time limit.
var errOverdue = errors.New("overdue")

// clock times a call of the user's code. It runs only during the child's turns.
type clock struct {
	limit time.Duration
	// spent is how long the count of calls has stood at seen.
	spent time.Duration
	seen  uint64
}

// ticks is how often in a limit the count of calls is looked at.
const ticks = 20

// turn sends a message and waits for the reply.
func (c *child) turn(m *guest.Message, clock *clock) (err error) {
	if c.process != nil {
		defer c.watch(clock)(&err)
	}
	if err = c.link.Send(m); err == nil {
		c.buffer, err = c.link.Receive(&c.reply, c.buffer)
	}
	return err
}

// watch interrupts the child if it is overdue, until the function returned is called.
func (c *child) watch(clock *clock) func(*error) {
	var mu sync.Mutex
	var timer *time.Timer
	last, over := time.Now(), false
	look := func() (overdue bool) {
		now, calls := time.Now(), atomic.LoadUint64(c.link.Calls())
		if clock.spent += now.Sub(last); calls != clock.seen {
			clock.spent, clock.seen = 0, calls
		}
		last = now
		return clock.spent > clock.limit
	}
	mu.Lock()
	defer mu.Unlock()
	timer = time.AfterFunc(clock.limit/ticks, func() {
		mu.Lock()
		defer mu.Unlock()
		if !over && look() {
			c.interrupt()
		} else if !over {
			timer.Reset(clock.limit / ticks)
		}
	})
	return func(err *error) {
		mu.Lock()
		defer mu.Unlock()
		if over = true; clock.spent > clock.limit || look() {
			*err = errOverdue
		}
		timer.Stop()
	}
}
