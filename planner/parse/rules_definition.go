package parse

import (
	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/planner/parse/token"
)

// explainsCreate takes off an EXPLAIN that the parser would not allow, and returns it.
func (r *rewriter) explainsCreate() *ast.ExplainStmt {
	for words := 1; words <= 2 && r.is(0, "EXPLAIN"); words++ {
		if r.is(words, "CREATE") && (words == 1 || r.is(1, "ANALYZE")) {
			r.replace(0, words, "")
			return &ast.ExplainStmt{Format: "row", Analyze: words == 2}
		}
	}
	return nil
}

// definitions finds the column definitions of CREATE TABLE and ALTER TABLE.
func (r *rewriter) definitions() error {
	i := 0
	for r.among(i, "EXPLAIN", "ANALYZE") {
		i++
	}
	create := r.is(i, "CREATE", "TABLE")
	if !create && !r.is(i, "ALTER", "TABLE") {
		return nil
	}
	if i += 2; r.is(i, "IF", "NOT", "EXISTS") {
		i += 3
	}
	if i++; r.is(i, ".") {
		i += 2
	}
	if create {
		r.takeLayout(i)
		return r.definitionList(i)
	}
	for ; i < len(r.tokens); i = r.step(i) {
		if !r.is(i, "ADD") {
			continue
		}
		first := i + 1
		if r.is(first, "COLUMN") {
			first++
		}
		if r.is(first, "IF", "NOT", "EXISTS") {
			first += 3
		}
		if err := r.definitionList(first); err != nil {
			return err
		}
		if _, err := r.definition(first); err != nil {
			return err
		}
	}
	return nil
}

// takeLayout removes the clauses that start with PARTITION BY or PLACEMENT, and end at any query.
func (r *rewriter) takeLayout(i int) {
	first := -1
	for ; i < len(r.tokens) && !r.among(i, "AS", "SELECT", "WITH", ";") && !r.is(i, "(", "SELECT"); i = r.step(i) {
		if first < 0 && (r.is(i, "PARTITION", "BY") || r.is(i, "PLACEMENT") && !r.among(i-1, "LIKE", ".")) {
			first = i
		}
	}
	if first >= 0 {
		r.layout = r.sql[r.at(first).Start:r.at(i-1).End()]
		r.replace(first, i, "")
	}
}

func (r *rewriter) definitionList(i int) (err error) {
	if !r.is(i, "(") || r.among(i+1, "SELECT", "WITH", "VALUES", "LIKE", "(") {
		return nil
	}
	for err == nil && r.among(i, "(", ",") {
		i, err = r.definition(i + 1)
	}
	return err
}

// definition hides a column's type and default from the parser, as strings. It
// returns the token after the definition.
func (r *rewriter) definition(i int) (int, error) {
	column := r.isName(i) && !r.among(i, "PRIMARY", "KEY", "INDEX", "UNIQUE", "FOREIGN", "CONSTRAINT", "CHECK", "FULLTEXT", "SPATIAL", "PARTITION")
	if column {
		t, end, err := r.readType(i+1, false)
		if err != nil {
			return 0, err
		}
		r.replace(i+1, end, "ENUM("+schema.QuoteString(t.String())+")")
		i = end
	}
	for ; i < len(r.tokens) && !r.among(i, ",", ")", ";"); i = r.step(i) {
		if !column || !r.is(i, "DEFAULT") || r.is(i-1, "SET") {
			continue
		}
		last := i + 1
		if r.among(last, "-", "+") {
			last++
		}
		if r.at(last).Kind == token.Word && (r.is(last+1, "(") || r.at(last+1).Kind == token.String) {
			last++
		}
		if last >= len(r.tokens) || r.at(last).Kind == token.Symbol && !r.is(last, "(") {
			return 0, r.errorAt(last, "DEFAULT needs a value")
		}
		end := r.step(last)
		r.replace(i+1, end, " "+schema.QuoteString(r.sql[r.at(i+1).Start:r.at(end-1).End()]))
	}
	return i, nil
}
