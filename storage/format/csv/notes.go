package csv

import (
	"fmt"
	"strings"

	"github.com/sphereql/sphere/storage/format/source"
)

func isTotal(text []byte) bool {
	if len(text) > 16 {
		return false
	}
	switch strings.ToLower(strings.Trim(string(text), " :")) {
	case "total", "totals", "grand total", "sum":
		return true
	}
	return false
}

// explain notes whatever about a scanned file might surprise its owner.
func (f *scannedFile) explain(s *sample, options source.Options) {
	note := func(format string, args ...any) { f.Notes = append(f.Notes, f.Path+fmt.Sprintf(format, args...)) }
	if f.layout.Container.Narrow == westernName && options.Encoding == "" {
		note(" is not UTF-8 and was read as Windows-1252; if its letters look wrong, give --encoding")
	}
	if f.layout.Dialect.Quoting == unquoted {
		note(" has quotes in the middle of fields, so all its quotes were read as ordinary characters")
	}
	if s.top != 0 {
		note(": the lines above line %d were skipped as a title", s.rows[s.top].line)
	}
	if f.Positional && options.Header == "" {
		note(": line %d was read as data; if it names the columns, give --header yes", s.rows[s.top].line)
	}
	for i, c := range f.Columns {
		p := &f.profiles[i]
		if _, declared := options.Declared(c.Name); declared {
			continue
		}
		if p.texts != 0 && p.texts <= max(p.rows/10, 1) && p.traits.has(sawNumber|sawDate) && !p.traits.has(sawCode) {
			note(" line %d, column %q: %s makes the column TEXT; if it means a missing value, give it with --null", p.firstText.line, c.Name, p.firstText.text)
		} else if p.family() == sawDate && p.traits.has(sawShortYear) && options.DateOrder == "" {
			note(", column %q: dates with two-digit years stay TEXT unless you give --date-order", c.Name)
		}
	}
	if f.total.found && len(f.Columns) > 1 {
		note(" line %d starts with %s and was read as an ordinary row", f.total.line, f.total.text)
	}
}
