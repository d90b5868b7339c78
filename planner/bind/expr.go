package bind

import (
	"math"
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/mysql"
	"github.com/pingcap/tidb/pkg/parser/opcode"
	"github.com/pingcap/tidb/pkg/parser/test_driver"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

var (
	comparisons = map[opcode.Op]plan.Op{
		opcode.EQ: plan.Equal, opcode.NE: plan.NotEqual, opcode.LT: plan.Less, opcode.LE: plan.LessOrEqual,
		opcode.GT: plan.Greater, opcode.GE: plan.GreaterOrEqual, opcode.NullEQ: plan.NotDistinct,
	}
	arithmetic = map[opcode.Op]plan.Op{
		opcode.Plus: plan.Add, opcode.Minus: plan.Subtract, opcode.Mul: plan.Multiply,
		opcode.Div: plan.Divide, opcode.IntDiv: plan.IntDivide, opcode.Mod: plan.Modulo,
	}
	bitFunctions = map[opcode.Op]string{
		opcode.And: "bitand", opcode.Or: "bitor", opcode.Xor: "bitxor", opcode.LeftShift: "leftshift", opcode.RightShift: "rightshift",
	}
)

func (b *binder) exprs(s *scope, nodes []ast.ExprNode) []*plan.Expr {
	exprs := make([]*plan.Expr, len(nodes))
	for i, node := range nodes {
		exprs[i] = b.expr(s, node)
	}
	return exprs
}

func (b *binder) condition(s *scope, node ast.ExprNode) *plan.Expr {
	return must(scalar.Condition(b.expr(s, node)))
}

func negated(not bool, condition *plan.Expr) *plan.Expr {
	if not {
		return scalar.Not(condition)
	}
	return condition
}

func (b *binder) expr(s *scope, node ast.ExprNode) *plan.Expr {
	if value, ok := node.(*test_driver.ValueExpr); ok {
		return literal(value)
	}
	defer b.descend()()
	if b.Describing && len(b.Parameters) == 0 {
		return b.guess(s, node)
	}
	return b.compound(s, node)
}

func (b *binder) compound(s *scope, node ast.ExprNode) *plan.Expr {
	switch node := node.(type) {
	case *ast.ColumnNameExpr:
		return b.resolve(s, node.Name)
	case *ast.ParenthesesExpr:
		return b.expr(s, node.Expr)
	case *ast.BinaryOperationExpr:
		return b.binary(s, node)
	case *ast.UnaryOperationExpr:
		return b.unary(s, node)
	case *ast.IsNullExpr:
		return negated(node.Not, scalar.Missing(b.expr(s, node.Expr)))
	case *ast.IsTruthExpr:
		return negated(node.Not, scalar.Holds(negated(node.True == 0, b.condition(s, node.Expr))))
	case *ast.BetweenExpr:
		x := b.once(s, b.expr(s, node.Expr))
		low := must(scalar.Compare(plan.GreaterOrEqual, x, b.expr(s, node.Left)))
		return negated(node.Not, scalar.And(low, must(scalar.Compare(plan.LessOrEqual, x, b.expr(s, node.Right)))))
	case *ast.CaseExpr:
		return b.choice(s, node)
	case *ast.PatternInExpr:
		return negated(node.Not, b.in(s, node))
	case *ast.PatternLikeOrIlikeExpr:
		return negated(node.Not, b.like(s, node))
	case *ast.PatternRegexpExpr:
		return negated(node.Not, must(scalar.Call("regexp_like", b.expr(s, node.Expr), b.expr(s, node.Pattern))))
	case *ast.ExistsSubqueryExpr:
		return negated(node.Not, b.exists(s, b.query(s, node.Sel).node))
	case *ast.CompareSubqueryExpr:
		return b.quantified(s, node)
	case *ast.SubqueryExpr, *ast.RowExpr:
		values := b.row(s, node)
		if len(values) != 1 {
			fail(fault.ColumnCount, "one value is needed in %s, not a row of %d", s.clause, len(values))
		}
		return values[0]
	case *ast.FuncCallExpr, *ast.AggregateFuncExpr, *ast.WindowFuncExpr:
		if x, to, ok := parse.CastOf(node); ok {
			return must(scalar.Cast(b.expr(s, x), to))
		}
		call, _ := parse.CallOf(node)
		return b.call(s, call)
	}
	return b.rareExpr(s, node)
}

func (b *binder) rareExpr(s *scope, node ast.ExprNode) *plan.Expr {
	switch node := node.(type) {
	case *ast.TimeUnitExpr:
		return plan.Text(node.Unit.String())
	case *ast.PositionExpr: // a number in a window's or an aggregate's ORDER BY
		return plan.Int(int64(node.N))
	case *ast.VariableExpr:
		refuse(node.Value != nil, "assigning to a variable inside a query")
		if node.IsGlobal {
			return must(b.Outside.Variable("global."+node.Name, true))
		} else if field := s.findVariable(node); field != 0 {
			return b.columns.Ref(field)
		}
		return must(b.Outside.Variable(node.Name, node.IsSystem))
	case *ast.FuncCastExpr:
		refuse(node.FunctionType != ast.CastBinaryOperator, "this form of cast")
		return must(scalar.Cast(b.expr(s, node.Expr), schema.Of(schema.VarBinary)))
	case *ast.SetCollationExpr:
		refuse(!bytewise(node.Collate), "COLLATE "+node.Collate+" (strings compare as bytes; use lower)")
		return b.expr(s, node.Expr)
	case *test_driver.ParamMarkerExpr:
		return b.parameter(node)
	case *ast.DefaultExpr:
		refuse(true, "DEFAULT inside an expression")
	case *ast.MatchAgainst:
		refuse(true, "MATCH … AGAINST")
	}
	fail(fault.Unsupported, "%s has a kind of expression that is not supported", s.clause)
	return nil
}

func bytewise(collation string) bool {
	return slices.Contains([]string{"binary", "utf8mb4_bin", "utf8_bin", "utf8mb4_0900_bin"}, schema.Fold(collation))
}

func literal(node *test_driver.ValueExpr) *plan.Expr {
	switch value := node.GetValue().(type) {
	case int64:
		if mysql.HasIsBooleanFlag(node.Type.GetFlag()) {
			return plan.Bool(value != 0)
		}
		return plan.Int(value)
	case uint64:
		return scalar.Exact(schema.Type{ID: schema.BigInt, Unsigned: true}, vector.Int128{Lo: value})
	case float64:
		return plan.Const(schema.Of(schema.Double), vector.Scalar{Float: value})
	case *test_driver.MyDecimal:
		number, _ := scalar.Number(value.String())
		return number
	case test_driver.BinaryLiteral:
		return plan.Const(schema.Of(schema.VarBinary), vector.Scalar{Bytes: string(value)})
	case string:
		if node.Type.GetCharset() == "binary" || schema.CheckString(schema.Of(schema.VarChar), vector.StringBytes(value)) != nil {
			return plan.Const(schema.Of(schema.VarBinary), vector.Scalar{Bytes: value})
		}
		return plan.Text(value)
	}
	return plan.Null(schema.Of(schema.Null))
}

// wholeNumber returns a numeric constant that is an integer.
func wholeNumber(e *plan.Expr) (int64, bool) {
	n := scalar.Convert(e, schema.Of(schema.BigInt))
	return n.Value.Int, n.Op == plan.Constant && !n.Value.Null && n.Value.Int != math.MinInt64 && scalar.Convert(n, e.Type).Same(e)
}

// operands lists a chain of one logical operator without recursion, since
// programs write very long ones.
func operands(node ast.ExprNode, op opcode.Op) (parts []ast.ExprNode) {
	for stack := []ast.ExprNode{node}; len(stack) > 0; {
		node, stack = unparenthesised(stack[len(stack)-1]), stack[:len(stack)-1]
		if pair, ok := node.(*ast.BinaryOperationExpr); ok && pair.Op == op {
			stack = append(stack, pair.R, pair.L)
		} else {
			parts = append(parts, node)
		}
	}
	return parts
}

func (b *binder) binary(s *scope, node *ast.BinaryOperationExpr) *plan.Expr {
	if op, ok := comparisons[node.Op]; ok {
		right, distinct := parse.DistinctFrom(node.R)
		if !distinct {
			right = node.R
		}
		left := b.row(s, node.L)
		return negated(distinct, compareRows(op, left, b.row(s, right)))
	}
	switch node.Op {
	case opcode.LogicAnd, opcode.LogicOr:
		var parts []*plan.Expr
		for _, part := range operands(node, node.Op) {
			parts = append(parts, b.condition(s, part))
		}
		if node.Op == opcode.LogicAnd {
			return scalar.And(parts...)
		}
		return scalar.Or(parts...)
	case opcode.LogicXor:
		return must(scalar.Compare(plan.NotEqual, b.condition(s, node.L), b.condition(s, node.R)))
	}
	left, right := asNumber(node.L, b.expr(s, node.L)), asNumber(node.R, b.expr(s, node.R))
	if op, ok := arithmetic[node.Op]; ok {
		return must(scalar.Arithmetic(op, left, right))
	}
	return must(scalar.Call(bitFunctions[node.Op], left, right))
}

// asNumber reads 0xFF and 0b101 as the numbers that they are beside an operator.
func asNumber(node ast.ExprNode, e *plan.Expr) *plan.Expr {
	if _, isLiteral := node.(ast.ValueExpr); !isLiteral || !e.Type.IsBinary() || len(e.Value.Bytes) > 8 {
		return e
	}
	var n uint64
	for _, digit := range []byte(e.Value.Bytes) {
		n = n<<8 | uint64(digit)
	}
	return scalar.Exact(schema.Type{ID: schema.BigInt, Unsigned: n > math.MaxInt64}, vector.Int128{Lo: n})
}

func (b *binder) unary(s *scope, node *ast.UnaryOperationExpr) *plan.Expr {
	switch node.Op {
	case opcode.Not, opcode.Not2:
		return scalar.Not(b.condition(s, node.V))
	case opcode.Minus:
		return must(scalar.Negate(b.expr(s, node.V)))
	case opcode.BitNeg:
		return must(scalar.Call("bitneg", asNumber(node.V, b.expr(s, node.V))))
	}
	return b.expr(s, node.V)
}

func (b *binder) choice(s *scope, node *ast.CaseExpr) *plan.Expr {
	var subject *plan.Expr
	if node.Value != nil {
		subject = b.once(s, b.expr(s, node.Value))
	}
	var conditions, results []*plan.Expr
	for _, when := range node.WhenClauses {
		if subject == nil {
			conditions = append(conditions, b.condition(s, when.Expr))
		} else {
			conditions = append(conditions, must(scalar.Compare(plan.Equal, subject, b.expr(s, when.Expr))))
		}
		results = append(results, b.expr(s, when.Result))
	}
	otherwise := plan.Null(schema.Of(schema.Null))
	if node.ElseClause != nil {
		otherwise = b.expr(s, node.ElseClause)
	}
	results = must(scalar.Unify(append(results, otherwise)...))
	var args []*plan.Expr
	for i, condition := range conditions {
		args = append(args, condition, results[i])
	}
	return scalar.Case(append(args, results[len(conditions)])...)
}

func (b *binder) like(s *scope, node *ast.PatternLikeOrIlikeExpr) *plan.Expr {
	name, args := "ilike", []*plan.Expr{b.expr(s, node.Expr), b.expr(s, node.Pattern)}
	if node.IsLike {
		name = "like"
	}
	if node.Escape == 0 && node.EscapeExplicit {
		args = append(args, plan.Text(""))
	} else if node.Escape != '\\' {
		args = append(args, plan.Text(string(rune(node.Escape))))
	}
	return must(scalar.Call(name, args...))
}
