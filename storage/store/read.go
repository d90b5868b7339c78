package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/storage/slice"
	"github.com/sphereql/sphere/wire/fault"
)

// mostMapped keeps a store well below the kernel's 65,530 mappings a process.
const mostMapped = 8192

// trustedFor is how long a block's check is believed. The kernel may drop the page and
// read it again from a disk that has changed it.
const trustedFor = 5 * time.Minute

// Stamp changes when a file is written to. A mapping shows that at once, and past any check.
type Stamp struct{ size, modified int64 }

func stampOf(info fs.FileInfo) Stamp { return Stamp{info.Size(), info.ModTime().UnixNano()} }

// Stamp is that of a slice's file, or zero if it has none.
func (s *Store) Stamp(id catalog.SliceID) Stamp {
	info, err := os.Stat(s.Path(id))
	if err != nil {
		return Stamp{}
	}
	return stampOf(info)
}

// Handle is a mapped slice. Vectors read from it are good until Release.
type Handle struct {
	*slice.Reader
	// Stamp is that of its file when it was mapped, at the time opened.
	Stamp  Stamp
	opened time.Time
	data   []byte
	users  atomic.Int32
	// Cold is set if much of the file was not in the kernel's cache then.
	Cold    bool
	huge    sync.Once
	evicted atomic.Bool
}

// Map opens the slice in a file, which may be closed afterwards.
func Map(id catalog.SliceID, file *os.File) (*Handle, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	h := &Handle{Stamp: stampOf(info), opened: time.Now(), Cold: info.Size() >= leastCold && uncached(file, info.Size()) > info.Size()/8}
	h.users.Store(1)
	if info.Size() > 0 {
		if h.data, err = unix.Mmap(int(file.Fd()), 0, int(info.Size()), unix.PROT_READ, unix.MAP_SHARED); err != nil {
			return nil, fmt.Errorf("mapping slice %s: %w", id, err)
		}
	}
	err = Unreadable(id, func() (err error) {
		h.Reader, err = slice.NewReader(id.String(), h.data)
		return err
	})
	if err == nil && h.Identity.Slice != id {
		err = fault.New(fault.Corrupt, "slice %s is damaged: its file holds slice %s", id, h.Identity.Slice)
	}
	if err != nil {
		h.Release()
		return nil, err
	}
	return h, nil
}

// Retain adds a user, who must call Release.
func (h *Handle) Retain() *Handle {
	h.users.Add(1)
	return h
}

// Release ends one use.
func (h *Handle) Release() {
	if h.users.Add(-1) == 0 && h.data != nil {
		if h.evicted.Load() {
			pageOut(h.data)
		}
		_ = unix.Munmap(h.data) // fails only for a range that is not mapped
	}
}

// File opens a slice's file.
func (s *Store) File(id catalog.SliceID) (*os.File, error) {
	file, err := os.Open(s.Path(id))
	if errors.Is(err, fs.ErrNotExist) {
		if err = s.reclaim(id); err == nil {
			file, err = os.Open(s.Path(id))
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.New(fault.Corrupt, "slice %s is missing from %s", id, s.dir)
	}
	return file, err
}

// Read returns a slice, keeping it mapped for later readers.
func (s *Store) Read(id catalog.SliceID) (*Handle, error) {
	stamp := s.Stamp(id)
	s.mu.Lock()
	defer s.mu.Unlock()
	if h := s.mapped[id]; h != nil && h.Stamp == stamp && time.Since(h.opened) < trustedFor {
		return h.Retain(), nil
	} else if h != nil {
		delete(s.mapped, id)
		h.Release()
	}
	file, err := s.File(id)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	h, err := Map(id, file)
	if err != nil {
		return nil, err
	}
	for other, old := range s.mapped { // in random order
		if len(s.mapped) < mostMapped {
			break
		}
		delete(s.mapped, other)
		old.Release()
	}
	s.mapped[id] = h
	return h.Retain(), nil
}

// Forget makes the next Read open the file afresh.
func (s *Store) Forget(id catalog.SliceID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if h := s.mapped[id]; h != nil {
		delete(s.mapped, id)
		h.Release()
	}
}
