package session

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
)

// valuesAtOnce is about how many parameters go into one INSERT, and so into one slice.
const valuesAtOnce = 100_000

// ExecuteMany runs a statement for each row of parameters, and keeps the changes of all or of none.
// It drops any results, and returns the number of rows affected.
func (s *Session) ExecuteMany(ctx context.Context, sql string, rows [][]protocol.Parameter) (affected int64, err error) {
	if len(rows) == 0 {
		_, err = s.Describe(ctx, sql)
		return 0, err
	} else if wanted := len(token.Markers(sql)); wanted != len(rows[0]) {
		return 0, fault.New(fault.Syntax, "the statement has %d question marks for %d values", wanted, len(rows[0]))
	}
	begin, keep, undo := "BEGIN", "COMMIT", "ROLLBACK"
	if s.InTransaction() {
		begin, keep, undo = "SAVEPOINT `many rows`", "RELEASE SAVEPOINT `many rows`", "ROLLBACK TO `many rows`"
	}
	if _, err := s.Execute(ctx, begin, nil); err != nil {
		return 0, err
	}
	start, tuple := repeatable(sql)
	for done, step := 0, 1; done < len(rows); done += step {
		text := sql
		if tuple != "" { // only question marks are repeated, and the values stay apart
			step = max(1, min(len(rows)-done, valuesAtOnce/len(rows[0]), (parse.MaxBytes-len(start))/(len(tuple)+1)))
			text = start + strings.Repeat(tuple+",", step-1) + tuple
		}
		summary, err := s.Execute(ctx, text, client.Discard{}, slices.Concat(rows[done:done+step]...)...)
		if affected += summary.Affected; err != nil {
			_, undone := s.Execute(context.WithoutCancel(ctx), undo, nil)
			return 0, cmp.Or(undone, fmt.Errorf("in the parameters from row %d: %w", done+1, err))
		}
	}
	_, err = s.Execute(ctx, keep, nil)
	return affected, err
}

// repeatable cuts an INSERT before its VALUES' rows, if giving those many times is the same as running it as often.
func repeatable(sql string) (start, tuple string) {
	tokens := slices.DeleteFunc(token.Significant(sql), func(t token.Token) bool { return t.Is(";") })
	values := slices.IndexFunc(tokens, func(t token.Token) bool { return t.Is("VALUES") })
	readsOrGoesOn := func(t token.Token) bool {
		return slices.ContainsFunc([]string{"SELECT", "TABLE", "VALUES", "ON", "UNION"}, t.Is)
	}
	if values < 0 || values == len(tokens)-1 || !tokens[0].Is("INSERT") || !tokens[len(tokens)-1].Is(")") ||
		slices.ContainsFunc(tokens[:values], readsOrGoesOn) || slices.ContainsFunc(tokens[values+1:], readsOrGoesOn) {
		return "", ""
	}
	return sql[:tokens[values].End()], sql[tokens[values].End():tokens[len(tokens)-1].End()]
}
