package simulation

import (
	"cmp"
	"container/heap"
	"slices"
	"sync"
	"testing/synctest"
	"time"
)

// lookEvery is how late the model may notice what the scheduler does on a timer of its own.
const lookEvery = 50 * time.Millisecond

type event struct {
	at     time.Duration
	serial int
	f      func()
}

type agenda []event

func (a agenda) Len() int { return len(a) }
func (a agenda) Less(i, j int) bool {
	return a[i].at < a[j].at || a[i].at == a[j].at && a[i].serial < a[j].serial
}
func (a agenda) Swap(i, j int) { a[i], a[j] = a[j], a[i] }
func (a *agenda) Push(any)     {}
func (a *agenda) Pop() any     { return nil }

// call is one of the scheduler's, which waits for the model. Calls are taken in order of key.
type call struct {
	key   [4]int
	start func()
}

// clock runs the model's events in order, and lets the scheduler see one thing at a time.
type clock struct {
	now, looked time.Duration
	began       time.Time
	serial      int
	agenda      agenda

	mu    sync.Mutex
	calls []call
}

func (c *clock) at(when time.Duration, f func()) {
	c.serial++
	c.agenda = append(c.agenda, event{max(when, c.now), c.serial, f})
	heap.Fix(&c.agenda, len(c.agenda)-1)
}

// wait is for the scheduler's goroutines. It returns once start's answer has been called.
func (c *clock) wait(key [4]int, start func(answer func())) {
	answered := make(chan struct{})
	c.mu.Lock()
	c.calls = append(c.calls, call{key, func() { start(func() { c.tell(func() { close(answered) }) }) }})
	c.mu.Unlock()
	<-answered
}

// tell does something that the scheduler will see, and lets it do all that follows.
func (c *clock) tell(f func()) {
	time.Sleep(c.now - time.Since(c.began))
	synctest.Wait()
	f()
	synctest.Wait()
	c.mu.Lock()
	defer c.mu.Unlock()
	slices.SortFunc(c.calls, func(a, b call) int { return slices.CompareFunc(a.key[:], b.key[:], cmp.Compare) })
	for _, made := range c.calls {
		c.at(c.now, made.start)
	}
	c.calls, c.looked = nil, c.now
}

func (c *clock) runUntil(ended func() bool) {
	c.began = time.Now()
	for c.tell(func() {}); !ended(); {
		if len(c.agenda) == 0 || c.agenda[0].at > c.looked+lookEvery {
			c.now = c.looked + lookEvery
			c.tell(func() {})
			continue
		}
		next, last := c.agenda[0], len(c.agenda)-1
		if c.agenda[0], c.agenda = c.agenda[last], c.agenda[:last]; last > 0 {
			heap.Fix(&c.agenda, 0)
		}
		c.now = next.at
		next.f()
	}
}

// device does one thing at a time, in the order asked.
type device struct {
	// rate is in bytes a second, and each request takes overhead more.
	rate           float64
	overhead, free time.Duration
}

// use returns when some requests made at a time will have been served.
func (d *device) use(now time.Duration, bytes, requests int64) time.Duration {
	if bytes == 0 {
		return now
	}
	d.free = max(d.free, now) + time.Duration(requests)*d.overhead + timeFor(bytes, d.rate)
	return d.free
}

func timeFor(bytes int64, rate float64) time.Duration {
	return time.Duration(float64(bytes) / rate * float64(time.Second))
}
