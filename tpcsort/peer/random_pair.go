package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sphereql/sphere/tpcsort/peer/randomsql"
)

// The queries are small, so one that takes this long has hung. SphereQL has longer,
// because tiny segments make it slow.
const duckTimeout, sphereTimeout = 5 * time.Second, time.Minute

// duckInMemory outlives internal errors, after which DuckDB would refuse every query.
const duckInMemory = "?threads=1&disable_database_invalidation=true"

// verdict is how one query went.
type verdict int

const (
	agreed verdict = iota
	// refused means that DuckDB gave no answer to compare with.
	refused
	// contradicted means that DuckDB gives another answer than SphereQL's, but
	// the same one to an equivalent query, or with its optimiser off.
	contradicted
	differed
	// failed means that SphereQL gave an error where DuckDB answered.
	failed
)

// trial is one query's run in both engines.
type trial struct {
	verdict   verdict
	want, got answer
	// reason explains any verdict but agreed.
	reason error
}

var digits = regexp.MustCompile(`\d+`)

// symptom is SphereQL's error, if any, without the numbers that vary from query to query.
func (t trial) symptom() string {
	if t.verdict != failed {
		return ""
	}
	message, _, _ := strings.Cut(t.reason.Error(), "\n")
	return digits.ReplaceAllString(message, "")
}

// pair is the two engines, holding the same tables.
type pair struct {
	server       sphere
	sphere, duck *sql.DB
	// loaded has the statements that made each table.
	loaded map[string][]string
}

func openPair(ctx context.Context, server sphere) (_ *pair, err error) {
	p := &pair{server: server, loaded: map[string][]string{}}
	if p.sphere, err = server.connect(); err != nil {
		return nil, err
	}
	if p.duck, err = openDuckDB(ctx, duckInMemory, server.memory); err != nil {
		return nil, errors.Join(err, p.sphere.Close())
	}
	p.duck.SetMaxOpenConns(1) // the optimiser is switched off for a connection
	if _, err := p.duck.ExecContext(ctx, randomsql.DuckSettings); err != nil {
		p.close()
		return nil, err
	}
	return p, nil
}

func (p *pair) close() {
	p.sphere.Close()
	p.duck.Close()
}

// load replaces those of the tables that the engines hold in another form.
func (p *pair) load(ctx context.Context, tables []randomsql.Table) error {
	for _, table := range tables {
		statements := table.Statements()
		if slices.Equal(statements, p.loaded[table.Name]) {
			continue
		}
		delete(p.loaded, table.Name)
		for _, statement := range append([]string{"DROP TABLE IF EXISTS " + table.Name}, statements...) {
			if _, err := p.duck.ExecContext(ctx, statement); err != nil {
				return fmt.Errorf("DuckDB: %s: %w", statement, err)
			}
			if _, err := p.sphere.ExecContext(ctx, statement); err != nil {
				return fmt.Errorf("SphereQL: %s: %w", statement, err)
			}
		}
		p.loaded[table.Name] = statements
	}
	return nil
}

func (p *pair) try(ctx context.Context, query randomsql.Query) (t trial) {
	if t.want, t.reason = askWithin(ctx, duckTimeout, p.duck, query.SQL(randomsql.Duck)); t.reason != nil {
		t.verdict = refused
	} else if t.got, t.reason = askWithin(ctx, sphereTimeout, p.sphere, query.SQL(randomsql.Sphere)); t.reason != nil {
		t.verdict = failed
	} else if t.reason = compare(t.want, t.got, query.Ordered); t.reason != nil {
		t.verdict = differed
		if p.duckRecants(ctx, query, t.got) {
			t.verdict = contradicted
		}
	}
	return t
}

// duckRecants is whether DuckDB gives SphereQL's answer when asked another way.
func (p *pair) duckRecants(ctx context.Context, query randomsql.Query, got answer) bool {
	same := func(second answer, err error) bool { return err == nil && compare(second, got, query.Ordered) == nil }
	cautious := query.SQL(randomsql.CautiousDuck)
	return same(askWithin(ctx, duckTimeout, p.duck, cautious)) || same(p.askUnoptimised(ctx, cautious))
}

func (p *pair) askUnoptimised(ctx context.Context, query string) (answer, error) {
	if _, err := p.duck.ExecContext(ctx, "PRAGMA disable_optimizer"); err != nil {
		return nil, err
	}
	result, err := askWithin(ctx, duckTimeout, p.duck, query)
	_, restoring := p.duck.ExecContext(ctx, "PRAGMA enable_optimizer")
	return result, errors.Join(err, restoring)
}

func askWithin(ctx context.Context, limit time.Duration, db *sql.DB, query string) (answer, error) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	return ask(ctx, db, query)
}

// alive fails, with the server's log, if SphereQL no longer answers.
func (p *pair) alive(ctx context.Context) error {
	if _, err := askWithin(ctx, sphereTimeout, p.sphere, "SELECT count(*) FROM numbers(1)"); err != nil {
		return fmt.Errorf("SphereQL has stopped answering: %w\n%s", err, p.server.log())
	}
	return nil
}
