package randomsql

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func queries(seed uint64, n int) (all []Query) {
	random := rand.New(rand.NewPCG(seed, 0))
	tables := Tables(random)
	for range n {
		all = append(all, NewQuery(random, tables))
	}
	return all
}

func script(seed uint64) (statements []string) {
	all := queries(seed, 300)
	for _, table := range all[0].tables {
		statements = append(statements, table.Statements()...)
	}
	for _, q := range all {
		statements = append(statements, q.SQL(Sphere), q.SQL(Duck), q.SQL(CautiousDuck))
	}
	return statements
}

func TestTheSeedDecidesEverything(t *testing.T) {
	if first, again := script(1), script(1); !slices.Equal(first, again) {
		t.Error("one seed gave two scripts")
	}
	if slices.Equal(script(1), script(2)) {
		t.Error("two seeds gave one script")
	}
}

func TestNoMarkupIsLeft(t *testing.T) {
	for _, statement := range script(3) {
		if strings.ContainsAny(statement, "«¦»{}#$") {
			t.Fatal(statement)
		}
	}
}

func TestEveryFeatureAppears(t *testing.T) {
	var all strings.Builder
	for _, q := range queries(4, 3000) {
		all.WriteString(q.SQL(Sphere))
	}
	for feature := range strings.SplitSeq("FULL JOIN,CROSS JOIN,NATURAL,USING,LATERAL,NOT EXISTS,NOT IN (SELECT,ANY (,ALL (SELECT,"+
		"RECURSIVE,INTERSECT ALL,EXCEPT ALL,VALUES,SELECT DISTINCT,ROLLUP,CUBE,GROUPING SETS,GROUPING(,HAVING,FILTER,median(,"+
		"row_number(,lag(,nth_value(,ROWS BETWEEN,RANGE BETWEEN,WINDOW,QUALIFY,IGNORE NULLS,OFFSET,LIKE,DIV,INTERVAL", ",") {
		if !strings.Contains(all.String(), feature) {
			t.Errorf("no query has %s", feature)
		}
	}
}

func TestAReplayGivesTheSameQuery(t *testing.T) {
	for _, q := range queries(5, 500) {
		if again := q.replay(); again.text != q.text || again.Ordered != q.Ordered {
			t.Fatalf("%s\nbecame\n%s", q.SQL(Sphere), again.SQL(Sphere))
		}
	}
}

func TestShrinkKeepsOnlyWhatFails(t *testing.T) {
	fails := func(q Query) bool { return strings.Contains(q.SQL(Sphere), "FULL JOIN") }
	var before, after int
	for _, q := range slices.DeleteFunc(queries(6, 100), func(q Query) bool { return !fails(q) }) {
		shrunk := q.Shrink(fails)
		if !fails(shrunk) {
			t.Errorf("%s no longer fails", shrunk.SQL(Sphere))
		}
		before, after = before+len(q.SQL(Sphere)), after+len(shrunk.SQL(Sphere))
	}
	if after*4 >= before {
		t.Errorf("%d bytes shrank only to %d", before, after)
	}
}
