package store

import (
	"os"

	"golang.org/x/sys/unix"

	"github.com/sphereql/sphere/wire/vector"
)

// leastCold is the size below which a slice is not worth evicting.
const leastCold = 4 << 20

// Prefetch has the kernel start to read some bytes of the file, and does not wait for it.
func (h *Handle) Prefetch(from, to int64) {
	const step = 512 << 10 // the kernel cuts a larger request short
	for from &^= int64(os.Getpagesize() - 1); from < to; from += step {
		_ = unix.Madvise(h.data[from:min(from+step, to)], unix.MADV_WILLNEED) // it is only a hint
	}
}

// Load is Prefetch for a reader of most of the file, and waits. The kernel then reads and maps whole huge
// pages, which is far less work than small ones are.
func (h *Handle) Load(from, to int64) {
	h.huge.Do(func() { vector.AdviseHuge(h.data) })
	if !populate(h.data[from&^int64(os.Getpagesize()-1) : to]) {
		h.Prefetch(from, to)
	}
}

// Evict takes a slice that had to be read from the disk out of the kernel's cache, once its users are done.
// A scan of more than can stay there then goes round in a few pages, and leaves the other tables in theirs.
func (s *Store) Evict(h *Handle) {
	if h.Cold {
		h.evicted.Store(true)
		s.Forget(h.Identity.Slice)
	}
}
