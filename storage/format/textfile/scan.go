package textfile

import (
	"context"
	"errors"
	"math"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
)

// RunBytes is how much text makes a part. It is less than a part's size, since numbers grow when parsed.
const RunBytes = source.PartBytes / 2

// A guess at where a row starts is given up after so many tries, or on meeting a row
// so long that the guess is probably wrong.
const (
	MaxGuesses   = 32
	GuessedBytes = 1 << 20
)

// Unknown is the end of text that can only be read from its start.
const Unknown = math.MaxInt64

// Run is a stretch of whole rows.
type Run struct {
	From, To               int64
	Rows, Lines, Malformed int64
}

func (r *Run) run() *Run { return r }

// AppendPart appends the run, unless it holds nothing, as a part that starts on a line.
func (r *Run) AppendPart(parts []source.Part, line int64, columns int) []source.Part {
	if r.Rows+r.Malformed == 0 {
		return parts
	}
	return append(parts, source.Part{Bytes: r.To - r.From + 4*r.Rows*int64(columns), Rows: r.Rows, From: r.From, To: r.To, First: line})
}

// Survey is a pointer to what a format found in a Run, which it embeds.
type Survey interface {
	comparable
	run() *Run
}

// Scanner surveys runs of a file. It counts lines from 0 in each.
type Scanner[S Survey] interface {
	// Scan surveys the rows that start from position, where one does, up to stop.
	Scan(ctx context.Context, position, stop int64, longest int) (S, error)
	// Guess scans from where the first row at or after position seems to start. It
	// returns nil if it finds none.
	Guess(ctx context.Context, position, stop int64) S
}

// Span is the text to scan, which starts with a row on some Line, and the size of its runs.
type Span struct{ From, To, Line, Step int64 }

// ScanAll passes the surveys of a span to add in order, each with its first line.
//
// Only a scan from the top can tell where a row starts. So each run is first scanned,
// in parallel, from a guess; a guess counts if the run before ended exactly there, and
// otherwise the run is scanned again.
func ScanAll[S Survey](ctx context.Context, scanner Scanner[S], span Span, add func(found S, line int64) error) (err error) {
	position, line, step := span.From, span.Line, span.Step
	if span.To == Unknown {
		step = Unknown - position
	}
	for position < span.To {
		origin := position
		guesses := make([]S, min(int64(8*runtime.GOMAXPROCS(0)), (span.To-origin-1)/step+1))
		if err := guessAll(ctx, scanner, guesses, origin, step); err != nil {
			return err
		}
		for i, found := range guesses {
			var none S
			if found == none || found.run().From != position {
				if found, err = scanner.Scan(ctx, position, origin+int64(i+1)*step, MaxRowBytes); err != nil {
					if e, ok := errors.AsType[*RowError](err); ok {
						e.Line += line
					}
					return err
				}
			}
			if err := add(found, line); err != nil {
				return err
			}
			position, line = found.run().To, line+found.run().Lines
		}
		if position == origin || span.To == Unknown {
			break
		}
	}
	return nil
}

func guessAll[S Survey](ctx context.Context, scanner Scanner[S], guesses []S, origin, step int64) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := 0; i < len(guesses) && len(guesses) > 1; i++ {
		group.Go(func() (err error) {
			defer fault.Recover(&err)
			if from := origin + int64(i)*step; i == 0 {
				guesses[i], _ = scanner.Scan(ctx, from, from+step, MaxRowBytes) // an error is met again, in order
			} else {
				guesses[i] = scanner.Guess(ctx, from, from+step)
			}
			return ctx.Err()
		})
	}
	return group.Wait()
}
