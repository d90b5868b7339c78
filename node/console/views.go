package console

import (
	"fmt"
	"net/http"
	"net/url"
	"strconv"

	"github.com/sphereql/sphere/catalog/schema"
)

// viewRows is more than any list but that of a huge query's segments.
const viewRows = 50_000

// health counts slices by how many good copies each has, beside how many are wanted.
const health = `SELECT good, damaged > 0 AS damaged, count(*) AS slices, @@replicas AS wanted
	FROM (SELECT count(*) FILTER (WHERE state = 'ok') AS good, count(*) FILTER (WHERE state = 'damaged') AS damaged
		FROM system.replicas GROUP BY database_name, table_name, slice) GROUP BY ALL`

// viewSQL is the statement behind a part of a page, or empty. The pages ask often, so these are kept out of
// the list of past queries, which is why the browser cannot choose their text.
func viewSQL(name string, given url.Values) string {
	id, _ := strconv.ParseUint(given.Get("id"), 10, 63) // no statement has the ID 0
	return map[string]string{
		"queries":   "SHOW QUERIES",
		"stages":    fmt.Sprint("SHOW STAGES FOR QUERY ", id),
		"segments":  fmt.Sprint("SHOW SEGMENTS FOR QUERY ", id),
		"nodes":     "SELECT * FROM system.nodes",
		"health":    health,
		"copies":    "SELECT database_name, table_name, node, state, count(*) AS copies FROM system.replicas WHERE state <> 'ok' GROUP BY ALL ORDER BY 1, 2, 3",
		"tables":    "SELECT * FROM system.tables",
		"columns":   "DESCRIBE " + schema.Quote(given.Get("database")) + "." + schema.Quote(given.Get("table")),
		"functions": "SELECT * FROM system.functions",
		"builtins":  "SELECT * FROM system.builtins",
		"runs":      "SELECT * FROM system.terasort_runs ORDER BY id",
		"schedules": "SELECT * FROM system.terasort_schedules",
	}[name]
}

func (c *Console) view(w http.ResponseWriter, r *http.Request, l *login) error {
	sql := viewSQL(r.PathValue("name"), r.URL.Query())
	if sql == "" {
		return refuse(http.StatusNotFound, "there is no such view")
	}
	return c.once(w, r, l, sql, true)
}

func (c *Console) kill(w http.ResponseWriter, r *http.Request, l *login) error {
	id, err := strconv.ParseUint(r.PathValue("id"), 10, 63)
	if err != nil {
		return refuse(http.StatusBadRequest, "a query's ID is a number")
	}
	return c.once(w, r, l, fmt.Sprint("KILL QUERY ", id), false)
}

// once answers with the result of a statement in a session of its own.
func (c *Console) once(w http.ResponseWriter, r *http.Request, l *login, sql string, unlisted bool) error {
	s, err := c.sit(r, l, unlisted)
	if err != nil {
		return err
	}
	defer s.end()
	ctx, cancel := s.serving(r)
	defer cancel()
	rows := &result{mostRows: viewRows}
	if _, err := s.Execute(ctx, sql, rows); err != nil && !rows.Cut {
		return err
	}
	_ = send(w, rows) // the browser may have gone
	return nil
}
