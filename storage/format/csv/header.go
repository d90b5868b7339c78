package csv

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/literal"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/storage/format/textfile"
	"github.com/sphereql/sphere/wire/fault"
)

// maxTitleRows is how far down a file its header is looked for.
const maxTitleRows = 30

// verdict counts the columns that show a row to be a header, and to be data.
type verdict struct{ header, data int }

// weigh compares a row with the numbers and dates below it. Text columns say nothing.
func (s *sample) weigh(top int) (v verdict) {
	row, body := s.rows[top], s.body(top)
	years := 0
	for i, field := range row.fields[:min(len(row.fields), s.width)] {
		var below literal.Traits
		quotedBelow, yearsBelow := false, len(body) != 0
		for _, other := range body {
			if below |= literal.FamilyOf(other.fields[i]); below.Has(literal.SawText) {
				break
			}
			quotedBelow, yearsBelow = quotedBelow || other.quoted[i], yearsBelow && isYear(other.fields[i])
		}
		switch own := literal.FamilyOf(field); {
		case own == 0 || below.Has(literal.SawText) || below == 0 && (own == literal.SawText || row.quoted[i] && (len(body) != 0 || len(row.fields) == 1)):
		case below != 0 && (!below.Has(own) || row.quoted[i] && !quotedBelow && !strings.ContainsRune(field, rune(s.dialect.Delimiter))):
			v.header++
		case below != 0 && isYear(field) && !yearsBelow:
			years++
		default:
			v.data++
		}
	}
	// country,2023,2024 is a header; one number that could be a year is just a number.
	if v.data == 0 && years+v.header > 1 {
		return verdict{header: years + v.header}
	}
	return verdict{v.header, v.data + years}
}

func isYear(field string) bool {
	year, err := strconv.Atoi(field)
	return err == nil && year >= 1900 && year <= 2100
}

// skipTitle returns the first row below any title or notes. Rows are only ever
// skipped above something that looks like a header.
func (s *sample) skipTitle() int {
	// What the rows passed so far are like: narrower than the table, a single
	// phrase each, followed by a blank row, all starting with #.
	narrow, sparse, spaced, marked := true, true, false, true
	for top, row := range s.rows[:min(len(s.rows), maxTitleRows)] {
		filled := row.filled()
		full := len(row.fields) == s.width
		if filled == 0 {
			spaced = true
			continue
		}
		// In a sheet a title may stand in any column.
		first := row.fields[0]
		if s.dialect.Sheet {
			first = cmp.Or(row.fields...)
		}
		note := !full || s.width > 1 && filled <= max(1, s.width/3) && row.fields[s.width-1] == "" && literal.FamilyOf(first) == literal.SawText
		if note || s.groupsNames(top) {
			sparse, spaced = sparse && filled == 1 && (full || strings.Contains(row.fields[0], " ")), false
			narrow = narrow && filled < s.width
			marked = marked && strings.HasPrefix(row.fields[0], "#")
			continue
		}
		if top == 0 || s.width == 1 {
			return 0
		}
		v := s.weigh(top)
		if marked || v.data == 0 && (v.header > 0 && narrow || filled == s.width && (spaced || sparse && s.width >= 3)) {
			return top
		}
		break
	}
	return 0
}

// groupsNames reports whether a row is the upper one of a two-row header: words
// with gaps between them, above a name for every column.
func (s *sample) groupsNames(top int) bool {
	if top+1 == len(s.rows) {
		return false
	}
	row, next := s.rows[top], s.rows[top+1]
	words := func(r sampleRow) bool {
		return !slices.ContainsFunc(r.fields, func(field string) bool { return literal.FamilyOf(field)&^literal.SawText != 0 })
	}
	gaps := s.width - row.filled()
	// A lone gap at the start is how pandas and R head their row labels.
	if gaps == 0 || gaps == 1 && row.fields[0] == "" || len(next.fields) != s.width || next.filled() != s.width || !words(row) || !words(next) {
		return false
	}
	return s.weigh(top+1).header > 0
}

// hasHeader decides whether the first row names the columns.
func (s *sample) hasHeader(options source.Options) (bool, error) {
	row := s.rows[s.top]
	if options.Header != "" {
		return options.Header == "yes", nil
	}
	for _, field := range row.fields {
		if schema.Find(options.Target, strings.TrimSpace(field)) >= 0 {
			return true, nil
		}
	}
	switch v := s.weigh(s.top); {
	case v.header == 0 && v.data > 0:
		return false, nil
	case v.header > 0 && v.header >= v.data:
		return true, nil
	case v.header == 0 && len(options.Target) == 0:
		return true, nil
	}
	line := strings.Join(row.fields, string(s.dialect.Delimiter))
	return false, &textfile.RowError{Line: row.line, Field: -1, Cause: fault.New(fault.Ambiguous,
		"%s may be column names or data; give --header yes or --header no", schema.Excerpt([]byte(line)))}
}

// nameFields gives each of width fields a name of its own.
func nameFields(header []string, width int) []string {
	// A name that a spreadsheet wrapped over several lines becomes one line.
	unwrap := strings.NewReplacer("\r\n", " ", "\n", " ", "\r", " ", textfile.Mark, "")
	names := make([]string, width)
	for i := range min(width, len(header)) {
		names[i] = strings.TrimSpace(unwrap.Replace(header[i]))
	}
	source.MakeUnique(names)
	return names
}
