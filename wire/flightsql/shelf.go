package flightsql

import (
	"crypto/rand"
	"sync"
	"time"
)

const (
	// tokenIdle is how long a token, a prepared statement or a transaction lasts unused, and ticketIdle a ticket.
	tokenIdle  = time.Hour
	ticketIdle = 10 * time.Minute
	// maxLife is how long anything lasts, however much it is used.
	maxLife = 24 * time.Hour
	// An account has so many of each kind, of so many bytes in all. Clients do not always say when they
	// have finished with one, so beyond that the one unused for longest is dropped.
	maxHandles = 4096
	maxHeld    = 2 * MaxUpload
)

// shelf keeps things for accounts, under handles that cannot be guessed.
type shelf[T any] struct {
	idle time.Duration
	most int

	mu      sync.Mutex
	entries map[string]*entry[T]
	loads   map[string]load
}

type entry[T any] struct {
	value      T
	owner      string
	bytes      int
	made, used time.Time
}

// load is what one account has.
type load struct{ count, bytes int }

func newShelf[T any](idle time.Duration, most int) *shelf[T] {
	return &shelf[T]{idle: idle, most: most, entries: map[string]*entry[T]{}, loads: map[string]load{}}
}

func newHandle() string { return rand.Text() }

// put adds or replaces a value, and returns those that made room for it.
func (s *shelf[T]) put(owner, handle string, value T, bytes int) (dropped []T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.drop(handle)
	for l := s.loads[owner]; l.count > 0 && (l.count >= s.most || l.bytes+bytes > maxHeld); l = s.loads[owner] {
		var oldest string
		for other, e := range s.entries {
			if e.owner == owner && (oldest == "" || e.used.Before(s.entries[oldest].used)) {
				oldest = other
			}
		}
		dropped = append(dropped, s.entries[oldest].value)
		s.drop(oldest)
	}
	now, l := time.Now(), s.loads[owner]
	s.entries[handle], s.loads[owner] = &entry[T]{value, owner, bytes, now, now}, load{l.count + 1, l.bytes + bytes}
	return dropped
}

func (s *shelf[T]) drop(handle string) {
	if e := s.entries[handle]; e != nil {
		delete(s.entries, handle)
		if l := s.loads[e.owner]; l.count == 1 {
			delete(s.loads, e.owner)
		} else {
			s.loads[e.owner] = load{l.count - 1, l.bytes - e.bytes}
		}
	}
}

func (s *shelf[T]) expired(e *entry[T], now time.Time) bool {
	return now.Sub(e.used) > s.idle || now.Sub(e.made) > maxLife
}

// anyone is the owner asked for by a caller who is yet to be known. No account has that key.
const anyone = ""

// get does not tell another's handle from one that never was.
func (s *shelf[T]) get(owner, handle string) (value T, found bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	e, now := s.entries[handle], time.Now()
	if e == nil || owner != anyone && e.owner != owner || s.expired(e, now) {
		return value, false
	}
	e.used = now
	return e.value, true
}

func (s *shelf[T]) remove(owner, handle string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if e := s.entries[handle]; e != nil && e.owner == owner {
		s.drop(handle)
	}
}

func (s *shelf[T]) sweep(now time.Time) (dropped []T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for handle, e := range s.entries {
		if s.expired(e, now) {
			dropped = append(dropped, e.value)
			s.drop(handle)
		}
	}
	return dropped
}
