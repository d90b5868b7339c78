package csv

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/sphereql/sphere/storage/format/literal"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/storage/format/textfile"
	"github.com/sphereql/sphere/wire/vector"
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
	if f.layout.Container.Narrow == textfile.Western && options.Encoding == "" {
		note(textfile.WesternNote)
	}
	if !f.layout.Dialect.Sheet {
		f.Facts = append(f.layout.Container.Facts(), fmt.Sprintf("delimiter %q", rune(f.layout.Dialect.Delimiter)))
	}
	f.Facts = append(f.Facts, [...]string{fmt.Sprintf("header on line %d", s.rows[s.top].line), "no header"}[vector.Bit(f.Positional)])
	if f.layout.Dialect.Quoting == unquoted {
		note(" has quotes in the middle of fields, so all its quotes were read as ordinary characters")
	}
	if d := f.layout.Dialect.Delimiter; options.Format == "tsv" && options.Delimiter == "" && d != '\t' {
		note(" was split at %q, not at tabs; if it has one column, give --delimiter tab", rune(d))
	}
	if len(f.Columns) == 1 && options.Delimiter == "" && strings.Contains(f.Columns[0].Name, "  ") {
		note(" was read as one column; columns that are lined up with spaces need a delimiter between them")
	}
	if s.top != 0 {
		note(": the lines above line %d were skipped as a title", s.rows[s.top].line)
	}
	if f.Positional && options.Header == "" {
		note(": line %d was read as data; if it names the columns, give --header yes", s.rows[s.top].line)
	}
	unnamed := func(field int) bool { return strings.TrimSpace(s.rows[s.top].fields[field]) == "" }
	if !f.Positional && slices.ContainsFunc(f.layout.Fields, unnamed) {
		i := slices.IndexFunc(f.layout.Fields, unnamed)
		note(" line %d was read as the header, but gives column %d no name, so it is %q", s.rows[s.top].line, i+1, f.Columns[i].Name)
	}
	units := s.unitsLine()
	if units != 0 {
		note(" line %d has no number or date where the rows below do, and was read as an ordinary row; if it holds units, remove it", units)
	}
	for column, i := range f.layout.Fields {
		c := f.Columns[column]
		p := &f.profiles[i]
		if _, declared := options.Declared(c.Name); declared || p.Texts == 1 && p.FirstText.Line == units {
			continue
		}
		f.explainText(s, i, options, note)
		if p.Family() == literal.SawNumber && namesDate(c.Name) && s.serialDates(i) {
			note(", column %q was read as numbers; if they are a spreadsheet's dates, each is so many days after 1899-12-30", c.Name)
		}
	}
	if f.empty.Found {
		note(" line %d has only delimiters; each such line was read as a row of NULLs", f.empty.Line)
	}
	if f.total.Found && len(f.Columns) > 1 {
		note(" line %d starts with %s and was read as an ordinary row", f.total.Line, f.total.Text)
	}
}

// explainText notes why a column that looks like numbers or dates is TEXT.
func (f *scannedFile) explainText(s *sample, field int, options source.Options, note func(string, ...any)) {
	p, name := &f.profiles[field], f.layout.Names[field]
	switch t := p.Traits; {
	case t.Has(literal.SawCode):
	case p.Texts != 0 && p.Texts <= max(p.Rows/10, 1) && t.Has(literal.SawNumber|literal.SawDate):
		note(" line %d, column %q: %s makes the column TEXT; if it means a missing value, give it with --null", p.FirstText.Line, name, p.FirstText.Text)
	case p.Family() == literal.SawDate && t.Has(literal.SawShortYear) && options.DateOrder == "":
		note(", column %q: dates with two-digit years stay TEXT unless you give --date-order", name)
	case t&literal.Families == literal.SawDate && t.HasAll(literal.SawDayFirst|literal.SawMonthFirst):
		note(", column %q: some dates have the day first and some the month, so the column is TEXT", name)
	case t&literal.Families == literal.SawNumber && t.HasAll(literal.SawPoint|literal.SawComma):
		note(", column %q: some numbers have a decimal point and some a decimal comma, so the column is TEXT", name)
	case p.Texts != 0 && s.measures(field):
		note(" line %d, column %q: %s has a unit, so the column is TEXT", p.FirstText.Line, name, p.FirstText.Text)
	}
}

// measures reports whether all the text in a field is amounts such as $5, 12% and 3 kg.
func (s *sample) measures(field int) bool {
	found := false
	for _, row := range s.body(s.top) {
		if field >= len(row.fields) || literal.FamilyOf(row.fields[field]) != literal.SawText {
			continue
		}
		amount := strings.Map(func(r rune) rune {
			if r == '%' || unicode.Is(unicode.Sc, r) {
				return -1
			}
			return r
		}, row.fields[field])
		if number, unit, _ := strings.Cut(amount, " "); len(unit) <= 3 && number != "" {
			amount = number
		}
		if found = literal.FamilyOf(amount) == literal.SawNumber; !found {
			break
		}
	}
	return found
}

// unitsLine is the line of the first row, if that has only words or nothing above
// several columns of numbers and dates. Otherwise it is 0.
func (s *sample) unitsLine() int64 {
	body := s.body(s.top)
	if len(body) < 2 {
		return 0
	}
	typed, worded := 0, false
	for i, field := range body[0].fields {
		own, below := literal.FamilyOf(field), literal.Traits(0)
		if own&^literal.SawText != 0 {
			return 0
		}
		for row := 1; row < len(body) && !below.Has(literal.SawText); row++ {
			below |= literal.FamilyOf(body[row].fields[i])
		}
		if below != 0 && !below.Has(literal.SawText) {
			typed, worded = typed+1, worded || own == literal.SawText
		}
	}
	if typed < 2 || !worded {
		return 0
	}
	return body[0].line
}

func namesDate(column string) bool {
	words := strings.FieldsFunc(strings.ToLower(column), func(r rune) bool { return !unicode.IsLetter(r) })
	return slices.ContainsFunc(words, func(word string) bool {
		return slices.Contains([]string{"date", "datetime", "timestamp", "day", "at", "on"}, word)
	})
}

// serialDates reports whether a field's numbers could all be days of this era as
// a spreadsheet counts them.
func (s *sample) serialDates(field int) bool {
	const from1970, to2064 = 25569, 60000
	found := false
	for _, row := range s.body(s.top) {
		if field >= len(row.fields) || literal.FamilyOf(row.fields[field]) == 0 {
			continue
		}
		days, err := strconv.ParseFloat(strings.Replace(row.fields[field], ",", ".", 1), 64)
		if found = err == nil && days >= from1970 && days < to2064; !found {
			break
		}
	}
	return found
}
