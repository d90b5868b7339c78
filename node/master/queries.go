package master

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/schedule"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/pki"
)

const (
	rememberedQueries = 1000
	rememberedBytes   = 4096
	// rememberedEntries bounds the stages and attempts in all their traces.
	rememberedEntries = 100_000
)

// Work is what a statement read and made.
type Work = protocol.Work

// Totals sums up the statements that have ended.
type Totals struct {
	Finished, Failed, RowsScanned int64
	Elapsed                       time.Duration
}

// query is a statement and its trace, which is nil if it ran no stage.
type query struct {
	protocol.Query
	trace   *schedule.Trace
	entries int
}

// queryLog remembers a master's latest statements.
type queryLog struct {
	ended   []query
	entries int
	totals  Totals
}

func newQuery(id int64, sql string) protocol.Query {
	return protocol.Query{ID: id, SQL: strings.Clone(strings.ToValidUTF8(sql[:min(len(sql), rememberedBytes)], "?")), State: Running, Began: time.Now()}
}

func (l *queryLog) add(q query, work Work, err error) {
	if q.State, q.Elapsed, q.Work = "finished", time.Since(q.Began), work; err != nil {
		q.State, q.Error = "failed", strings.ToValidUTF8(err.Error(), "?")
		l.totals.Failed++
	} else {
		l.totals.Finished++
	}
	l.totals.RowsScanned += work.RowsScanned
	l.totals.Elapsed += q.Elapsed
	if q.trace != nil {
		q.entries = q.trace.Entries()
	}
	for l.entries += q.entries; len(l.ended) >= rememberedQueries || len(l.ended) > 0 && l.entries > rememberedEntries; l.ended = l.ended[1:] {
		l.entries, l.ended[0] = l.entries-l.ended[0].entries, query{}
	}
	l.ended = append(l.ended, q)
}

// Totals returns this master's.
func (m *Master) Totals() Totals {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.log.totals
}

func (m *Master) remembered() []query {
	m.mu.Lock()
	defer m.mu.Unlock()
	all := slices.Clone(m.log.ended)
	for _, seat := range m.seats {
		if q := seat.query; q.ID != 0 && !seat.Unlisted {
			q.Elapsed = time.Since(q.Began)
			all = append(all, q)
		}
	}
	return all
}

func inOrder(queries []protocol.Query) []protocol.Query {
	slices.SortStableFunc(queries, func(a, b protocol.Query) int { return a.Began.Compare(b.Began) })
	return queries
}

// OwnQueries returns this master's running statements and its latest ones, in the order that they began.
func (m *Master) OwnQueries() (queries []protocol.Query) {
	for _, q := range m.remembered() {
		queries = append(queries, q.Query)
	}
	return inOrder(queries)
}

// Queries is OwnQueries for every master that answers.
func (m *Master) Queries(ctx context.Context) []protocol.Query {
	lists, _ := atOnce(m.Log.State().NodesOf(pki.Master), func(node *catalog.Node) ([]protocol.Query, error) {
		if node.Name == m.Name {
			return m.OwnQueries(), nil
		}
		answer, err := call(ctx, m, node, protocol.ListQueries, &protocol.Nothing{})
		if err != nil {
			return nil, err
		}
		return answer.Queries, nil
	})
	return inOrder(slices.Concat(lists...))
}

// Timeline finds a statement's, on whichever master has it.
func (m *Master) Timeline(ctx context.Context, id int64) (*protocol.Traced, error) {
	if node := m.otherOwner(id); node != nil {
		return call(ctx, m, node, protocol.AskTimeline, &protocol.QueryID{ID: id})
	}
	return m.ownTimeline(id), nil
}

func (m *Master) ownTimeline(id int64) *protocol.Traced {
	traced := &protocol.Traced{}
	for _, q := range m.remembered() {
		if q.ID != id {
			continue
		}
		if traced.Account = q.Account; q.trace != nil {
			traced.Timeline = *q.trace.Timeline()
		}
	}
	return traced
}
