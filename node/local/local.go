// Package local runs, on the client, the statements that need the user's files or Go. It
// reaches the engine only through a connection.
//
// It is exported for SphereQL's own packages and is not a supported API.
package local

import (
	"context"

	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/udf/build"
	"github.com/sphereql/sphere/wire/fault"
)

// Conn is a connection that itself runs the statements that need the user's files or Go.
type Conn struct{ client.Conn }

// Execute implements client.Conn.
func (l Conn) Execute(ctx context.Context, sql string, out client.Receiver, parameters ...protocol.Parameter) (client.Summary, error) {
	switch words := token.NewPhrase(sql); {
	case words.Take("CREATE", "OR", "REPLACE", "FUNCTION"):
		return l.createFunction(ctx, words, true)
	case words.Take("CREATE", "FUNCTION"):
		return l.createFunction(ctx, words, false)
	case words.Take("BACKUP", "DATABASE"):
		if database, dir, ok := databaseAndFolder(words, "TO"); ok && database != "" {
			return Backup(ctx, l.Conn, database, dir)
		}
		return client.Summary{}, fault.New(fault.Syntax, "use BACKUP DATABASE name TO 'folder'")
	case words.Take("RESTORE", "DATABASE"):
		if database, dir, ok := databaseAndFolder(words, "FROM"); ok {
			return Restore(ctx, l.Conn, database, dir)
		}
		return client.Summary{}, fault.New(fault.Syntax, "use RESTORE DATABASE [name] FROM 'folder'")
	}
	return l.Conn.Execute(ctx, sql, out, parameters...)
}

func databaseAndFolder(words *token.Phrase, preposition string) (database, dir string, ok bool) {
	if ok = words.Take(preposition); !ok {
		database, ok = words.Value(token.Word, token.QuotedName)
		ok = ok && words.Take(preposition)
	}
	dir, given := words.Value(token.String)
	return database, dir, ok && given && words.Ended()
}

func (l Conn) createFunction(ctx context.Context, words *token.Phrase, replace bool) (client.Summary, error) {
	var builder client.Builder
	if words.Take("FROM") {
		builder = build.Path
	} else if words.Take("LANGUAGE", "GO", "AS") {
		builder = build.Text
	}
	source, given := words.Value(token.String)
	if builder == nil || !given || !words.Ended() {
		return client.Summary{}, fault.New(fault.Syntax, "use CREATE [OR REPLACE] FUNCTION FROM 'path', or … FUNCTION LANGUAGE GO AS $$ source $$; the names come from the Go source")
	}
	functions, err := client.AddFunctions(ctx, l.Conn, builder, source, replace)
	if err != nil {
		return client.Summary{}, err
	}
	summary, err := l.Conn.Execute(ctx, "", nil) // for the current database
	for _, f := range functions {
		summary.Notes = append(summary.Notes, "added "+f.Signature())
	}
	return summary, err
}
