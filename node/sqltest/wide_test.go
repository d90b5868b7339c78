package sqltest

import (
	"fmt"
	"testing"

	"github.com/sphereql/sphere/node"
)

// Only full batches of wide rows keep their text as symbols in a shuffle, and the scripts have none.
func TestWideTextSurvivesShuffles(t *testing.T) {
	t.Parallel()
	const text = "if(%[1]s %% 11 = 0, NULL, concat(repeat('carefully final ', 3 + %[1]s %% 5), %[1]s, repeat(' deposits sleep', 2 + %[1]s %% 7), %[1]s * 31))"
	e := open(t, node.Options{Slaves: 2, Service: node.Service{Replicas: 1}})
	e.run("CREATE TABLE wide AS SELECT number AS id, number * 7919 %% 100003 AS k, concat('g', number %% 4) AS g, %s AS note FROM numbers(100000)", fmt.Sprintf(text, "number"))
	e.run("CREATE TABLE sorted AS SELECT * FROM wide WHERE id %% 50 <> 1 ORDER BY k")
	whole := "count(*), sum(g = concat('g', id % 4) AND note <=> " + fmt.Sprintf(text, "id") + ")"
	e.expect("SELECT "+whole+" FROM sorted", "98000|98000")
	e.expect("SELECT "+whole+", max(n) FROM (SELECT *, row_number() OVER (PARTITION BY k % 1000 ORDER BY note) AS n FROM wide) AS q", "100000|100000|101")
}
