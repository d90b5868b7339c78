// Package optimize rewrites a logical plan into one that means the same and runs
// faster. Each file is one rewrite. It knows nothing of SQL text or of slaves.
//
// It is exported for SphereQL's own packages and is not a supported API.
package optimize

import (
	"github.com/sphereql/sphere/planner/logical"
)

// optimiser holds the query being rewritten.
type optimiser struct {
	*logical.Query
	columns *logical.Columns
}

// Query rewrites q in place. Afterwards no join is lateral, no aggregate is
// DISTINCT outside a window, and every node has an estimate.
func Query(q *logical.Query) {
	o := &optimiser{q, q.Columns}
	for _, pass := range []func(){
		o.inlineSingleUses,
		o.pruneColumns,
		o.simplifyExpressions,
		o.pushFiltersDown,
		o.decorrelateSubqueries,
		o.splitDistinctAggregates,
		o.deduplicateRecursions,
		o.estimateAll,
		o.orderJoins,
		o.estimateAll,
		o.narrowDecimals,
		o.chooseBuildSides,
		o.deferUserCalls,
		o.shareSubexpressions,
		o.pruneColumns,
	} {
		pass()
	}
}
