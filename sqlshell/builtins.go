package sqlshell

import (
	"context"
	"slices"
	"strings"

	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/wire/fault"
)

// builtin is a function as the engine describes it.
type builtin struct {
	// names has its own first, and then its aliases.
	names                  []string
	family, usage, summary string
}

type builtins []builtin

// readBuiltins asks the engine, which may be of another version than the shell.
func readBuiltins(ctx context.Context, conn client.Conn) (all builtins, err error) {
	const name, family, usage, summary, aliases = 0, 1, 2, 3, 4
	table, err := client.Query(ctx, conn, "SELECT * FROM system.builtins")
	if err != nil {
		return nil, err
	}
	if len(table.Schema) <= aliases {
		return nil, fault.New(fault.Unsupported, "this server does not describe its functions")
	}
	for row := range table.Batch.Rows {
		f := builtin{[]string{table.Text(row, name)}, table.Text(row, family), table.Text(row, usage), table.Text(row, summary)}
		if !table.Batch.Columns[aliases].IsNull(row) {
			f.names = append(f.names, strings.Split(table.Text(row, aliases), ", ")...)
		}
		all = append(all, f)
	}
	return all, nil
}

// readAdded describes the users' own functions in the same way, or none if they cannot be read.
func readAdded(ctx context.Context, conn client.Conn) (all builtins) {
	const name, signature, summary = 0, 2, 3
	table, err := client.Query(ctx, conn, "SHOW FUNCTIONS")
	for row := 0; err == nil && row < table.Batch.Rows; row++ {
		all = append(all, builtin{[]string{table.Text(row, name)}, "Go functions", table.Text(row, signature), string(table.Batch.Columns[summary].Bytes(row))})
	}
	return all
}

func (b builtins) names() (names []string) {
	for _, f := range b {
		names = append(names, f.names...)
	}
	return names
}

// where keeps the functions that have a name that matches.
func (b builtins) where(matches func(name string) bool) builtins {
	return slices.DeleteFunc(slices.Clone(b), func(f builtin) bool { return !slices.ContainsFunc(f.names, matches) })
}
