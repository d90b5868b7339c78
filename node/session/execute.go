package session

import (
	"context"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
)

// Execute implements client.Conn.
func (s *Session) Execute(ctx context.Context, sql string, out client.Receiver, parameters ...protocol.Parameter) (client.Summary, error) {
	sql = token.Unwrap(sql)
	start := token.NewPhrase(sql)
	shown, secret := start.Masked()
	if !secret {
		shown = sql
	}
	return s.perform(ctx, shown, secret, func(st *statement) error {
		st.env.Parameters, st.out = constants(parameters), out
		return st.dispatch(sql, *start)
	})
}

func constants(parameters []protocol.Parameter) (values []*plan.Expr) {
	for _, p := range parameters {
		values = append(values, plan.Const(p.Type, p.Value))
	}
	return values
}

// dispatch runs a statement of our own, or else one that the parser knows.
func (st *statement) dispatch(sql string, start token.Phrase) error {
	for _, own := range ownStatements() {
		words := start
		if !words.Take(own.words...) || own.applies != nil && !own.applies(words) {
			continue
		} else if st.env.Describing && !own.onlyReads() {
			return nil
		}
		st.onlyReads = own.onlyReads()
		return own.run(st, &words)
	}
	return st.executeText(sql)
}

func (st *statement) executeText(sql string) (err error) {
	st.parsed, err = parse.WithFunctions(sql, st.knowsFunction())
	if err != nil {
		return err
	}
	if err := st.checkParameters(); err != nil {
		return err
	} else if st.env.Describing && !describable(st.parsed.Node) {
		return nil
	}
	return st.execute()
}

func (st *statement) checkParameters() error {
	if given := len(st.env.Parameters); given > 0 && given != len(st.parsed.Markers()) {
		return fault.New(fault.Syntax, "the statement has %d question marks for %d values", len(st.parsed.Markers()), given)
	}
	return nil
}

// knowsFunction reads the catalog only if it is asked something, which few statements need.
func (st *statement) knowsFunction() func(name string) bool {
	env := st.env
	return func(name string) bool {
		if st.transaction != nil {
			env.State = st.transaction.state
		} else if env.State == nil {
			env.State = st.master.Log.State()
			if latest, err := st.master.Log.Read(st.ctx); err == nil {
				env.State = latest
			}
		}
		return env.Function(name) != nil
	}
}

func unsupported(what string) error { return fault.New(fault.Unsupported, "%s is not supported", what) }

func (st *statement) execute() error {
	switch st.parsed.Node.(type) {
	case *ast.SelectStmt, *ast.SetOprStmt, *ast.ShowStmt, *ast.ExplainStmt, *ast.SetStmt, *ast.UseStmt:
		st.onlyReads = true
	}
	switch node := st.parsed.Node.(type) {
	case nil:
		return nil
	case *ast.BeginStmt:
		if node.AsOf != nil {
			return unsupported("a transaction AS OF a time")
		}
		if err := st.commit(); err != nil {
			return err
		}
		return st.begin(node.ReadOnly || st.takeReadOnly() && !st.parsed.Says("READ", "WRITE"))
	case *ast.CommitStmt:
		if node.CompletionType != ast.CompletionTypeDefault {
			return unsupported("COMMIT AND CHAIN or RELEASE")
		}
		return st.commit()
	case *ast.RollbackStmt:
		if node.CompletionType != ast.CompletionTypeDefault {
			return unsupported("ROLLBACK AND CHAIN or RELEASE")
		} else if node.SavepointName != "" {
			return st.transaction.returnTo(node.SavepointName)
		}
		st.rollback()
		return nil
	case *ast.SavepointStmt:
		return st.atomically(func() error { return st.transaction.mark(node.Name) })
	case *ast.ReleaseSavepointStmt:
		return st.transaction.release(node.Name)
	case *ast.PrepareStmt:
		return st.prepare(node)
	case *ast.ExecuteStmt:
		return st.executePrepared(node)
	case *ast.DeallocateStmt:
		return st.deallocate(node.Name)
	case *ast.LockTablesStmt:
		return st.lockTables(node)
	case *ast.UnlockTablesStmt:
		return st.unlockTables()
	case *ast.SetStmt:
		return st.set(node)
	case *ast.KillStmt:
		return st.kill(node)
	}
	return st.atomically(func() error { return st.run(st.parsed.Node) })
}

func (st *statement) run(node ast.StmtNode) error {
	switch node := node.(type) {
	case *ast.SelectStmt, *ast.SetOprStmt:
		return st.query(node)
	case *ast.InsertStmt:
		return st.insert(node)
	case *ast.UpdateStmt, *ast.DeleteStmt:
		return st.change(node)
	case *ast.CreateTableStmt:
		return st.createTable(node)
	}
	if st.explain != nil {
		return unsupported("EXPLAIN of this statement")
	}
	switch node := node.(type) {
	case *ast.ExplainStmt:
		return st.explainStatement(node)
	case *ast.ShowStmt:
		return st.show(node)
	case *ast.LoadDataStmt:
		return st.loadData(node)
	case *ast.DoStmt:
		return st.do(node)
	case *ast.UseStmt:
		return st.use(node.DBName)
	case *ast.CreateDatabaseStmt:
		return st.createDatabase(node)
	case *ast.DropDatabaseStmt:
		return st.dropDatabase(node)
	case *ast.CreateViewStmt:
		return st.createView(node)
	case *ast.DropTableStmt:
		return st.drop(node)
	case *ast.TruncateTableStmt:
		return st.truncate(node.Table)
	case *ast.RenameTableStmt:
		return st.rename(node.TableToTables...)
	case *ast.AlterTableStmt:
		return st.alter(node)
	case *ast.CreateIndexStmt:
		return st.index(node.Table, node.IndexPartSpecifications)
	case *ast.DropIndexStmt:
		return st.index(node.Table, nil)
	}
	return st.runForUsers(node)
}

func (st *statement) add(change catalog.Change) { st.changes = append(st.changes, change) }

func (st *statement) use(name string) error {
	if catalog.IsVirtual(name) {
		st.database = schema.Fold(name)
		return nil
	}
	db, err := st.findDatabase(name)
	if err == nil {
		st.database = db.Name
	}
	return err
}
