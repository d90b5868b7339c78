package session

import (
	"math"
	"time"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/system"
)

// shownRunes is how much of a statement SHOW PROCESSLIST gives without FULL.
const shownRunes = 100

func (st *statement) showProcesses(node *ast.ShowStmt) (*system.Table, error) {
	t := system.NewTable("Id:int", "User", "Host", "db", "Command", "Time:int", "State", "Info")
	for _, s := range st.reader().Sessions(st.ctx) {
		command := "Query"
		if s.Query == 0 {
			command = "Sleep"
		}
		if text := []rune(s.SQL); !node.Full && len(text) > shownRunes {
			s.SQL = string(text[:shownRunes])
		}
		t.Add(system.Int(s.ID), system.Text(s.User), system.Text(s.Host), system.Text(s.Database), system.Text(command),
			system.Int(int64(s.Elapsed/time.Second)), system.Text(s.State), system.Optional(s.SQL))
	}
	return t, nil
}

func (st *statement) kill(node *ast.KillStmt) error {
	if node.Expr != nil {
		return unsupported("KILL of anything but a number")
	} else if err := st.readLatest(); err != nil {
		return err
	}
	st.final = true
	return st.master.Kill(st.ctx, &protocol.Kill{
		ID: int64(min(node.ConnectionID, math.MaxInt64)), Connection: !node.Query, By: st.Account.Key(), Any: st.env.Rights.Has(access.Super),
	})
}
