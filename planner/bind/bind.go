// Package bind resolves a parsed statement's names and types, and gives a
// logical plan that says what the statement means, with no thought for speed.
// It knows nothing of stages or of how tables are changed.
//
// It is exported for SphereQL's own packages and is not a supported API.
package bind

import (
	"time"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/planner/logical"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Limits on a statement's structure.
const (
	// MaxDepth bounds the nesting of expressions and queries. Chains of AND, OR and
	// UNION ALL do not count.
	MaxDepth = 2500
	// MaxColumns bounds the columns of all of a query's operators together.
	MaxColumns = 200_000
	// MaxViewUses bounds views within views, which can multiply a query's size.
	MaxViewUses = 5000
	// MaxTableColumns bounds a table's columns.
	MaxTableColumns = 16384
)

// Environment is what a statement's names refer to.
type Environment struct {
	State    *catalog.State
	Database string
	// Rights are the user's, and within a view, its definer's.
	Rights  *access.Rights
	Now     time.Time
	Outside Outside
	// Registry has the functions of this process.
	Registry *host.Registry
	// Parameters are the values of the statement's question marks.
	Parameters []*plan.Expr
	// Describing says that the statement will not be run, so its question marks need no values.
	Describing bool
}

// Outside is what lies beyond the catalog.
type Outside interface {
	// Variable returns the value of @name, or of @@name, which may start with "global.", if system is set.
	Variable(name string, system bool) (*plan.Expr, error)
	// SystemTable returns a table of a virtual database.
	SystemTable(database, name string) (*Rows, error)
	// Files inspects the files that a pattern names.
	Files(pattern string) (*format.Source, error)
}

// Rows is a small table that a master makes up.
type Rows struct {
	Columns []schema.Column
	Values  [][]vector.Scalar // a row each
}

// Result is a bound query.
type Result struct {
	*logical.Query
	Schema []schema.Column
}

// binder binds one statement. Its methods report a mistake by calling fail,
// which unwinds to run.
type binder struct {
	Environment
	columns *logical.Columns
	// statement is the text being bound, which is a view's while inside one.
	statement *parse.Statement
	views     []*catalog.Table
	viewUses  int
	depth     int
	functions map[string]*plan.Function
	// markers is where the statement's question marks are, once one has been met.
	markers []int
	guesses guesses
	// origins has the columns that come straight from tables.
	origins map[int]*schema.Origin
	// materialising is set inside a materialised view, whose query has only plain ones.
	materialising bool
	remarks       []string
	behind        []uint64
	// laterals counts the LATERAL tables so far.
	laterals int
	// changing is the scope of an UPDATE or DELETE, and targets are its tables.
	changing    *scope
	changeNeeds catalog.Privileges
	targets     []target
}

type failure struct{ err error }

func fail(code fault.Code, format string, args ...any) { check(fault.New(code, format, args...)) }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// refuse fails if a clause that is not implemented is present.
func refuse(present bool, clause string) {
	if present {
		fail(fault.Unsupported, "%s is not supported", clause)
	}
}

func run[T any](env Environment, statement *parse.Statement, f func(*binder) T) (result T, err error) {
	defer fault.Recover(&err)
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case failure:
			err = cause.err
		default:
			panic(cause)
		}
	}()
	return f(&binder{Environment: env, columns: &logical.Columns{}, statement: statement, origins: map[int]*schema.Origin{}}), nil
}

// descend guards a level of recursion, and returns the function that ends it.
func (b *binder) descend() func() {
	if b.depth++; b.depth > MaxDepth {
		fail(fault.Limit, "expressions or queries are nested more than %d deep", MaxDepth)
	}
	if b.columns.Len() > MaxColumns {
		fail(fault.Limit, "the query is too large: its parts have more than %d columns in all", MaxColumns)
	}
	return func() { b.depth-- }
}

// Select binds a query.
func Select(env Environment, statement *parse.Statement, query ast.Node) (*Result, error) {
	return run(env, statement, func(b *binder) *Result { return b.traced(b.result(b.query(nil, query))) })
}

// Show binds the rows of a SHOW statement and its LIKE, which tests one
// column, or its WHERE.
func Show(env Environment, statement *parse.Statement, rows *Rows, tested int, like *ast.PatternLikeOrIlikeExpr, where ast.ExprNode) (*Result, error) {
	return run(env, statement, func(b *binder) *Result {
		r := b.literalRows("show", rows)
		if like != nil {
			test := *like
			test.Expr, test.IsLike = &ast.ColumnNameExpr{Name: &ast.ColumnName{Name: ast.NewCIStr(rows.Columns[tested].Name)}}, false
			where = &test
		}
		r.node = attach(r.node, b.conditions(&scope{fields: r.fields}, "WHERE", where))
		return b.result(r)
	})
}

func (b *binder) result(r relation) *Result {
	result := &Result{Query: &logical.Query{Root: r.node, Output: r.ids(), Columns: b.columns, Functions: b.functions, Remarks: b.remarks, Behind: b.behind}}
	for _, f := range r.fields {
		result.Schema = append(result.Schema, schema.Column{Name: f.name, Type: b.columns.At(f.id).Type})
	}
	return result
}

// constant computes an expression that must not depend on any row.
func (b *binder) constant(node ast.ExprNode, what string) *plan.Expr {
	s := &scope{clause: what}
	defer b.guessOnes()()
	e := b.expr(s, node)
	if len(s.steps) > 0 {
		fail(fault.Unsupported, "%s must be a constant", what)
	}
	return computed(e)
}

// count computes a whole number that is not negative.
func count(e *plan.Expr, what string) int64 {
	if e.Op == plan.Constant && e.Type.IsText() { // some drivers send every parameter as text
		if number, ok := scalar.Number(e.Value.Bytes); ok {
			e = number
		}
	}
	switch {
	case e.Op == plan.Constant && e.Type.Unsigned && e.Type.ID == schema.BigInt && !e.Value.Null:
		return int64(min(e.Value.Wide.Lo, 1<<63-1))
	case e.Op == plan.Constant && !e.Value.Null && e.Type.IsNumeric():
		if n, ok := wholeNumber(e); ok && n >= 0 {
			return n
		}
	}
	fail(fault.BadValue, "%s must be a constant whole number, 0 or more", what)
	return 0
}
