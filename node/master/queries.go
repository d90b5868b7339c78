package master

import (
	"slices"
	"strings"
	"time"
)

const (
	rememberedQueries = 1000
	rememberedBytes   = 4096
)

// Query is the record of one statement.
type Query struct {
	ID, Session int64
	// Account is the key of the account, whose name is User.
	Account, User, SQL string
	State              string
	Began              time.Time
	Elapsed            time.Duration
	Error              string
	Work
}

// Work is what a statement read and made.
type Work struct{ Rows, RowsScanned, SlicesScanned, SlicesTotal int64 }

// Totals sums up the statements that have ended.
type Totals struct {
	Finished, Failed, RowsScanned int64
	Elapsed                       time.Duration
}

// queryLog remembers a master's latest statements.
type queryLog struct {
	ended  []Query
	totals Totals
}

func newQuery(id int64, sql string) Query {
	return Query{ID: id, SQL: strings.Clone(strings.ToValidUTF8(sql[:min(len(sql), rememberedBytes)], "?")), Began: time.Now()}
}

func (l *queryLog) add(q Query, work Work, err error) {
	if q.State, q.Elapsed, q.Work = "finished", time.Since(q.Began), work; err != nil {
		q.State, q.Error = "failed", strings.ToValidUTF8(err.Error(), "?")
		l.totals.Failed++
	} else {
		l.totals.Finished++
	}
	l.totals.RowsScanned += work.RowsScanned
	l.totals.Elapsed += q.Elapsed
	l.ended = append(l.ended[max(0, len(l.ended)+1-rememberedQueries):], q)
}

// Totals returns this master's.
func (m *Master) Totals() Totals {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.log.totals
}

// Queries returns this master's running statements and its latest ones, in the order that they began.
func (m *Master) Queries() []Query {
	m.mu.Lock()
	defer m.mu.Unlock()
	all := slices.Clone(m.log.ended)
	for _, seat := range m.seats {
		if s := seat.shown; s.Query != 0 {
			all = append(all, Query{ID: s.Query, Session: s.ID, Account: s.Account, User: s.User, SQL: s.SQL, State: s.State, Began: seat.since, Elapsed: time.Since(seat.since)})
		}
	}
	slices.SortStableFunc(all, func(a, b Query) int { return a.Began.Compare(b.Began) })
	return all
}
