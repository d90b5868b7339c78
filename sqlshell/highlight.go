package sqlshell

import (
	"slices"
	"strings"

	"github.com/sphereql/sphere/planner/parse/token"
)

// keywords are completed and highlighted.
const keywords = `ADD ALL ALTER ANALYZE AND ANY AS ASC BEGIN BETWEEN BIGINT BINARY BLOB BOOLEAN BY CASE CAST CHAR COARSE COLLECTION COLUMN
	COLUMNS COMMIT CREATE CROSS CUBE CURRENT DATABASE DATABASES DATE DATETIME DECIMAL DEFAULT DELETE DESC DESCRIBE DISTINCT
	DOUBLE DROP ELSE END EXCEPT EXISTS EXPLAIN FALSE FILTER FIRST FLOAT FOLLOWING FOR FROM FULL FUNCTION FUNCTIONS GLOBAL GRANT
	GRANTS GROUP GROUPING HAVING IDENTIFIED IF IGNORE ILIKE IN INNER INSERT INT INTERSECT INTERVAL INTO IS JOIN JSON KILL LAST LATERAL
	LEFT LIKE LIMIT LOCK MATERIALIZED NATURAL NODES NOT NULL NULLS OF OFFSET ON OR ORDER OUTER OVER PARTITION PLACEMENT PRECEDING PROCESSLIST PURGE
	QUALIFY QUERIES RANGE RECURSIVE REFRESH RENAME REPLACE REVOKE RIGHT ROLLBACK ROLLUP ROW ROWS SELECT SET SETS SHOW SMALLINT SUMMARIZE TABLE
	TABLES TEXT THEN TIME TIMESTAMP TINYINT TO TRUE TRUNCATE UNBOUNDED UNDELETE UNION UNLOCK UNSIGNED UPDATE USE USER USING VALUES VARCHAR
	VARIABLES VIEW WARNINGS WHEN WHERE WINDOW WITH WITHIN`

// The terminal's own palette suits both light and dark backgrounds.
const (
	keywordStyle  = "\x1b[1;34m"
	functionStyle = "\x1b[36m"
	stringStyle   = "\x1b[32m"
	numberStyle   = "\x1b[35m"
	variableStyle = "\x1b[33m"
	commentStyle  = "\x1b[2m"
	noStyle       = "\x1b[0m"
)

// mostHighlighted keeps typing quick after a long paste.
const mostHighlighted = 16 << 10

// highlight adds colours to text and changes nothing else.
func highlight(text string) string {
	if len(text) > mostHighlighted || strings.HasPrefix(text, `\`) {
		return text
	}
	var styled strings.Builder
	tokens, known, at := token.Scan(text), strings.Fields(keywords), 0
	for i, t := range tokens {
		style := map[token.Kind]string{token.String: stringStyle, token.Number: numberStyle, token.Variable: variableStyle, token.Comment: commentStyle}[t.Kind]
		switch {
		case t.Kind != token.Word || i > 0 && tokens[i-1].Is("."):
		case slices.ContainsFunc(known, t.Is):
			style = keywordStyle
		case strings.HasPrefix(text[t.End():], "("):
			style = functionStyle
		}
		if style != "" {
			// The editor draws each line by itself.
			styled.WriteString(text[at:t.Start] + style + strings.ReplaceAll(t.Text, "\n", noStyle+"\n"+style) + noStyle)
			at = t.End()
		}
	}
	return styled.String() + text[at:]
}
