package memory

import (
	"math"
	"runtime/debug"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sphereql/sphere/wire/vector"
)

// PageSize is that of a huge page, which costs one fault instead of 512.
const PageSize = 2 << 20

const (
	slabPages = 16
	// Free pages stay backed by memory for the next query: warmPages for good, and more for coolAfter.
	warmPages   = 128
	coolAfter   = 10 * time.Second
	mostBallast = 48 << 20
)

// pagePool hands out memory that the garbage collector does not see, so that a
// gigabyte of waiting rows does not earn the heap a gigabyte of slack.
type pagePool struct {
	mu         sync.Mutex
	slabs      [][]byte
	warm, cold [][]byte // free pages, with and without memory behind them
	cooling    *time.Timer
	governing  bool
	// ballast is never touched, so it takes no memory. It keeps a small heap from being collected all the time.
	ballast  []byte
	governed int // the backed pages that the heap's limit allows for
}

// Hold reserves n bytes for rows that wait between stages, or refuses. Such
// rows get half of the budget; the rest is kept for operators.
func (b *Budget) Hold(n int) bool { return b.take(int64(n), b.limit/2) }

// Drop undoes Hold.
func (b *Budget) Drop(n int) { b.used.Add(-int64(n)) }

// Page is Hold of one page, which it returns, or nil when refused.
func (b *Budget) Page() []byte {
	if !b.Hold(PageSize) {
		return nil
	}
	p := &b.pages
	p.mu.Lock()
	defer p.mu.Unlock()
	free := &p.warm
	if len(p.warm) == 0 {
		if free = &p.cold; len(p.cold) == 0 && !p.grow() {
			b.Drop(PageSize)
			return nil
		}
	}
	page := (*free)[len(*free)-1]
	*free = (*free)[:len(*free)-1]
	b.govern()
	return page
}

func (p *pagePool) grow() bool {
	slab, err := unix.Mmap(-1, 0, slabPages*PageSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return false
	}
	vector.AdviseHuge(slab)
	p.slabs = append(p.slabs, slab)
	for at := 0; at < len(slab); at += PageSize {
		p.cold = append(p.cold, slab[at:at+PageSize:at+PageSize])
	}
	return true
}

// Free takes back pages.
func (b *Budget) Free(pages [][]byte) {
	if len(pages) == 0 {
		return
	}
	p := &b.pages
	p.mu.Lock()
	defer p.mu.Unlock()
	p.warm = append(p.warm, pages...)
	b.Drop(len(pages) * PageSize)
	if b.cool(int(b.limit / 8 / PageSize)); len(p.warm) <= warmPages {
		return
	} else if p.cooling == nil {
		p.cooling = time.AfterFunc(coolAfter, func() {
			p.mu.Lock()
			defer p.mu.Unlock()
			b.cool(warmPages)
		})
	}
	p.cooling.Reset(coolAfter)
}

// cool gives the system back all but so many of the free pages.
func (b *Budget) cool(kept int) {
	p := &b.pages
	for ; len(p.warm) > kept; p.warm = p.warm[:len(p.warm)-1] {
		page := p.warm[len(p.warm)-1]
		_ = unix.Madvise(page, unix.MADV_DONTNEED) // on failure it merely stays resident
		p.cold = append(p.cold, page)
	}
	b.govern()
}

// GovernHeap makes the garbage collector keep the Go heap within what pages
// leave of the budget. It is for a process that exists to run this budget.
func (b *Budget) GovernHeap() {
	b.pages.mu.Lock()
	defer b.pages.mu.Unlock()
	b.pages.governing, b.pages.governed, b.pages.ballast = true, math.MinInt32, make([]byte, min(b.limit/64, mostBallast))
	b.govern()
}

func (b *Budget) govern() {
	const runtimeBytes = 64 << 20
	p := &b.pages
	backed := len(p.slabs)*slabPages - len(p.cold)
	if p.governing && max(backed-p.governed, p.governed-backed) >= slabPages {
		p.governed = backed
		debug.SetMemoryLimit(b.limit - int64(backed)*PageSize + runtimeBytes)
	}
}

// Close unmaps the pages, none of which may be in use.
func (b *Budget) Close() {
	b.chores.Wait()
	p := &b.pages
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.cooling != nil {
		p.cooling.Stop()
	}
	for _, slab := range p.slabs {
		_ = unix.Munmap(slab) // fails only for a range that is not mapped
	}
	p.slabs, p.warm, p.cold = nil, nil, nil
}
