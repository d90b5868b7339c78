package session

import (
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
}

// onlyReads reports whether the statement can be run to learn its columns.
func (o own) onlyReads() bool { return o.words[0] == "SHOW" || o.words[0] == "SUMMARIZE" }

func ownStatements() []own {
	showFunctions := showing("SELECT name, kind, signature, summary, owner, version, added FROM system.functions")
	return []own{
		{[]string{"SHOW", "NODES"}, showing("SELECT * FROM system.nodes")},
		{[]string{"SHOW", "QUERIES"}, (*statement).showQueries},
		{[]string{"SHOW", "STAGES"}, showTimeline(system.Stages)},
		{[]string{"SHOW", "SEGMENTS"}, showTimeline(system.Segments)},
		{[]string{"SHOW", "SCHEDULES"}, showing("SELECT * FROM system.terasort_schedules")},
		{[]string{"CREATE", "SCHEDULE"}, (*statement).createSchedule},
		{[]string{"DROP", "SCHEDULE"}, (*statement).dropSchedule},
		{[]string{"RECORD", "TERASORT"}, (*statement).recordTerasort},
		{[]string{"REMOVE", "NODE"}, (*statement).removeNode},
		{[]string{"ABANDON", "NODE"}, (*statement).abandonNode},
		{[]string{"KEEP", "NODE"}, (*statement).keepNode},
		{[]string{"MIGRATE", "DATA"}, (*statement).migrate},
		{[]string{"AUDIT", "DATA"}, (*statement).audit},
		{[]string{"RECOVER", "CATALOG"}, (*statement).recoverCatalog},
		{[]string{"CREATE", "TOKEN"}, (*statement).createToken},
		{[]string{"BACKUP", "DEFINITIONS"}, (*statement).backupDefinitions},
		{[]string{"BACKUP", "PROGRAM"}, (*statement).backupProgram},
		{[]string{"RESTORE", "DEFINITIONS"}, (*statement).restoreDefinitions},
		{[]string{"BACKUP"}, needsFolder},
		{[]string{"RESTORE"}, needsFolder},
		{[]string{"SUMMARIZE"}, (*statement).summarise},
		{[]string{"SHOW", "FUNCTIONS"}, showFunctions},
		{[]string{"DROP", "FUNCTION"}, (*statement).dropFunction},
		{[]string{"CREATE", "FUNCTION"}, needsClient},
		{[]string{"CREATE", "OR", "REPLACE", "FUNCTION"}, needsClient},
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
