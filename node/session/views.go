package session

import (
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
)

// A change of more rows than mostLogged, and of over half its table, is not worth folding in.
const mostLogged = 1 << 20

// materialising is CREATE VIEW, and a first refresh.
func materialising(words string) func(*statement, *token.Phrase) error {
	return func(st *statement, rest *token.Phrase) (err error) {
		text := strings.TrimPrefix(rest.Rest(), strings.Repeat(" ", len(words)))
		ifNotExists := rest.Take("VIEW", "IF", "NOT", "EXISTS")
		if ifNotExists {
			text = " VIEW" + strings.TrimPrefix(rest.Rest(), strings.Repeat(" ", len(words+" VIEW")))
		}
		if st.parsed, err = parse.WithFunctions(words+text, st.knowsFunction()); err != nil {
			return err
		}
		node, ok := st.parsed.Node.(*ast.CreateViewStmt)
		return st.formed(&token.Phrase{}, ok, "CREATE [OR REPLACE] MATERIALIZED VIEW [IF NOT EXISTS] name AS query", func() error {
			if old, err := st.existing(node.ViewName, access.Create); err != nil || old != nil && ifNotExists {
				return err
			} else if old != nil && (!node.OrReplace || old.View == nil) {
				return fault.New(fault.TableExists, "table %q already exists", old.Name)
			} else if err := st.createView(node); err != nil {
				return err
			}
			view := st.changes[len(st.changes)-1].CreateTable.Table
			view.View.Stored = &catalog.Stored{}
			return st.refresh(bind.Target{Database: st.databaseOf(node.ViewName), Table: view})
		})
	}
}

func (st *statement) refreshView(rest *token.Phrase) error {
	name, ok := tableName(rest)
	return st.formed(rest, ok, "REFRESH MATERIALIZED VIEW name", func() error {
		view, err := st.env.Table(st.databaseOf(name), name.Name.O, access.Alter)
		if err != nil {
			return err
		} else if !view.IsMaterialised() {
			return fault.New(fault.UnknownTable, "%q is not a materialised view", view.Name)
		}
		return st.refresh(bind.Target{Database: st.databaseOf(name), Table: view})
	})
}

func (st *statement) refresh(view bind.Target) error {
	fresh, err := bind.Refresh(st.env, view.Table)
	if err != nil {
		return err
	}
	outcome, err := st.compute(fresh.Rows, master.WriteStored(st.env.State, view.Database, view.Table, fresh.Stored), nil)
	if err == nil {
		st.add(catalog.Change{Refresh: &catalog.Refresh{Seen: view.Table.Seen(view.Database), Stored: fresh.Stored, Slices: outcome.Written.Slices}})
	}
	return err
}

// delta writes the rows that a change removes and adds, if a materialised view will want them.
func (st *statement) delta(change *bind.Change, affected func(assigned []int) (*bind.Result, error)) (*catalog.Delta, error) {
	if !change.Table.Followed || st.summary.Affected > max(mostLogged, change.Table.Rows()/2) {
		return nil, nil
	}
	plain, delta := *change.Table, &catalog.Delta{}
	plain.Scheme, plain.Grid = nil, nil
	write := func(assigned []int, to *[]*catalog.Slice) error {
		rows, err := affected(assigned)
		if err != nil {
			return err
		}
		written, err := st.written(rows, change.Database, &plain)
		*to = written.Slices
		return err
	}
	err := write(nil, &delta.Removed)
	if err == nil && len(change.Assigned) > 0 {
		err = write(change.Assigned, &delta.Added)
	}
	return delta, err
}
