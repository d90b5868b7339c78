package csv

import (
	"context"
	"errors"
	"io"
	"math"
	"os"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/sphereql/sphere/catalog/schema"
)

// A guess at where a row starts is given up after so many tries, or on meeting
// a row so long that the guess is probably inside quotes.
const (
	maxGuesses   = 32
	guessedBytes = 1 << 20
)

// survey is what a scan of a run of whole rows found.
type survey struct {
	from, to    int64
	rows, lines int64
	profiles    []profile
	charset     charset
	// total is the last row, if it looks like the sum of the others.
	total example
	// empty is the first row of nothing but delimiters.
	empty example
}

// scanner surveys a file.
type scanner struct {
	file   *os.File
	layout *layout
	// declared has the type that the table or the user gives each field, else NULL.
	declared []schema.Type
}

// scanAll surveys the rows from a position in runs of about step bytes, and
// passes the surveys to add in order.
//
// Only a scan from the top can tell a line end from a newline in quotes. So each
// run is first scanned, in parallel, from a guess; a guess counts if the run
// before ended exactly there, and otherwise the run is scanned again.
func (s *scanner) scanAll(ctx context.Context, position, line, size, step int64, add func(*survey)) error {
	if !s.layout.Container.seekable() {
		size, step = position+1, math.MaxInt64-position
	}
	wave := int64(8 * runtime.GOMAXPROCS(0))
	for position < size {
		origin := position
		guesses := make([]*survey, min(wave, (size-origin-1)/step+1))
		if len(guesses) > 1 {
			var group errgroup.Group
			group.SetLimit(runtime.GOMAXPROCS(0))
			for i := range guesses {
				group.Go(func() error {
					guesses[i] = s.guess(ctx, origin+int64(i)*step, origin+int64(i+1)*step, i == 0)
					return ctx.Err()
				})
			}
			if err := group.Wait(); err != nil {
				return err
			}
		}
		for i, found := range guesses {
			if found == nil || found.from != position {
				var err error
				if found, err = s.scan(ctx, position, origin+int64(i+1)*step, maxRowBytes); err != nil {
					if e, ok := errors.AsType[*rowError](err); ok {
						e.line += line
					}
					return err
				}
			}
			add(found)
			position, line = found.to, line+found.lines
		}
		if position == origin || !s.layout.Container.seekable() {
			break
		}
	}
	return nil
}

// guess surveys from the first line at or after position that starts rows of
// the right width. It returns nil if it finds none.
func (s *scanner) guess(ctx context.Context, position, stop int64, exact bool) *survey {
	if exact {
		found, _ := s.scan(ctx, position, stop, maxRowBytes) // an error is met again, in order
		return found
	}
	lines := newReader(&layout{Dialect: dialect{Delimiter: ',', Quoting: unquoted}}, io.NewSectionReader(s.file, position-1, stop-position+guessedBytes), position-1, 0)
	for range maxGuesses {
		if lines.row() != nil {
			break
		}
		found, err := s.scan(ctx, lines.position(), stop, guessedBytes)
		if e, ok := errors.AsType[*rowError](err); !ok || e.line > maxGuesses {
			return found
		}
	}
	return nil
}

// scan surveys the rows that start from position up to stop. It counts lines from 0.
func (s *scanner) scan(ctx context.Context, position, stop int64, longest int) (*survey, error) {
	in, release, err := s.layout.Container.open(s.file, position)
	if err != nil {
		return nil, err
	}
	defer release()
	r := newReader(s.layout, in, position, 0)
	r.stop, r.longest = stop, longest
	found := &survey{from: position, profiles: make([]profile, len(s.layout.Names))}
	var o observer
	for ctx.Err() == nil {
		start := r.position()
		rows, err := r.batch()
		if err != nil {
			return nil, err
		}
		if rows == 0 {
			found.to, found.lines = r.position(), r.line
			return found, nil
		}
		found.rows += int64(rows)
		if found.total = (example{}); isTotal(r.text(r.cells[(rows-1)*len(s.declared)])) {
			found.total.note(r.lines[rows-1], 0, r.text(r.cells[(rows-1)*len(s.declared)]))
		}
		found.noteEmpty(r)
		for field, t := range s.declared {
			if p := &found.profiles[field]; !t.IsString() && (t.ID != schema.Null || !p.traits.has(sawText)) {
				o.observeField(p, r, field)
			}
		}
		if !isASCII(r.buffer[max(start-r.base, 0):r.at]) {
			s.observeCharset(&found.charset, r)
		}
	}
	return nil, ctx.Err()
}

func (s *survey) noteEmpty(r *reader) {
	width := len(r.layout.Names)
	for row := 0; row < len(r.lines) && width > 1 && !s.empty.found; row++ {
		// Such a row spans one byte for each delimiter.
		if first, last := r.cells[row*width], r.cells[(row+1)*width-1]; last.to == first.from+uint32(width-1) && r.blank(r.cells[row*width:][:width]) {
			s.empty.note(r.lines[row], 0, nil)
		}
	}
}

func (o *observer) observeField(p *profile, r *reader, field int) {
	width := len(r.layout.Names)
	p.rows += int64(len(r.lines))
	for row, line := range r.lines {
		if c := r.cells[row*width+field]; c.from != c.to {
			o.observe(p, line, r.text(c))
		}
	}
}

func (s *scanner) observeCharset(found *charset, r *reader) {
	width := len(s.declared)
	for row, line := range r.lines {
		for field, c := range r.cells[row*width:][:width] {
			if !s.declared[field].IsBinary() {
				found.observe(line, field, r.text(c))
			}
		}
	}
}
