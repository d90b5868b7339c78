package csv

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/sphereql/sphere/storage/format/literal"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/storage/format/textfile"
	"github.com/sphereql/sphere/wire/vector"
)

// layout is everything about a file that reading a part needs.
type layout struct {
	Container textfile.Container
	Dialect   dialect
	// Names has one entry for each field of a row.
	Names []string
	// Fields has the field of each column, and Styles its style.
	Fields []int
	Styles []literal.Style
	Null   string
	// SkipEmpty is true when a row of empty fields is spacing, not a row of NULLs.
	SkipEmpty bool
	// Sheet is the Detail of the Sheet that the text is made from.
	Sheet []byte
}

// A sample ends after so many rows or, given a few rows, so many bytes.
const (
	sampleRows  = 200
	sampleBytes = 1 << 20
)

// sampleRow is one of the first rows of a file.
type sampleRow struct {
	fields []string
	quoted []bool
	// The positions and lines of this row and of the next.
	from, to       int64
	line, nextLine int64
}

// filled counts the fields that hold something.
func (r sampleRow) filled() int {
	n := 0
	for _, field := range r.fields {
		n += vector.Bit(strings.TrimSpace(field) != "")
	}
	return n
}

// sample is the top of a file as one dialect cuts it.
type sample struct {
	dialect dialect
	rows    []sampleRow
	// broken is why the sample ended early, if it did.
	broken error
	// width is the usual number of fields, and top the first row that is no title.
	width, top int
	crlf       bool
}

func takeSample(c textfile.Stream, d dialect, position, line int64) (*sample, error) {
	in, release, err := c.Open(position)
	if err != nil {
		return nil, err
	}
	defer release()
	r, s := newReader(&layout{Dialect: d}, in, position, line), &sample{dialect: d}
	for len(s.rows) < sampleRows && (r.Position() < sampleBytes || len(s.rows) < 3) {
		row := sampleRow{from: r.Position(), line: r.line}
		if err := r.row(); err != nil {
			if !errors.Is(err, io.EOF) {
				s.broken = &textfile.RowError{Line: row.line, Field: -1, Cause: err}
			}
			break
		}
		for _, c := range r.cells {
			row.fields, row.quoted = append(row.fields, string(r.text(c))), append(row.quoted, r.quoted(c))
		}
		row.to, row.nextLine = r.Position(), r.line
		s.crlf = s.crlf || bytes.HasSuffix(r.Bytes[:r.At], []byte("\r\n"))
		if len(s.rows) != 0 || row.filled() != 0 {
			s.rows = append(s.rows, row)
		}
	}
	s.measure()
	return s, nil
}

func (s *sample) measure() {
	counts := map[int]int{}
	for _, row := range s.rows {
		if n := len(row.fields); row.filled() != 0 {
			if counts[n]++; cmp.Or(counts[n]-counts[s.width], n-s.width) > 0 {
				s.width = n
			}
		}
	}
	s.top = s.skipTitle()
}

// body returns the rows of the usual width below the given one.
func (s *sample) body(below int) []sampleRow {
	return slices.DeleteFunc(slices.Clone(s.rows[below+1:]), func(row sampleRow) bool { return len(row.fields) != s.width })
}

// score ranks a delimiter: by how many rows agree with the first on their
// width, then by how many fields come out as numbers and dates, then by width.
// It is nil if the delimiter does not split the first row.
func (s *sample) score() []float64 {
	if len(s.rows) == 0 || len(s.rows[s.top].fields) < 2 {
		return nil
	}
	width := len(s.rows[s.top].fields)
	if width == s.width+1 || width == s.width-1 && s.trailing() {
		width = s.width
	}
	rows, agreeing, fields, typed := 0, 0, 1, 0
	for i, row := range s.rows[s.top:] {
		if row.filled() == 0 {
			continue
		}
		rows, agreeing = rows+1, agreeing+vector.Bit(len(row.fields) == width)
		for _, field := range row.fields[:len(row.fields)*vector.Bit(i < 10)] {
			fields, typed = fields+1, typed+vector.Bit(literal.FamilyOf(field)&^literal.SawText != 0)
		}
	}
	return []float64{float64(vector.Bit(s.broken == nil)) + float64(agreeing)/float64(rows), float64(typed) / float64(fields), float64(width)}
}

// trailing reports whether every row below the first ends with a delimiter.
func (s *sample) trailing() bool {
	return !slices.ContainsFunc(s.body(s.top), func(row sampleRow) bool { return row.fields[s.width-1] != "" })
}

// padded reports whether spaces follow every delimiter of the first row, or
// stand before them to line up the columns.
func (s *sample) padded() bool {
	row := s.rows[s.top]
	after, before := 0, 0
	for i, field := range row.fields {
		after += vector.Bit(i > 0 && !row.quoted[i] && strings.HasPrefix(field, " "))
		before += vector.Bit(!row.quoted[i] && strings.HasSuffix(field, " "))
	}
	return len(row.fields) > 1 && (after == len(row.fields)-1 || before > len(row.fields)/2)
}

// sniffDialect returns the sample of the delimiter that suits the file best.
func sniffDialect(c textfile.Stream, q quoting, options source.Options) (*sample, error) {
	candidates, position, line := ",;\t|", c.Mark, int64(1)
	fallbacks := " "
	if options.Format == "tsv" {
		candidates, fallbacks = "\t", ",;|"
	}
	head, err := c.Head()
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(head[c.Mark:], []byte("```")) {
		return nil, &textfile.RowError{Line: 1, Field: -1, Cause: errors.New("the table is inside a Markdown code fence; remove the lines that start with ```")}
	}
	if delimiter, length := separatorLine(string(head[c.Mark:])); length != 0 {
		candidates, fallbacks, position, line = delimiter, "", position+int64(length), 2
	}
	if options.Delimiter != "" {
		candidates, fallbacks = options.Delimiter, ""
	}
	var best *sample
	for _, delimiter := range []byte(candidates) {
		s, err := takeSample(c, dialect{Delimiter: delimiter, Quoting: q, Sheet: c.Convert != nil}, position, line)
		if err != nil {
			return nil, err
		}
		if best == nil || slices.Compare(s.score(), best.score()) > 0 {
			best = s
		}
	}
	for _, delimiter := range []byte(fallbacks) {
		if best.score() != nil {
			break
		}
		if s, err := takeSample(c, dialect{Delimiter: delimiter, Quoting: q, Sheet: c.Convert != nil}, position, line); err == nil && s.convincing() {
			best = s
		}
	}
	if len(best.rows) == 0 {
		return nil, cmp.Or(best.broken, errEmpty)
	}
	return best, nil
}

// convincing reports whether a delimiter that the file's name does not suggest
// makes so regular a table that it cannot be part of one column's text.
func (s *sample) convincing() bool {
	if s.width < 2 || s.top != 0 || s.broken != nil || len(s.body(-1)) != len(s.rows) {
		return false
	}
	v := s.weigh(0)
	if s.dialect.Delimiter == ' ' {
		return s.width >= 3 && v.header > 0 && s.rows[0].filled() >= s.width-1
	}
	// One column may hold 1,5 or "Smith, Ann".
	return v.header > 0 || s.width >= 3 || v.data == 0 && !s.padded()
}

var errEmpty = errors.New("the file is empty")

// separatorLine reads Excel's first line, sep=;
func separatorLine(head string) (delimiter string, length int) {
	end := strings.IndexAny(head, "\r\n")
	if end < 0 {
		return "", 0
	}
	line := head[:end]
	if len(line) == len(`"sep=;"`) {
		line = strings.Trim(line, `"`)
	}
	if len(line) != len("sep=;") || !strings.EqualFold(line[:4], "sep=") || !textfile.ValidDelimiter(line[4:]) {
		return "", 0
	}
	return line[4:], end + 1 + vector.Bit(strings.HasPrefix(head[end:], "\r\n"))
}

// fromSpreadsheet reports whether the file has a mark of having been saved from
// a spreadsheet, which writes a blank row as delimiters alone. Databases, and
// our writer, mean a row of NULLs by that.
func (s *sample) fromSpreadsheet(c textfile.Container) bool {
	return c.Mark != 0 || s.dialect.Sheet || s.top != 0 || s.dialect.Delimiter == ';' || s.crlf
}

// Recognise reports whether text that starts so may be delimited. JSON and XML
// are text too, but never what is meant.
func Recognise(head []byte) bool {
	return bytes.IndexAny(bytes.TrimSpace(head), "[{<") != 0 && looksLikeText(head)
}

func looksLikeText(head []byte) bool {
	line, _, _ := bytes.Cut(head, []byte{'\n'})
	return bytes.IndexByte(line, 0) < 0 && !bytes.HasPrefix(head, []byte("PK\x03\x04")) && !bytes.HasPrefix(head, []byte("PAR1\x15"))
}
