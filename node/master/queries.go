package master

import (
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	rememberedQueries = 1000
	rememberedBytes   = 4096
)

// Query is the record of one statement.
type Query struct {
	ID        int64
	User, SQL string
	Began     time.Time
	// Ended is zero while it runs.
	Ended time.Time
	Error string
	Work
}

// Work is what a statement read and made.
type Work struct{ Rows, RowsScanned, SlicesScanned, SlicesTotal int64 }

// QueryLog remembers a master's running statements and its latest ones.
type QueryLog struct {
	mu      sync.Mutex
	last    int64
	running map[int64]Query
	ended   []Query
}

// Begin records a statement, and returns the function that records its end.
func (l *QueryLog) Begin(user, sql string) func(Work, error) {
	sql = strings.Clone(strings.ToValidUTF8(sql[:min(len(sql), rememberedBytes)], "?"))
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.last++; l.running == nil {
		l.running = map[int64]Query{}
	}
	q := Query{ID: l.last, User: user, SQL: sql, Began: time.Now()}
	l.running[q.ID] = q
	return func(work Work, err error) {
		if q.Ended, q.Work = time.Now(), work; err != nil {
			q.Error = strings.ToValidUTF8(err.Error(), "?")
		}
		l.mu.Lock()
		defer l.mu.Unlock()
		delete(l.running, q.ID)
		l.ended = append(l.ended[max(0, len(l.ended)+1-rememberedQueries):], q)
	}
}

// All returns the records in the order that the statements began.
func (l *QueryLog) All() []Query {
	l.mu.Lock()
	defer l.mu.Unlock()
	all := slices.Clone(l.ended)
	for _, q := range l.running {
		all = append(all, q)
	}
	slices.SortFunc(all, func(a, b Query) int { return int(a.ID - b.ID) })
	return all
}
