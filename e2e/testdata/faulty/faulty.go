// Package faulty has functions that fail in every way, and some that look around them.
package faulty

import (
	"errors"
	"fmt"
	"iter"
	"os"
	"runtime"
	"syscall"
	"time"
)

var kept [][]byte

func recurse(n int) int { return recurse(n+1) + 1 }

//sphere:function
func Fail(how string) (int, error) {
	fmt.Println("called to", how)
	switch how {
	case "return":
		return 0, errors.New("no such luck")
	case "panic":
		return len(kept[len(how)]), nil // line 25
	case "panic elsewhere":
		go func() { panic("far away") }() // line 27
		time.Sleep(time.Hour)
	case "exit":
		os.Exit(0)
	case "goexit":
		runtime.Goexit()
	case "loop":
		for {
		}
	case "sleep":
		time.Sleep(time.Hour)
	case "allocate":
		for {
			kept = append(kept, make([]byte, 8<<20))
		}
	case "recurse":
		return recurse(0), nil
	case "close":
		return 0, syscall.Close(3)
	}
	return 7, nil
}

//sphere:aggregate
type Brittle struct{ n int }

func (b *Brittle) Add(int)        { b.n++ }
func (b *Brittle) Merge(*Brittle) {}
func (b *Brittle) Result() int    { panic("cracked") } // line 55

//sphere:table
func Forever() iter.Seq[int] {
	return func(yield func(int) bool) {
		for yield(1) {
			time.Sleep(time.Microsecond)
		}
	}
}

//sphere:function
func Chatty(n int) int {
	fmt.Print("row ", n)
	fmt.Fprintln(os.Stderr, " is fine")
	return n
}

// Slow takes longer for a batch than the limit on a call.
//
//sphere:function
func Slow(n int) int {
	time.Sleep(100 * time.Millisecond)
	return n
}

//sphere:function
func Variables() int { return len(os.Environ()) }

//sphere:function
func CanRead(path string) bool {
	_, err := os.ReadFile(path)
	return err == nil
}

//sphere:function
func CanChange(path string) bool {
	return os.WriteFile(path, nil, 0o600) == nil || os.Remove(path) == nil || os.Chmod(path, 0o666) == nil
}

//sphere:function
func CanMakeSocket() bool {
	_, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_DGRAM, 0)
	return err == nil
}
