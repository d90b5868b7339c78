package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/sphereql/sphere/tpcsort/peer/randomsql"
)

// queriesPerTables is how many queries run before the tables are replaced.
const queriesPerTables = 200

// randomCheck is one invocation of the random subcommand.
type randomCheck struct {
	seed                     uint64
	first, queries, patience int
	target                   string
	verbose                  bool

	counts   map[verdict]int
	nonEmpty int
	// reported has the symptoms already shown, so that one error is not shrunk many times.
	reported map[string]bool
}

func randomCommand(flags *flag.FlagSet) func(context.Context, *workspace) error {
	c := &randomCheck{counts: map[verdict]int{}, reported: map[string]bool{}}
	flags.Uint64Var(&c.seed, "seed", 1, "the same seed gives the same tables and queries")
	flags.IntVar(&c.queries, "queries", 1000, "how many queries to compare, not counting those that are skipped")
	flags.IntVar(&c.first, "first", 0, "start at the query with this `NUMBER`")
	flags.IntVar(&c.patience, "disagreements", 1, "stop after this many")
	flags.BoolVar(&c.verbose, "v", false, "print each query before it runs, and why any is skipped")
	choiceFlag(flags, &c.target, "target", "serve", "tiny", "cluster")
	return c.run
}

func (c *randomCheck) run(ctx context.Context, w *workspace) error {
	if c.queries < 1 || c.patience < 1 || c.first < 0 {
		return errors.New("-queries and -disagreements must be at least 1, and -first at least 0")
	}
	server := sphere{binary: w.binary, data: filepath.Join(w.dir, "data"), memory: w.memory}
	topology, options := oneProcess, []string{"--tiny-segments"}
	switch c.target {
	case "serve":
		options = nil
	case "cluster":
		topology = cluster
	}
	stop, err := server.start(ctx, topology, options...)
	if err != nil {
		return err
	}
	defer stop()
	p, err := openPair(ctx, server)
	if err != nil {
		return err
	}
	defer p.close()

	err = c.compareAll(ctx, p)
	fmt.Printf("seed %d, %s: %d compared, %d agreed (%d with rows), %d disagreed; skipped: %d that DuckDB refused, %d on which it contradicted itself\n",
		c.seed, c.target, c.compared(), c.counts[agreed], c.nonEmpty, c.disagreed(), c.counts[refused], c.counts[contradicted])
	if err == nil && c.disagreed() > 0 {
		return errors.New("SphereQL and DuckDB disagree")
	}
	return err
}

func (c *randomCheck) disagreed() int { return c.counts[differed] + c.counts[failed] }
func (c *randomCheck) compared() int  { return c.counts[agreed] + c.disagreed() }

// generate gives each query and set of tables a stream of its own, so that -first
// can go straight to any.
func (c *randomCheck) generate(number int) ([]randomsql.Table, randomsql.Query) {
	tables := randomsql.Tables(rand.New(rand.NewPCG(c.seed, ^uint64(number/queriesPerTables))))
	return tables, randomsql.NewQuery(rand.New(rand.NewPCG(c.seed, uint64(number))), tables)
}

func (c *randomCheck) compareAll(ctx context.Context, p *pair) error {
	for number := c.first; c.compared() < c.queries && c.disagreed() < c.patience; number++ {
		tables, query := c.generate(number)
		if err := p.load(ctx, tables); err != nil {
			return err
		}
		if c.verbose {
			fmt.Fprintf(os.Stderr, "%d: %s\n", number, query.SQL(randomsql.Sphere))
		}
		t := p.try(ctx, query)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		c.counts[t.verdict]++
		switch t.verdict {
		case agreed:
			c.nonEmpty += min(1, len(t.want))
		case refused, contradicted:
			if c.verbose {
				fmt.Fprintf(os.Stderr, "skipped: %v\n", t.reason)
			}
		case differed, failed:
			if t.verdict == failed && c.reported[t.symptom()] {
				continue
			}
			c.reported[t.symptom()] = true
			fmt.Printf("-- Disagreement; repeat it with -seed %d -first %d -queries 1 -target %s\n", c.seed, number, c.target)
			fmt.Println(p.shrink(ctx, finding{tables, query, t}))
			if err := p.alive(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}
