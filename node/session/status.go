package session

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// condition is a warning or the error of the latest statement.
type condition struct {
	level   string
	code    fault.Code
	message string
}

// conditionsAfter is what SHOW WARNINGS will list, which that statement leaves as it is.
func (st *statement) conditionsAfter(err error) (conditions []condition) {
	if st.parsed != nil && err == nil {
		if show, ok := st.parsed.Node.(*ast.ShowStmt); ok && (show.Tp == ast.ShowWarnings || show.Tp == ast.ShowErrors) {
			return st.conditions
		}
	}
	for _, warning := range st.summary.Warnings {
		conditions = append(conditions, condition{"Warning", fault.General, warning})
	}
	if err != nil {
		conditions = append(conditions, condition{"Error", fault.CodeOf(err), err.Error()})
	}
	return conditions
}

func (s *Session) errors() []condition {
	return slices.DeleteFunc(slices.Clone(s.conditions), func(c condition) bool { return c.level != "Error" })
}

func (st *statement) showWarnings(node *ast.ShowStmt) (*system.Table, error) {
	conditions, counter := st.conditions, "@@session.warning_count:int"
	if node.Tp == ast.ShowErrors {
		conditions, counter = st.errors(), "@@session.error_count:int"
	}
	if node.CountWarningsOrErrors {
		t := system.NewTable(counter)
		t.Add(system.Int(len(conditions)))
		return t, nil
	}
	t := system.NewTable("Level", "Code:int", "Message")
	for _, c := range conditions {
		t.Add(system.Text(c.level), system.Int(int(c.code)), system.Text(c.message))
	}
	return t, nil
}

// switches are the variables that SHOW spells ON or OFF, and that clients read so.
var switches = []string{"autocommit", "foreign_key_checks", "local_infile", "log_bin", "performance_schema", "read_only", "sql_safe_updates", readOnly, "tx_read_only", "unique_checks"}

func (st *statement) showVariables(node *ast.ShowStmt) (*system.Table, error) {
	t, scope := system.NewTable("Variable_name", "Value"), ""
	if node.GlobalScope {
		scope = "global."
	}
	for _, name := range slices.Sorted(maps.Keys(settings())) {
		value, err := st.Variable(scope+name, true)
		if err != nil {
			return nil, err
		}
		text := schema.ScalarText(value.Type, value.Value)
		if slices.Contains(switches, name) {
			text = [...]string{"OFF", "ON"}[value.Value.Int]
		}
		t.Add(system.Text(name), system.Text(text))
	}
	return t, nil
}

// Status has this master's counters and the session's encryption, by MySQL's names for them.
func (s *Session) Status() map[string]string {
	totals, sessions, running := s.master.Totals(), s.master.OwnSessions(), 0
	for _, session := range sessions {
		running += vector.Bit(session.Query != 0)
	}
	statements := fmt.Sprint(totals.Finished + totals.Failed)
	return map[string]string{
		"Open_tables": "0", "Opened_tables": "0", "Slow_queries": "0", // there is no cache of tables and no log of slow statements
		"Queries": statements, "Questions": statements, "Rows_read": fmt.Sprint(totals.RowsScanned), "Ssl_cipher": s.Cipher, "Ssl_version": s.TLSVersion,
		"Threads_connected": fmt.Sprint(len(sessions)), "Threads_running": fmt.Sprint(running), "Uptime": fmt.Sprint(int64(time.Since(s.master.Started).Seconds())),
	}
}

func (st *statement) showStatus(*ast.ShowStmt) (*system.Table, error) {
	t, status := system.NewTable("Variable_name", "Value"), st.Status()
	for _, name := range slices.Sorted(maps.Keys(status)) {
		t.Add(system.Text(name), system.Text(status[name]))
	}
	return t, nil
}
