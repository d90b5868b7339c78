package main

import (
	"context"
	"database/sql"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/duckdb/duckdb-go/v2"
)

// class is what a value is, once the drivers' differences are put aside.
type class int

const (
	null class = iota
	// exactNumber is an integer, a decimal, or a boolean as 0 or 1.
	exactNumber
	floatNumber
	// characters is a string, or a date as ISO 8601 spells it.
	characters
)

// value is one cell of an answer. Equal exact numbers have the same text.
type value struct {
	class  class
	text   string
	number float64
}

type row []value

// answer is the result of a query.
type answer []row

// ask runs a query and reads all of its result.
func ask(ctx context.Context, db *sql.DB, query string) (answer, error) {
	rows, err := db.QueryContext(ctx, query)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	types, err := rows.ColumnTypes()
	if err != nil {
		return nil, err
	}
	cells, targets := make([]any, len(types)), make([]any, len(types))
	for i := range cells {
		targets[i] = &cells[i]
	}
	var result answer
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		r := make(row, len(cells))
		for i, cell := range cells {
			r[i] = valueOf(cell, types[i].DatabaseTypeName())
		}
		result = append(result, r)
	}
	return result, rows.Err()
}

func valueOf(cell any, columnType string) value {
	switch cell := cell.(type) {
	case nil:
		return value{class: null, text: "NULL"}
	case bool:
		if cell {
			return exactValue("1")
		}
		return exactValue("0")
	case float64:
		return value{floatNumber, strconv.FormatFloat(cell, 'g', -1, 64), cell}
	case time.Time:
		return value{class: characters, text: strings.TrimSuffix(cell.Format(time.DateTime), " 00:00:00")}
	case string:
		return value{class: characters, text: cell}
	case []byte:
		if columnType == "DECIMAL" {
			return exactValue(string(cell))
		}
		return value{class: characters, text: string(cell)}
	case duckdb.Decimal:
		return exactValue(cell.String())
	}
	return exactValue(fmt.Sprint(cell))
}

func exactValue(digits string) value {
	if strings.Contains(digits, ".") {
		digits = strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
	}
	number, _ := strconv.ParseFloat(digits, 64) // what is not a number still differs by its text
	return value{exactNumber, digits, number}
}

func (v value) String() string {
	if v.class == characters {
		return literal(v.text)
	}
	return v.text
}

func (r row) String() string {
	cells := make([]string, len(r))
	for i, v := range r {
		cells[i] = v.String()
	}
	return "(" + strings.Join(cells, ", ") + ")"
}

// String shows the first rows.
func (a answer) String() string {
	const shown = 30
	text := fmt.Sprintf("%d rows", len(a))
	for _, r := range a[:min(len(a), shown)] {
		text += "\n  " + r.String()
	}
	if len(a) > shown {
		text += "\n  …"
	}
	return text
}
