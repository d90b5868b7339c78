package sqlshell

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/sqlshell/render"
	"github.com/sphereql/sphere/wire/fault"
)

const (
	// everyFunction is the topic that lists them.
	everyFunction = "functions"
	// helpWidth keeps lines short enough to read on a wide terminal.
	helpWidth = 100
)

func (s *shell) help(ctx context.Context, topic string) error {
	if topic = schema.Fold(strings.TrimRight(topic, "( )")); topic == "" {
		s.listCommands()
		return nil
	}
	all, err := readBuiltins(ctx, s.conn)
	if err != nil {
		return err
	}
	if all = append(all, readAdded(ctx, s.conn)...); topic == everyFunction {
		s.listFunctions(all)
		return nil
	}
	if named := all.where(func(name string) bool { return name == topic }); len(named) != 0 {
		for _, f := range named {
			s.explain(f)
		}
		return nil
	}
	if like := all.where(func(name string) bool { return strings.Contains(name, topic) }); len(like) != 0 {
		s.listFunctions(like)
		return nil
	}
	return fault.New(fault.UnknownFunction, "no function is called %q%s", topic, cmp.Or(schema.Suggest(topic, all.names()), `; \help functions lists them`))
}

func (s *shell) listCommands() {
	s.paragraph("", `End a statement with ; or, to see each value whole on its own line, with \G.`)
	s.paragraph("", "Tab completes, Ctrl-R searches the history, Ctrl-C cancels a statement.")
	s.paragraph("", "SUMMARIZE, before a table or a query, profiles its columns.")
	for _, c := range commands() {
		s.paragraph(fmt.Sprintf("  %-18s ", c.names[0]+" "+c.argument), c.help)
	}
}

func (s *shell) explain(f builtin) {
	s.paragraph("", f.usage)
	s.paragraph("  ", f.summary)
	if len(f.names) > 1 {
		s.paragraph("  ", "Also called "+strings.Join(f.names[1:], ", ")+".")
	}
}

func (s *shell) listFunctions(functions builtins) {
	var families []string
	members := map[string][]string{}
	for _, f := range functions {
		if !slices.Contains(families, f.family) {
			families = append(families, f.family)
		}
		members[f.family] = append(members[f.family], f.names[0])
	}
	for _, family := range families {
		s.paragraph("", family)
		s.paragraph("  ", strings.Join(members[family], ", "))
	}
}

// paragraph prints text after lead, breaking lines between words and indenting
// the later ones as far as the first.
func (s *shell) paragraph(lead, text string) {
	width, _, _ := terminalSize(s.Err)
	width = min(cmp.Or(width, helpWidth), helpWidth)
	line, gap := lead, ""
	for word := range strings.FieldsSeq(render.Visible(text)) {
		if gap != "" && runewidth.StringWidth(line+gap+word) >= width {
			fmt.Fprintln(s.Err, line)
			line, gap = strings.Repeat(" ", len(lead)), ""
		}
		line, gap = line+gap+word, " "
	}
	fmt.Fprintln(s.Err, line)
}
