package parse

import (
	"slices"
	"strings"
	"sync"

	"github.com/pingcap/tidb/pkg/parser"
	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/mysql"
	"github.com/pingcap/tidb/pkg/parser/test_driver" // the parser's own stand-alone literals

	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
)

// Limits on a statement's text.
const (
	MaxBytes   = 64 << 20
	MaxNesting = 1000
	// MaxChain bounds the tokens between two commas. The parser recurses over a
	// chain of operators, and a stack overflow cannot be recovered from.
	MaxChain = 1_000_000
)

// A parser is costly to make and cheap to reuse.
var parsers = sync.Pool{New: func() any {
	p := parser.New()
	p.SetSQLMode(mysql.ModePipesAsConcat)
	return p
}}

// Statement is a parsed statement.
type Statement struct {
	// Node is nil when the text has only comments.
	Node ast.StmtNode
	// Text is what the user typed.
	Text string
	// Layout is the PARTITION BY and PLACEMENT clauses of a CREATE TABLE, which are not in Node.
	Layout string

	shifts []shift
}

// Parse reads one statement, which may end in a semicolon.
func Parse(sql string) (*Statement, error) { return parse(sql, nil) }

// WithFunctions is Parse, but if the text fails it is tried again with the words that
// name functions taken for names, whatever else they mean.
func WithFunctions(sql string, isFunction func(name string) bool) (*Statement, error) {
	s, err := Parse(sql)
	if fault.CodeOf(err) == fault.Syntax {
		if s, again := parse(sql, isFunction); again == nil {
			return s, nil
		}
	}
	return s, err
}

func parse(sql string, isFunction func(string) bool) (_ *Statement, err error) {
	defer fault.Recover(&err)
	if len(sql) > MaxBytes {
		return nil, fault.New(fault.Limit, "the statement has %d bytes and the limit is %d; load large data with sphere import", len(sql), MaxBytes)
	}
	r, err := newRewriter(sql)
	if err == nil {
		r.isFunction = isFunction
		err = r.run()
	}
	if err != nil {
		return nil, err
	}
	s, explain := &Statement{Text: sql, Layout: r.layout}, r.explainsCreate()
	var rewritten string
	rewritten, s.shifts = r.result()

	p := parsers.Get().(*parser.Parser)
	nodes, _, err := p.ParseSQL(rewritten)
	count := len(nodes)
	if count > 0 {
		if s.Node = nodes[0]; explain != nil {
			explain.Stmt, s.Node = s.Node, explain
		}
	}
	if len(sql) < 1<<16 { // it holds on to the last tree
		parsers.Put(p)
	}
	switch {
	case err != nil:
		return nil, s.explain(rewritten, err)
	case count > 1:
		return nil, fault.New(fault.Syntax, "the text has %d statements; send one at a time, or turn on multi-statements in the client", count)
	}
	return s, nil
}

// Expression reads a lone expression, such as a column's default.
func Expression(sql string) (ast.ExprNode, error) {
	s, err := Parse("SELECT " + sql)
	if err != nil {
		return nil, err
	}
	if query, ok := s.Node.(*ast.SelectStmt); ok && query.From == nil && len(query.Fields.Fields) == 1 && query.Fields.Fields[0].Expr != nil {
		return query.Fields.Fields[0].Expr, nil
	}
	return nil, fault.New(fault.Syntax, "%q is not an expression", sql)
}

// FieldText is a select list's expression as it was typed.
func (s *Statement) FieldText(field *ast.SelectField) string {
	from, to := s.typed(field.Offset, false), s.typed(field.Offset+len(field.OriginalText()), true)
	text := s.Text[from:max(from, to)]
	if tokens := token.Significant(text); len(tokens) > 0 {
		return text[tokens[0].Start:tokens[len(tokens)-1].End()]
	}
	return text
}

// Markers lists where each ? is in the text.
func (s *Statement) Markers() []int { return token.Markers(s.Text) }

// MarkerOffset is where in the text a ? is.
func (s *Statement) MarkerOffset(marker *test_driver.ParamMarkerExpr) int {
	return s.typed(marker.Offset, false)
}

// ViewQuery is the text of a CREATE VIEW's query.
func (s *Statement) ViewQuery() string {
	tokens := token.Significant(s.Text)
	for i, t := range tokens {
		if t.Is("AS") {
			return strings.TrimRight(s.Text[tokens[i+1].Start:tokens[len(tokens)-1].End()], "; \t\r\n")
		}
	}
	return ""
}

// Says reports whether the statement has these words in a row.
func (s *Statement) Says(words ...string) bool {
	for tokens := token.Significant(s.Text); len(tokens) >= len(words); tokens = tokens[1:] {
		if slices.EqualFunc(tokens[:len(words)], words, token.Token.Is) {
			return true
		}
	}
	return false
}

// Verb is the statement's first words, to name it in a message.
func (s *Statement) Verb() string {
	var words []string
	for _, t := range token.Significant(s.Text[:min(len(s.Text), 4096)]) {
		if t.Kind != token.Word || len(words) == 2 {
			break
		}
		words = append(words, strings.ToUpper(t.Text))
	}
	return strings.Join(words, " ")
}
