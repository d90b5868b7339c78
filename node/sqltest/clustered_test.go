package sqltest

import (
	"testing"

	"github.com/sphereql/sphere/node"
)

// Each slave's segment of the facts fetches only its own part of the broadcast.
func TestJoinsOnClusteredKeysAreAlikeOnOneSlaveAndOnThree(t *testing.T) {
	one, three := open(t, embedded), open(t, node.Options{Slaves: 3, Service: node.Service{Replicas: 1}})
	for _, e := range []*engine{one, three} {
		e.runAll(`CREATE TABLE facts AS SELECT nullif(number DIV 4, 77) k, number % 1000 v, number * 7919 % 400000 mixed FROM numbers(1600000) ORDER BY 1;
			CREATE TABLE keyed AS SELECT nullif(number * 9 - 50, 40) k, number % 13 w FROM numbers(50000)`)
	}
	for _, from := range []string{
		"facts f JOIN keyed d ON f.k = d.k AND f.v > d.w",
		"facts f LEFT JOIN keyed d ON f.k = d.k WHERE d.w IS NULL OR d.w = 3",
		"facts f RIGHT JOIN keyed d ON f.k = d.k",
		"facts f JOIN keyed d ON f.k <=> d.k",
		"facts f JOIN keyed d ON f.k = d.k AND f.v % 13 = d.w",
		"facts f WHERE k IN (SELECT k FROM keyed)",
		"facts f WHERE k NOT IN (SELECT k FROM keyed)",
		"facts f WHERE k NOT IN (SELECT k FROM keyed WHERE k IS NOT NULL)",
		"facts f JOIN twice a ON f.k = a.k JOIN twice b ON f.mixed = b.k",
	} {
		sql := "WITH twice AS (SELECT k, max(w) w FROM keyed GROUP BY k) SELECT count(*), sum(f.v), sum(f.k) FROM " + from
		three.expect(sql, one.run("%s", sql))
	}
}
