package session

import (
	"context"
	"time"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/mysql"
)

// Description is what can be told of a statement without running it.
type Description struct {
	Parameters int
	// Columns is nil for a statement with no result, and for the few that administer a cluster and report on it.
	Columns []schema.Column
}

// Describe checks a statement's syntax, names and privileges, and changes nothing. Without
// the parameters, the types that depend on them are guessed.
func (s *Session) Describe(ctx context.Context, sql string, parameters ...protocol.Parameter) (Description, error) {
	s.busy.Lock()
	defer s.busy.Unlock()
	if s.closed {
		return Description{}, fault.New(fault.Unreachable, "the session has ended; connect again")
	}
	s.stopWaiting()
	defer s.waitFor(idleLimit)
	return s.describe(ctx, sql, parameters)
}

func (s *Session) describe(ctx context.Context, sql string, parameters []protocol.Parameter) (d Description, err error) {
	defer fault.Recover(&err)
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var result client.Table
	st := &statement{Session: s, ctx: ctx, clock: &clock{began: time.Now(), cancel: cancel}, out: &result}
	defer st.clock.limit(0)
	st.env = bind.Environment{Database: s.database, Now: time.Now(), Outside: st, Registry: s.master.Registry, Parameters: constants(parameters), Describing: true}
	sql = token.Unwrap(sql)
	if err := st.dispatch(sql, *token.NewPhrase(sql)); err != nil {
		return d, err
	}
	if d.Columns = result.Schema; st.parsed != nil {
		d.Parameters = len(st.parsed.Markers())
	}
	return d, nil
}

// describable reports whether all that a statement does is done by compute or at its commit.
func describable(node ast.StmtNode) bool {
	switch node.(type) {
	case *ast.SelectStmt, *ast.SetOprStmt, *ast.InsertStmt, *ast.UpdateStmt, *ast.DeleteStmt, *ast.ShowStmt, *ast.ExplainStmt:
		return true
	}
	return false
}

// prepare keeps a statement's text. It is bound afresh each time, and so follows the catalog.
func (st *statement) prepare(node *ast.PrepareStmt) error {
	name, sql := schema.Fold(node.Name), node.SQLText
	delete(st.prepared, name)
	if node.SQLVar != nil {
		value := st.variables[schema.Fold(node.SQLVar.Name)]
		if value == nil || value.Value.Null || !value.Type.IsString() {
			return fault.New(fault.Syntax, "@%s does not hold the text of a statement", node.SQLVar.Name)
		}
		sql = value.Value.Bytes
	}
	sql = token.Unwrap(sql)
	if words := token.NewPhrase(sql); words.Take("PREPARE") || words.Take("EXECUTE") {
		return unsupported("preparing PREPARE or EXECUTE")
	}
	bytes := len(sql)
	for _, other := range st.prepared {
		bytes += len(other)
	}
	if err := mysql.CheckStatements(len(st.prepared)+1, bytes); err != nil {
		return err
	} else if _, err := st.describe(st.ctx, sql, nil); err != nil {
		return err
	}
	st.prepared[name] = sql
	return nil
}

func (st *statement) findPrepared(name string) (string, error) {
	if sql, known := st.prepared[schema.Fold(name)]; known {
		return sql, nil
	}
	return "", fault.New(fault.UnknownStatement, "no statement has been prepared as %q", name)
}

func (st *statement) executePrepared(node *ast.ExecuteStmt) error {
	sql, err := st.findPrepared(node.Name)
	if err != nil {
		return err
	} else if wanted := token.Markers(sql); len(wanted) != len(node.UsingVars) {
		return fault.New(fault.BadArguments, "%q has %d question marks, and USING gives %d values", node.Name, len(wanted), len(node.UsingVars))
	}
	st.env.Parameters = nil
	for _, variable := range node.UsingVars {
		value, _ := st.Variable(variable.(*ast.VariableExpr).Name, false) // a user's always has one
		st.env.Parameters = append(st.env.Parameters, value)
	}
	return st.dispatch(sql, *token.NewPhrase(sql))
}

func (st *statement) deallocate(name string) error {
	_, err := st.findPrepared(name)
	delete(st.prepared, schema.Fold(name))
	return err
}
