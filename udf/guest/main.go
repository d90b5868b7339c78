package guest

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"syscall"
	"time"
)

// The files that a slave gives its child, after the standard three.
const (
	socketFile = 3
	windowFile = 4
)

// Main is a program's whole life. Its one argument is its limit on memory, in bytes.
func Main(functions map[string]*Function) {
	limit, err := strconv.ParseInt(os.Args[len(os.Args)-1], 10, 64)
	var window []byte
	if err == nil {
		window, err = syscall.Mmap(windowFile, 0, WindowBytes, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_SHARED)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "this program holds SQL functions, and only a SphereQL slave can run it:", err)
		os.Exit(2)
	}
	syscall.CloseOnExec(socketFile)
	debug.SetGCPercent(400)
	debug.SetMemoryLimit(limit / 4 * 3) // so that garbage alone does not reach the limit
	debug.SetMaxStack(int(limit / 4))
	if runtime.GOOS != "linux" { // there the kernel sees to it
		go dieWithParent()
	}
	_ = Serve(&Link{Socket: os.NewFile(socketFile, "slave"), Window: window}, functions) // the slave has been told, or has gone
}

func dieWithParent() {
	for parent := os.Getppid(); os.Getppid() == parent; {
		time.Sleep(time.Second)
	}
	os.Exit(1)
}
