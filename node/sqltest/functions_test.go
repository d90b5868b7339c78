package sqltest

import (
	"testing"

	"github.com/sphereql/sphere/node"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/udf/reflected"
	"github.com/sphereql/sphere/udf/udftest"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

const addFunctions = "CREATE FUNCTION FROM '../../udf/udftest'"

func TestFunctionsAreAlikeBuiltAndRegistered(t *testing.T) {
	const path = "testdata/functions/calls.sql"
	onEachEngine(t, func(t *testing.T, e *engine) {
		e.run(addFunctions)
		e.play(path)
	})
	registry := &host.Registry{}
	for name, function := range udftest.All() {
		code, err := reflected.Make(name, function)
		vt.Check(t, err)
		vt.Check(t, registry.Add(code))
	}
	open(t, node.Options{Service: node.Service{Registry: registry}}).play(path)
}

func TestFunctionsAreAddedReplacedAndDropped(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		e.play("testdata/functions/catalog.sql")
		if e.tidy(); e.sliceFiles() != 0 {
			t.Errorf("%d slices of programs are left", e.sliceFiles())
		}
	})
}

// These take many batches, and states that are merged in the child and spilled.
func TestFunctionsEqualTheirTwinsOnManyRows(t *testing.T) {
	e := open(t, node.Options{Memory: node.Memory{Bytes: 2 << 20}})
	e.run(addFunctions)
	e.run("CREATE TABLE t AS SELECT number n, number * 7919 %% 50021 k FROM numbers(200000)")
	for _, twins := range [][2]string{
		{"SELECT k, spoiler(n) FROM t GROUP BY k", "SELECT k, sum(n) FROM t GROUP BY k"},
		{"SELECT census(k, n) FROM t", "SELECT concat_ws(' ', count(DISTINCT k), count(*), 0, max(n)) FROM t"},
		{"SELECT n, spoiler(k) OVER (PARTITION BY n % 3 ORDER BY n) FROM t", "SELECT n, sum(k) OVER (PARTITION BY n % 3 ORDER BY n) FROM t"},
		{"SELECT * FROM tally(TABLE t PARTITION BY k % 2049 ORDER BY n)", "SELECT min(n), max(n), count(*) FROM t GROUP BY k % 2049"},
		{"SELECT * FROM head(TABLE t PARTITION BY n DIV 2048 ORDER BY n)", "SELECT n FROM t WHERE n % 2048 = 0"},
		{"SELECT n, upto FROM t, upto(k % 3)", "SELECT n, number + 1 FROM t, numbers(2) WHERE number < k % 3"},
	} {
		e.expect("WITH a AS ("+twins[0]+"), b AS ("+twins[1]+") SELECT count(*), EXISTS (TABLE a) FROM ((TABLE a EXCEPT ALL TABLE b) UNION ALL (TABLE b EXCEPT ALL TABLE a))", "0|1")
	}
}
