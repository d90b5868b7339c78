package window

import (
	"github.com/sphereql/sphere/exec/aggregate"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// function is one call. It is given every row once, in order.
type function interface {
	// compute fills an empty builder with the results for the rows of a place.
	compute(p *place, out *vector.Vector) error
}

// far is more rows than any input has, yet safe to add to a row number.
const far = 1 << 60

func clampOffset(rows int64) int { return int(min(max(rows, -far), far)) }

// sight is which rows of its partition a function needs, to compute one row.
type sight struct {
	behind, ahead int
	// peers is set if it asks where rows of equal order begin, and laterPeers if
	// it also asks where they end.
	peers, laterPeers bool
}

func (s sight) union(t sight) sight {
	return sight{max(s.behind, t.behind), max(s.ahead, t.ahead), s.peers || t.peers, s.laterPeers || t.laterPeers}
}

// site is a call and what surrounds it.
type site struct {
	plan.AggregateCall
	order []plan.SortKey
	store *store
}

// binding is a call made ready to run.
type binding struct {
	function function
	result   vector.Type
	sight    sight
}

func bind(s site) (binding, error) {
	integer, float := vector.Type{Kind: vector.Int64}, vector.Type{Kind: vector.Float64}
	if s.User != nil {
		return bindAggregate(s)
	}
	switch s.Name {
	case "row_number":
		return binding{rowNumber{}, integer, sight{}}, nil
	case "rank":
		return binding{rank{}, integer, sight{peers: true}}, nil
	case "dense_rank":
		return binding{&denseRank{}, integer, sight{peers: true}}, nil
	case "percent_rank":
		return binding{percentRank{}, float, sight{ahead: far, peers: true}}, nil
	case "cume_dist":
		return binding{cumulativeShare{}, float, sight{ahead: far, peers: true, laterPeers: true}}, nil
	case "ntile":
		return bindTile(s)
	case "lead":
		return bindLead(s)
	case "nth_value", "nth_present":
		return bindFrameValue(s)
	}
	return bindAggregate(s)
}

// bindAggregate picks the cheapest way that the function and its frame allow.
func bindAggregate(s site) (binding, error) {
	bound, err := aggregate.BindCall(s.AggregateCall)
	if err != nil {
		return binding{}, err
	}
	f, err := newFrame(s)
	if err != nil {
		return binding{}, err
	}
	if s.Distinct = s.Distinct && !bound.IgnoresRepeats; !bound.KeepsOrder {
		s.Args, s.Order = s.Args[:len(s.Args)-len(s.Order)], nil
	}
	b := binding{result: bound.Result.Physical(), sight: f.sight()}
	if len(s.Args) == 0 {
		b.function, b.sight.behind = frameSize{f}, 0
		return b, nil
	}
	if s.User != nil && !f.wholePartition() && f.start.kind == plan.Unbounded && !s.Distinct {
		b.function = &cumulative{grouped: newGrouped(s, f, bound)}
		return b, nil
	}
	if s.User == nil && !f.wholePartition() {
		if b.function, b.sight = bindFold(s, f); b.function != nil {
			return b, nil
		}
	}
	b.function, b.sight = newGrouped(s, f, bound), f.sight()
	return b, nil
}
