package sqlshell

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/sqlshell/render"
)

// lookupTimeout bounds how long Tab can freeze the keyboard.
const lookupTimeout = 2 * time.Second

// completer finds the words that could stand at the cursor.
type completer struct {
	conn client.Conn
	// answers holds the first column of each statement asked since forget.
	answers map[string][]string
	// builtins last as long as the connection.
	builtins builtins
}

// forget drops the names known, which any statement may have changed.
func (c *completer) forget() { c.answers = nil }

// complete returns the part of a word that ends before, and what may replace it.
func (c *completer) complete(ctx context.Context, before, after string) (prefix string, words []string) {
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	tokens := token.Scan(before)
	if path, ok := pathBeingTyped(before, tokens); ok {
		return path, slices.DeleteFunc(pathsLike(path), isUnprintable)
	}
	if n := len(tokens) - 1; n >= 0 && tokens[n].End() == len(before) {
		if tokens[n].Kind == token.Word {
			prefix, tokens = tokens[n].Text, tokens[:n]
		} else if tokens[n].Kind != token.Symbol {
			return "", nil
		}
	}
	var previous token.Token
	if len(tokens) != 0 {
		previous = tokens[len(tokens)-1]
	}
	command := strings.TrimSpace(before[:len(before)-len(prefix)])
	switch {
	case command == `\`:
		prefix = `\` + prefix
		for _, known := range commands() {
			words = append(words, known.names[0])
		}
	case command == `\format`:
		words = render.Formats()
	case command == `\timing` || command == `\pager`:
		words = []string{"on", "off"}
	case command == `\df` || command == `\help` || command == `\h` || command == `\?` || strings.EqualFold(command, "help"):
		words = append(c.functions(ctx), everyFunction)
	case command == `\d` || command == `\dt` || slices.ContainsFunc([]string{"FROM", "JOIN", "INTO", "UPDATE", "TABLE", "DESCRIBE", "SUMMARIZE"}, previous.Is):
		words = spelled(c.ask(ctx, "SHOW TABLES"))
	case previous.Is("USE"):
		words = spelled(c.ask(ctx, "SHOW DATABASES"))
	case previous.Is(".") && len(tokens) > 1 && c.isDatabase(ctx, tokens[len(tokens)-2].Value()):
		words = spelled(c.ask(ctx, "SHOW TABLES FROM "+schema.Quote(tokens[len(tokens)-2].Value())))
	case previous.Is("."):
		words = c.columns(ctx, before+after)
	default:
		var language []string
		// The language would bury the names that an empty prefix is asking for, and no function starts a statement.
		if first := command == "" || previous.Is(";"); first {
			language = strings.Fields(keywords)
		} else if prefix != "" {
			language = append(strings.Fields(keywords), c.functions(ctx)...)
		}
		words = slices.Concat(c.columns(ctx, before+after), spelled(c.ask(ctx, "SHOW TABLES")), inCaseOf(prefix, language))
	}
	if prefix == "" && previous.End() == len(before) {
		// Given no prefix, the editor replaces everything back to the last space.
		prefix = before[strings.LastIndexAny(before, " \t\n")+1:]
		for i := range words {
			words[i] = prefix + words[i]
		}
	}
	words = slices.DeleteFunc(words, func(word string) bool {
		return !strings.HasPrefix(schema.Fold(word), schema.Fold(prefix)) || isUnprintable(word)
	})
	slices.Sort(words)
	return prefix, slices.Compact(words)
}

// isUnprintable is true of a name that the terminal would obey if it were offered.
func isUnprintable(name string) bool { return render.Visible(name) != name }

// inCaseOf puts words in the case that the user is typing in.
func inCaseOf(prefix string, words []string) []string {
	recase := strings.ToUpper
	if prefix != strings.ToUpper(prefix) {
		recase = strings.ToLower
	}
	for i := range words {
		words[i] = recase(words[i])
	}
	return words
}

// functions lists their names, or nothing if the engine cannot be asked just now.
func (c *completer) functions(ctx context.Context) []string {
	if c.builtins == nil {
		c.builtins, _ = readBuiltins(ctx, c.conn)
	}
	return append(c.builtins.names(), c.ask(ctx, "SHOW FUNCTIONS")...)
}

func (c *completer) isDatabase(ctx context.Context, name string) bool {
	return slices.ContainsFunc(c.ask(ctx, "SHOW DATABASES"), func(database string) bool { return strings.EqualFold(database, name) })
}

// columns lists the columns of the tables that sql names or, while it names
// none, of the first few tables.
func (c *completer) columns(ctx context.Context, sql string) []string {
	const few = 20
	tokens, all := token.Scan(sql), c.ask(ctx, "SHOW TABLES")
	tables := slices.DeleteFunc(slices.Clone(all), func(table string) bool {
		return !slices.ContainsFunc(tokens, func(t token.Token) bool { return strings.EqualFold(t.Value(), table) })
	})
	for i := range tables {
		tables[i] = schema.Quote(tables[i])
	}
	for i := 1; i+1 < len(tokens); i++ {
		if tokens[i].Is(".") && c.isDatabase(ctx, tokens[i-1].Value()) {
			tables = append(tables, schema.Quote(tokens[i-1].Value())+"."+schema.Quote(tokens[i+1].Value()))
		}
	}
	if len(tables) == 0 {
		for _, table := range all[:min(len(all), few)] {
			tables = append(tables, schema.Quote(table))
		}
	}
	var columns []string
	for _, table := range tables {
		columns = append(columns, c.ask(ctx, "DESCRIBE "+table)...)
	}
	return spelled(columns)
}

// ask returns the first column of a statement's result, or nothing if it fails.
func (c *completer) ask(ctx context.Context, sql string) []string {
	names, known := c.answers[sql]
	if known {
		return names
	}
	if result, err := client.Query(ctx, c.conn, sql); err == nil {
		for row := range result.Batch.Rows {
			names = append(names, result.Text(row, 0))
		}
	}
	if c.answers == nil {
		c.answers = map[string][]string{}
	}
	c.answers[sql] = names
	return names
}

// spelled quotes the names that are not single words.
func spelled(names []string) []string {
	words := slices.Clone(names)
	for i, name := range names {
		if tokens := token.Scan(name); len(tokens) != 1 || tokens[0].Kind != token.Word || tokens[0].Text != name {
			words[i] = schema.Quote(name)
		}
	}
	return words
}
