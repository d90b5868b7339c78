package console

import (
	"context"
	"net/http"
	"time"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/session"
)

const (
	mostScript = 4 << 20
	// editorRows is as many as a page shows with ease.
	editorRows    = 1000
	progressEvery = 100 * time.Millisecond
)

// event is a line of the answer to a script. One of its fields is set.
type event struct {
	Progress *plan.Progress `json:"progress,omitempty"`
	Outcome  *outcome       `json:"outcome,omitempty"`
	// Done tells a whole answer from one that was cut off.
	Done bool `json:"done,omitempty"`
}

// outcome is what came of a statement.
type outcome struct {
	Result        *result  `json:"result,omitempty"`
	Failure       *failure `json:"failure,omitempty"`
	Query         int64    `json:"query"`
	Affected      int64    `json:"affected"`
	Seconds       float64  `json:"seconds"`
	Notes         []string `json:"notes,omitempty"`
	Warnings      []string `json:"warnings,omitempty"`
	Database      string   `json:"database"`
	InTransaction bool     `json:"inTransaction"`
}

// watched is a result whose progress goes to the browser.
type watched struct {
	*result
	w    http.ResponseWriter
	last time.Time
}

func (w *watched) Progress(p plan.Progress) error {
	if time.Since(w.last) < progressEvery {
		return nil
	}
	w.last = time.Now()
	return send(w.w, event{Progress: &p})
}

// run answers a script with a line for each statement, and stops at the first that fails.
func (c *Console) run(w http.ResponseWriter, r *http.Request, l *login) error {
	var asked struct{ SQL string }
	if err := receive(w, r, mostScript, &asked); err != nil {
		return err
	}
	ctx, s, release, err := c.occupy(r, l)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/x-ndjson")
	func() {
		defer release() // before the browser hears that it may send another
		for _, piece := range split(asked.SQL) {
			o := &outcome{}
			if err := c.review(r, l); err != nil { // a script can take hours
				o.Failure = piece.locate(err)
			} else {
				o = execute(ctx, s, piece, w)
			}
			if send(w, event{Outcome: o}) != nil || o.Failure != nil {
				return
			}
		}
	}()
	_ = send(w, event{Done: true}) // the browser may have gone
	return nil
}

func execute(ctx context.Context, s *session.Session, piece statement, w http.ResponseWriter) *outcome {
	if ctx.Err() != nil {
		return &outcome{Failure: piece.locate(errStopped)}
	}
	rows, began := &result{mostRows: editorRows}, time.Now()
	summary, err := s.Execute(ctx, piece.text(), &watched{rows, w, began})
	o := &outcome{
		Query: summary.Query, Affected: summary.Affected, Seconds: time.Since(began).Seconds(),
		Notes: summary.Notes, Warnings: summary.Warnings, Database: summary.Database, InTransaction: summary.InTransaction,
	}
	if err != nil && !rows.Cut {
		o.Failure = piece.locate(err)
	} else if rows.Heads != nil {
		o.Result = rows
	}
	return o
}
