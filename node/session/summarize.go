package session

import (
	"slices"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// summarise profiles the columns of a table or a query, by running ordinary queries over it as the user.
func (st *statement) summarise(rest *token.Phrase) error {
	subject, err := summarised(rest.Rest())
	if err != nil {
		return err
	}
	return st.atomically(func() error {
		result, err := st.bindQuery(subject)
		if err != nil {
			return err
		}
		if st.env.Describing {
			return st.list(newProfileTable())
		}
		p := profile{columns: result.Schema, subject: subject}
		if p.totals, err = st.oneRow(p.totalsQuery()); err != nil {
			return err
		}
		if slices.ContainsFunc(p.columns, hasSpread) {
			if p.spreads, err = st.oneRow(p.spreadsQuery()); err != nil {
				return err
			}
		}
		st.summary.Warnings = unrepeated(st.summary.Warnings)
		return st.list(p.table())
	})
}

// summarised makes a query of what follows SUMMARIZE. One that is a query already keeps its place in its lines, for errors.
func summarised(text string) (string, error) {
	words := token.Significant(text)
	for len(words) > 0 && words[len(words)-1].Is(";") {
		words = words[:len(words)-1]
	}
	if len(words) == 0 {
		return "", errNothingToSummarise()
	}
	if text = text[:words[len(words)-1].End()]; slices.ContainsFunc([]string{"SELECT", "WITH", "VALUES", "TABLE", "FROM", "("}, words[0].Is) {
		return text, nil
	}
	query := "SELECT * FROM " + text[words[0].Start:]
	if _, err := parse.Parse(query); err != nil {
		return "", errNothingToSummarise()
	}
	return query, nil
}

func errNothingToSummarise() error {
	return fault.New(fault.Syntax, "use SUMMARIZE table, SUMMARIZE 'file' or SUMMARIZE SELECT …")
}

func (st *statement) bindQuery(sql string) (_ *bind.Result, err error) {
	if st.parsed, err = parse.WithFunctions(sql, st.knowsFunction()); err != nil {
		return nil, err
	} else if err := st.checkParameters(); err != nil {
		return nil, err
	}
	switch st.parsed.Node.(type) {
	case *ast.SelectStmt, *ast.SetOprStmt:
		return bind.Select(st.env, st.parsed, st.parsed.Node)
	}
	return nil, errNothingToSummarise()
}

func (st *statement) oneRow(sql string) (row []vector.Scalar, err error) {
	result, err := st.bindQuery(sql)
	if err != nil {
		return nil, err
	}
	var kept client.Table
	if err := kept.Columns(result.Schema); err != nil {
		return nil, err
	} else if _, err := st.compute(result, nil, kept.Rows); err != nil {
		return nil, err
	}
	for _, column := range kept.Batch.Columns {
		row = append(row, column.Scalar(0))
	}
	return row, nil
}

// unrepeated drops the warnings that binding the same text again has given again.
func unrepeated(warnings []string) (distinct []string) {
	for _, warning := range warnings {
		if !slices.Contains(distinct, warning) {
			distinct = append(distinct, warning)
		}
	}
	return distinct
}
