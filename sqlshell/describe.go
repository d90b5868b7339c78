package sqlshell

import (
	"context"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
)

func (s *shell) list(ctx context.Context, sql string) error {
	return s.execute(ctx, request{sql: sql, format: s.Format, listing: true})
}

// likeOf is the LIKE pattern for the names that hold some text, or that match it if it has a * or a %.
func likeOf(pattern string) string {
	if pattern = strings.Trim(pattern, "'\"`"); !strings.ContainsAny(pattern, "*%") {
		pattern = "*" + pattern + "*"
	}
	return schema.QuoteString(strings.ReplaceAll(pattern, "*", "%"))
}

func (s *shell) describe(ctx context.Context, table string) error {
	if table == "" {
		return s.listTables(ctx, "")
	}
	return s.list(ctx, "DESCRIBE "+table)
}

func (s *shell) listTables(ctx context.Context, pattern string) error {
	if s.database == catalog.SystemDatabase {
		return s.list(ctx, "SHOW TABLES LIKE "+likeOf(pattern))
	}
	return s.list(ctx, "SELECT table_name AS name, if(is_view, 'view', 'table') AS kind, if(is_view, NULL, row_count) AS `rows`, if(is_view, NULL, bytes) AS bytes "+
		"FROM system.tables WHERE database_name = database() AND table_name ILIKE "+likeOf(pattern)+" ORDER BY 1")
}

func (s *shell) listDatabases(ctx context.Context, _ string) error {
	return s.list(ctx, "SHOW DATABASES")
}

// describeFunctions puts the users' own first.
func (s *shell) describeFunctions(ctx context.Context, pattern string) error {
	like := likeOf(pattern)
	return s.list(ctx, "SELECT signature AS `function`, summary FROM (SELECT 0 AS built_in, name, signature, summary FROM system.functions WHERE name ILIKE "+like+
		" UNION ALL SELECT 1, name, signature, summary FROM system.builtins WHERE name ILIKE "+like+" OR aliases ILIKE "+like+") ORDER BY built_in, name")
}
