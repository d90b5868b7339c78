package session

import (
	"math"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/exec/schedule"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
)

// shownRunes is how much of a statement SHOW PROCESSLIST gives without FULL.
const shownRunes = 100

func (st *statement) showProcesses(node *ast.ShowStmt) (*system.Table, error) {
	t, err := showOf("PROCESSLIST", "ID=Id,USER=User,HOST=Host,DB=db,COMMAND=Command,TIME=Time,STATE=State,INFO=Info")(st, node)
	for i := 0; err == nil && !node.Full && i < len(t.Values); i++ {
		info := &t.Values[i][len(t.Columns)-1]
		if text := []rune(info.Bytes); len(text) > shownRunes {
			info.Bytes = string(text[:shownRunes])
		}
	}
	return t, err
}

func (st *statement) showQueries(rest *token.Phrase) error {
	if !rest.Ended() {
		return fault.New(fault.Syntax, "nothing can follow SHOW QUERIES; this master's are also in system.queries")
	} else if err := st.readLatest(); err != nil {
		return err
	}
	return st.list(st.reader().Queries(st.master.Queries(st.ctx)))
}

// showTimeline lists some part of a statement's.
func showTimeline(part func(*schedule.Timeline) *system.Table) func(*statement, *token.Phrase) error {
	return func(st *statement, rest *token.Phrase) error {
		introduced := rest.Take("FOR", "QUERY")
		id, given := integer(rest)
		if !introduced || !given || !rest.Ended() {
			return fault.New(fault.Syntax, "use SHOW STAGES FOR QUERY id or SHOW SEGMENTS FOR QUERY id, with an ID from SHOW QUERIES")
		} else if err := st.readLatest(); err != nil {
			return err
		}
		st.final = true
		line, err := st.reader().Timeline(st.ctx, id)
		if err != nil {
			return err
		}
		return st.list(part(line))
	}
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
