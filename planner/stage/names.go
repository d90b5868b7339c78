package stage

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
)

// mostLabel is the longest text that stands for a column with no name.
const mostLabel = 60

// names spells columns and expressions for EXPLAIN.
type names struct {
	query *logical.Query
	// labels spell the columns that have no name, by what they hold.
	labels map[int]string
}

func (s *names) column(id int) string {
	if id == unused {
		return "_"
	}
	if name := s.query.Columns.At(id).Name; name != "" {
		return name
	}
	if s.labels == nil {
		s.labels = map[int]string{}
		s.query.Walk(func(n *logical.Node) {
			for i, id := range n.Columns {
				if n.Op == logical.Map {
					s.labels[id] = s.expr(n.Exprs[i])
				} else if i < len(n.Calls) {
					s.labels[id] = s.call(n.Calls[i])
				}
			}
		})
	}
	if label := s.labels[id]; label != "" && len(label) <= mostLabel {
		return label
	}
	return fmt.Sprintf("#%d", id)
}

func (s *names) expr(e *plan.Expr) string { return e.Format(s.column) }

func list[T any](all []T, spell func(T) string) string {
	texts := make([]string, len(all))
	for i, one := range all {
		texts[i] = spell(one)
	}
	return strings.Join(texts, ", ")
}

func (s *names) columns(ids []int) string { return list(ids, s.column) }

func (s *names) call(call plan.AggregateCall) string {
	if call.Name == "count" && len(call.Args) == 0 {
		return "count(*)"
	}
	if call.User != nil && len(call.Args) > 0 {
		call.Args = call.Args[1:]
	}
	return call.Name + "(" + s.columns(call.Args) + ")"
}

func (s *names) order(keys []plan.SortKey) string {
	return list(keys, func(key plan.SortKey) string {
		text := s.column(key.Column)
		if key.Descending {
			text += " DESC"
		}
		if key.NullsLast != key.Descending {
			text += map[bool]string{true: " NULLS LAST", false: " NULLS FIRST"}[key.NullsLast]
		}
		return text
	})
}

func (s *names) projection(n *logical.Node) string {
	if n.Op == logical.Map {
		return "compute " + list(n.Exprs, s.expr)
	}
	return "repeat each row as " + list(slices.Collect(slices.Chunk(n.Exprs, len(n.Columns))), func(row []*plan.Expr) string {
		return "(" + list(row, s.expr) + ")"
	})
}

// producers names the stages that write an exchange.
func (b *builder) producers(exchange int) string {
	var numbers []string
	for number, s := range b.Stages {
		if s.Write == nil && s.Output == exchange {
			numbers = append(numbers, fmt.Sprint(number+1))
		}
	}
	if len(numbers) == 1 {
		return "stage " + numbers[0]
	}
	return "stages " + strings.Join(numbers, ", ")
}

func (b *builder) describeRead(read *plan.Read) string {
	switch {
	case read.Latest:
		return "read the last round of " + b.producers(read.Exchange)
	case b.Exchanges[read.Exchange].Partitioning != plan.InOrder:
		return "read buckets of " + b.producers(read.Exchange)
	}
	return "read " + b.producers(read.Exchange)
}

func (b *builder) describeSink(exchange int, columns []int) string {
	switch spec := b.Exchanges[exchange]; {
	case exchange == b.Result:
		return "to the client"
	case spec.Partitioning == plan.ByPartition:
		return "keep each partition where it is"
	case spec.Partitioning == plan.ByHash:
		return "shuffle by hash of " + list(spec.HashKeys, func(key int) string { return b.names.column(columns[key]) })
	case spec.Partitioning == plan.ByRange:
		return "shuffle by range of " + list(spec.RangeKeys, func(key plan.SortKey) string { return b.names.column(columns[key.Column]) }) +
			", as sampled by " + b.producers(spec.Sample)
	}
	return "keep for later stages"
}

func (b *builder) describeScan(n, filter *logical.Node, scan *plan.Scan) string {
	text := fmt.Sprintf("scan %s (%s), %d of %d slices", n.Source.Name, b.names.columns(n.Columns), len(scan.Slices), scan.Total)
	if table := n.Source.Table; table.Scheme != nil || table.Grid != nil {
		asked := len(Holders(scan.Slices))
		text += fmt.Sprintf(" on %d of %d slaves (%d slices and %d slaves skipped)", asked, max(b.Slaves, asked), scan.Total-len(scan.Slices), max(b.Slaves-asked, 0))
	}
	if filter != nil {
		text += ", where " + b.names.expr(conjunction(filter.Exprs))
	}
	for _, f := range scan.KeyFilters {
		text += fmt.Sprintf(", %s among the keys of %s", b.names.column(n.Columns[f.Column]), b.producers(f.Build))
	}
	return text
}

func (b *builder) describeJoin(n *logical.Node, spec *plan.Join) string {
	how := "broadcast"
	if b.Exchanges[spec.Build].Partitioning == plan.ByPartition {
		how = "co-located"
	} else if spec.Partitioned {
		how = "partitioned"
	}
	text := fmt.Sprintf("%s join with %s (%s)", spec.Kind, b.producers(spec.Build), how)
	if len(n.Exprs) > 0 {
		text += " on " + b.names.expr(conjunction(n.Exprs))
	}
	return text
}

func (b *builder) describeAggregate(n *logical.Node, phase plan.Phase) string {
	text := [...]string{plan.Complete: "", plan.Partial: "partial ", plan.Final: "final "}[phase] + "aggregate"
	if len(n.Calls) > 0 {
		text += " " + list(n.Calls, b.names.call)
	}
	if len(n.Keys) > 0 {
		text += " by " + b.names.columns(n.Keys)
	}
	return text
}

func (b *builder) describeWindow(n *logical.Node) string {
	text := "window " + list(n.Calls, b.names.call)
	if len(n.Keys) > 0 {
		text += " for each " + b.names.columns(n.Keys)
	}
	if len(n.Order) > 0 {
		text += " in order of " + b.names.order(n.Order)
	}
	return text
}
