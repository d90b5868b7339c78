package sqlshell

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/sphereql/sphere/sqlshell/render"
	"github.com/sphereql/sphere/wire/fault"
)

// command is something that the shell does itself.
type command struct {
	names          []string
	argument, help string
	run            func(s *shell, ctx context.Context, argument string) error
}

func commands() []command {
	return []command{
		{[]string{`\d`}, "[TABLE]", "describe a table, or list the tables", (*shell).describe},
		{[]string{`\dt`}, "", "list the tables", (*shell).describe},
		{[]string{`\format`}, "[FORMAT]", "print results as " + strings.Join(render.Formats(), ", "), (*shell).chooseFormat},
		{[]string{`\rows`}, "N", "show at most N rows of a table; 0 shows all", (*shell).chooseRows},
		{[]string{`\i`}, "FILE", "run the statements in a file", (*shell).include},
		{[]string{`\help`, `\h`, `\?`, "help"}, "[FUNCTION]", "show this, or explain a function; \\help functions lists them", (*shell).help},
		{[]string{`\q`, `\quit`, "exit", "quit"}, "", "leave; so do exit, quit and Ctrl-D", (*shell).quit},
	}
}

func (s *shell) runCommand(ctx context.Context, line string) error {
	name := strings.Fields(line)[0]
	for _, c := range commands() {
		if slices.Contains(c.names, strings.ToLower(name)) {
			return c.run(s, ctx, strings.TrimSpace(strings.TrimPrefix(line, name)))
		}
	}
	return fault.New(fault.Syntax, `unknown command %s; \help lists the commands`, name)
}

func (s *shell) describe(ctx context.Context, table string) error {
	if table == "" {
		return s.execute(ctx, "SHOW TABLES", s.Format)
	}
	return s.execute(ctx, "DESCRIBE "+table, s.Format)
}

func (s *shell) chooseFormat(_ context.Context, format string) error {
	if format == "" {
		fmt.Fprintln(s.Err, "the format is", s.Format)
		return nil
	}
	return s.setFormat(format)
}

func (s *shell) chooseRows(_ context.Context, count string) error {
	n, err := strconv.Atoi(count)
	if err != nil || n < 0 {
		return fault.New(fault.BadValue, `\rows needs a number of rows, or 0 for all; it is now %d`, s.maxRows)
	}
	s.maxRows = n
	return nil
}

func (s *shell) include(ctx context.Context, path string) error {
	if path = strings.Trim(path, `'"`); path == "" {
		return fault.New(fault.Syntax, `\i needs the name of a file`)
	}
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(path, "~/") {
		path = filepath.Join(home, path[2:])
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := s.runScript(ctx, file); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func (s *shell) quit(context.Context, string) error { return errQuit }
