package csv

import (
	"context"
	"errors"
	"io"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/literal"
	"github.com/sphereql/sphere/storage/format/textfile"
)

// survey is what a scan of a run of whole rows found.
type survey struct {
	textfile.Run
	profiles []literal.Profile
	charset  textfile.Charset
	// total is the last row, if it looks like the sum of the others.
	total textfile.Example
	// empty is the first row of nothing but delimiters.
	empty textfile.Example
}

// scanner surveys a file.
type scanner struct {
	stream textfile.Stream
	layout *layout
	// declared has the type that the table or the user gives each field, else NULL.
	declared []schema.Type
	lenient  bool
}

// Guess surveys from the first line at or after position that starts rows of the right width.
func (s *scanner) Guess(ctx context.Context, position, stop int64) *survey {
	in := io.NewSectionReader(s.stream.File, position-1, stop-position+textfile.GuessedBytes)
	lines := newReader(&layout{Dialect: dialect{Delimiter: ',', Quoting: unquoted}}, in, position-1, 0)
	for range textfile.MaxGuesses {
		if lines.row() != nil {
			break
		}
		found, err := s.Scan(ctx, lines.Position(), stop, textfile.GuessedBytes)
		if e, ok := errors.AsType[*textfile.RowError](err); !ok || e.Line > textfile.MaxGuesses {
			return found
		}
	}
	return nil
}

// Scan implements textfile.Scanner.
func (s *scanner) Scan(ctx context.Context, position, stop int64, longest int) (*survey, error) {
	in, release, err := s.stream.Open(position)
	if err != nil {
		return nil, err
	}
	defer release()
	r := newReader(s.layout, in, position, 0)
	r.stop, r.Longest = stop, longest
	found := &survey{Run: textfile.Run{From: position}, profiles: make([]literal.Profile, len(s.layout.Names))}
	if s.lenient {
		r.setAside = func(*textfile.RowError, []byte) error { found.Malformed++; return ctx.Err() }
	}
	var o literal.Observer
	for ctx.Err() == nil {
		start := r.Position()
		rows, err := r.batch()
		if err != nil {
			return nil, err
		}
		if rows == 0 {
			found.To, found.Lines = r.Position(), r.line
			return found, nil
		}
		found.Rows += int64(rows)
		if found.total = (textfile.Example{}); isTotal(r.text(r.cells[(rows-1)*len(s.declared)])) {
			found.total.Note(r.lines[rows-1], 0, r.text(r.cells[(rows-1)*len(s.declared)]))
		}
		found.noteEmpty(r)
		for field, t := range s.declared {
			if p := &found.profiles[field]; !t.IsString() && (t.ID != schema.Null || !p.Traits.Has(literal.SawText)) {
				r.observe(&o, p, field)
			}
		}
		if !textfile.IsASCII(r.Bytes[max(start-r.Base, 0):r.At]) {
			s.observeCharset(&found.charset, r)
		}
	}
	return nil, ctx.Err()
}

func (s *survey) noteEmpty(r *reader) {
	width := len(r.layout.Names)
	for row := 0; row < len(r.lines) && width > 1 && !s.empty.Found; row++ {
		// Such a row spans one byte for each delimiter.
		if first, last := r.cells[row*width], r.cells[(row+1)*width-1]; last.to == first.from+uint32(width-1) && r.blank(r.cells[row*width:][:width]) {
			s.empty.Note(r.lines[row], 0, nil)
		}
	}
}

func (r *reader) observe(o *literal.Observer, p *literal.Profile, field int) {
	width := len(r.layout.Names)
	p.Rows += int64(len(r.lines))
	for row, line := range r.lines {
		if c := r.cells[row*width+field]; c.from != c.to && (!r.Sheet || r.quoted(c) || !o.ObserveNumber(p, r.text(c))) {
			o.Observe(p, line, r.text(c))
		}
	}
}

func (s *scanner) observeCharset(found *textfile.Charset, r *reader) {
	width := len(s.declared)
	for row, line := range r.lines {
		for field, c := range r.cells[row*width:][:width] {
			if !s.declared[field].IsBinary() {
				found.Observe(line, field, r.text(c))
			}
		}
	}
}
