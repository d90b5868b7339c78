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
		{[]string{`\dt`}, "[PATTERN]", "list the tables, with their sizes", (*shell).listTables},
		{[]string{`\df`}, "[PATTERN]", "list the functions", (*shell).describeFunctions},
		{[]string{`\l`}, "", "list the databases", (*shell).listDatabases},
		{[]string{`\format`}, "[FORMAT]", "print results as " + strings.Join(render.Formats(), ", "), (*shell).chooseFormat},
		{[]string{`\rows`}, "[N]", "show at most N rows of a table, or with 0 all, or as many as fit", (*shell).chooseRows},
		{[]string{`\pager`}, "[COMMAND]", "choose what shows long results; also on and off", (*shell).choosePager},
		{[]string{`\timing`}, "[on|off]", "say how long each statement took", (*shell).chooseTiming},
		{[]string{`\i`}, "FILE", "run the statements in a file", (*shell).include},
		{[]string{`\o`}, "[FILE]", "write results to a file, or to the screen again", (*shell).redirect},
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

func (s *shell) chooseFormat(_ context.Context, format string) error {
	if format == "" {
		fmt.Fprintln(s.Err, "the format is", s.Format)
		return nil
	}
	return s.setFormat(format)
}

func (s *shell) chooseRows(_ context.Context, count string) error {
	n, err := strconv.Atoi(count)
	if count == "" {
		n = fitRows
	} else if err != nil || n < 0 {
		return fault.New(fault.BadValue, `\rows needs a number of rows, 0 for all, or nothing for as many as fit`)
	}
	s.maxRows = n
	return nil
}

func (s *shell) chooseTiming(_ context.Context, choice string) error {
	timed, known := map[string]bool{"on": true, "off": false, "": !s.timed}[strings.ToLower(choice)]
	if !known {
		return fault.New(fault.BadValue, `\timing takes on or off`)
	}
	s.timed = timed
	return nil
}

// pathOf reads a command's argument as the name of a file.
func pathOf(argument string) string {
	path := strings.Trim(argument, `'"`)
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(path, "~/") {
		return filepath.Join(home, path[2:])
	}
	return path
}

func (s *shell) redirect(_ context.Context, argument string) error {
	if argument == "" {
		return s.closeFile()
	}
	file, err := os.Create(pathOf(argument))
	if err != nil {
		return err
	}
	err, s.file = s.closeFile(), file
	return err
}

func (s *shell) include(ctx context.Context, argument string) error {
	const deepest = 16
	path := pathOf(argument)
	if path == "" {
		return fault.New(fault.Syntax, `\i needs the name of a file`)
	} else if s.included == deepest {
		return fault.New(fault.Limit, "scripts are %d deep; does %s run itself?", deepest, path)
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	s.included++
	defer func() { s.included-- }()
	if err := s.runScript(ctx, file); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func (s *shell) quit(context.Context, string) error { return errQuit }
