package session

import (
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
)

// own is a statement that the SQL parser does not know.
type own struct {
	words []string
	// run is given the statement after those words.
	run func(st *statement, rest *token.Phrase) error
	// applies, if set, tells it from a statement of the parser's that starts alike.
	applies func(rest token.Phrase) bool
}

// onlyReads reports whether the statement can be run to learn its columns.
func (o own) onlyReads() bool {
	return o.words[0] == "SHOW" || o.words[0] == "SUMMARIZE" || o.words[0] == "LOCATE"
}

func ownStatements() []own {
	showFunctions := showing("SELECT name, kind, signature, summary, owner, version, added FROM system.functions")
	return []own{
		{[]string{"SHOW", "NODES"}, showing("SELECT * FROM system.nodes"), nil},
		{[]string{"SHOW", "QUERIES"}, (*statement).showQueries, nil},
		{[]string{"SHOW", "STAGES"}, showTimeline(system.Stages), nil},
		{[]string{"SHOW", "SEGMENTS"}, showTimeline(system.Segments), nil},
		{[]string{"SHOW", "SCHEDULES"}, showing("SELECT * FROM system.terasort_schedules"), nil},
		{[]string{"CREATE", "SCHEDULE"}, (*statement).createSchedule, nil},
		{[]string{"DROP", "SCHEDULE"}, (*statement).dropSchedule, nil},
		{[]string{"RECORD", "TERASORT"}, (*statement).recordTerasort, nil},
		{[]string{"REMOVE", "NODE"}, (*statement).removeNode, nil},
		{[]string{"ABANDON", "NODE"}, (*statement).abandonNode, nil},
		{[]string{"KEEP", "NODE"}, (*statement).keepNode, nil},
		{[]string{"MIGRATE", "DATA"}, (*statement).migrate, nil},
		{[]string{"AUDIT", "DATA"}, (*statement).audit, nil},
		{[]string{"RECOVER", "CATALOG"}, (*statement).recoverCatalog, nil},
		{[]string{"CREATE", "TOKEN"}, (*statement).createToken, nil},
		{[]string{"BACKUP", "DEFINITIONS"}, (*statement).backupDefinitions, nil},
		{[]string{"BACKUP", "PROGRAM"}, (*statement).backupProgram, nil},
		{[]string{"RESTORE", "DEFINITIONS"}, (*statement).restoreDefinitions, nil},
		{[]string{"SHOW", "PLACEMENT"}, showing("SELECT * FROM system.placement"), nil},
		{[]string{"ALTER", "TABLE"}, (*statement).alterLayout, aboutLayout},
		{[]string{"ALTER", "COLLECTION"}, (*statement).alterLayout, nil},
		{[]string{"ALTER", "MATERIALIZED", "VIEW"}, (*statement).alterLayout, nil},
		{[]string{"ALTER", "DATABASE"}, (*statement).placeDatabase, aboutLayout},
		{[]string{"ALTER", "DIRECTORY"}, (*statement).placeDirectory, nil},
		{[]string{"OPTIMIZE", "TABLE"}, (*statement).optimiseTable, nil},
		{[]string{"CREATE", "COARSE", "INDEX"}, (*statement).createGrid, nil},
		{[]string{"DROP", "COARSE", "INDEX"}, (*statement).dropGrid, nil},
		{[]string{"CREATE", "MATERIALIZED"}, materialising("CREATE"), nil},
		{[]string{"CREATE", "OR", "REPLACE", "MATERIALIZED"}, materialising("CREATE OR REPLACE"), nil},
		{[]string{"DROP", "MATERIALIZED"}, renaming("DROP"), nil},
		{[]string{"REFRESH", "MATERIALIZED", "VIEW"}, (*statement).refreshView, nil},
		{[]string{"CREATE", "COLLECTION"}, (*statement).createCollection, nil},
		{[]string{"DROP", "COLLECTION"}, renaming("DROP TABLE"), nil},
		{[]string{"UNDELETE", "FROM"}, (*statement).undelete, nil},
		{[]string{"PURGE", "FROM"}, (*statement).purge, nil},
		{[]string{"SHOW", "FILES"}, (*statement).showFiles, nil},
		{[]string{"SHOW", "FILE"}, (*statement).showFile, nil},
		{[]string{"CREATE", "DIRECTORY"}, (*statement).makeDirectory, nil},
		{[]string{"DROP", "PATH"}, (*statement).removePath, nil},
		{[]string{"RENAME", "PATH"}, (*statement).movePath, nil},
		{[]string{"LOCATE", "FILE"}, (*statement).locateFile, nil},
		{[]string{"LOCATE", "FILES"}, (*statement).locateFiles, nil},
		{[]string{"REPORT", "DAMAGE"}, (*statement).reportDamage, nil},
		{[]string{"GRANT"}, grantingDirectory("TO"), aboutDirectory},
		{[]string{"REVOKE"}, grantingDirectory("FROM"), aboutDirectory},
		{[]string{"BACKUP"}, needsFolder, nil},
		{[]string{"RESTORE"}, needsFolder, nil},
		{[]string{"SUMMARIZE"}, (*statement).summarise, nil},
		{[]string{"SHOW", "FUNCTIONS"}, showFunctions, nil},
		{[]string{"DROP", "FUNCTION"}, (*statement).dropFunction, nil},
		{[]string{"CREATE", "FUNCTION"}, needsClient, nil},
		{[]string{"CREATE", "OR", "REPLACE", "FUNCTION"}, needsClient, nil},
	}
}

// showing is a shorthand for a query, whose column called name a LIKE may test.
func showing(query string) func(*statement, *token.Phrase) error {
	return func(st *statement, rest *token.Phrase) error {
		sql, complete := query, true
		if rest.Take("LIKE") {
			var pattern string
			pattern, complete = rest.Value(token.String)
			sql += " WHERE name ILIKE " + schema.QuoteString(pattern)
		}
		if !complete || !rest.Ended() {
			return fault.New(fault.Syntax, "only LIKE 'pattern' can follow; for more, start from %s", query)
		}
		return st.executeText(sql)
	}
}

func integer(rest *token.Phrase) (int64, bool) {
	number, _ := rest.Value(token.Number)
	return schema.ParseInt([]byte(number))
}

func needsClient(*statement, *token.Phrase) error {
	return fault.New(fault.Unsupported, "functions are built by the client, with its own Go; use sphere udf add, or CREATE FUNCTION in the sphere shell")
}

// renaming runs the rest of a statement after other words, which are no longer than its own.
func renaming(words string) func(*statement, *token.Phrase) error {
	return func(st *statement, rest *token.Phrase) error {
		return st.executeText(words + strings.TrimPrefix(rest.Rest(), strings.Repeat(" ", len(words))))
	}
}

// tableName takes one.
func tableName(rest *token.Phrase) (*ast.TableName, bool) {
	database, name, ok := rest.Name()
	return &ast.TableName{Schema: ast.NewCIStr(database), Name: ast.NewCIStr(name)}, ok
}

// formed runs f on one snapshot, if all of a statement has been understood.
func (st *statement) formed(rest *token.Phrase, understood bool, form string, f func() error) error {
	if !understood || !rest.Ended() {
		return fault.New(fault.Syntax, "use %s", form)
	}
	return st.atomically(f)
}
