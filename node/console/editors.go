package console

import (
	"context"
	"net/http"
	"slices"
	"strconv"

	"github.com/sphereql/sphere/node/session"
	"github.com/sphereql/sphere/wire/fault"
)

// mostEditors is for each login. A further one ends the one that has been idle longest.
const mostEditors = 16

// seat is a session that lasts until it is ended, or its login is.
type seat struct {
	*session.Session
	ctx context.Context
	end context.CancelFunc
}

// editor is the session of one browser tab, which keeps its database, variables and transaction.
type editor struct {
	seat
	// stop is set while it runs a script.
	stop context.CancelFunc
}

func (c *Console) sit(r *http.Request, l *login, unlisted bool) (seat, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return seat{}, c.stopping()
	}
	ctx, end := context.WithCancel(l.ctx)
	s := session.New(c.Master, session.Client{ID: c.Master.NewID(), Account: l.user.Account, Host: r.RemoteAddr, HangUp: end, Files: c.Files, Unlisted: unlisted})
	c.open.Go(func() {
		<-ctx.Done()
		_ = s.Close() // it cannot fail
	})
	return seat{s, ctx, end}, nil
}

// serving returns a context that ends with the session, or when the browser goes.
func (s seat) serving(r *http.Request) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(s.ctx)
	unwatch := context.AfterFunc(r.Context(), cancel)
	return ctx, func() {
		unwatch()
		cancel()
	}
}

func (c *Console) openEditor(w http.ResponseWriter, r *http.Request, l *login) error {
	s, err := c.sit(r, l, false)
	if err != nil {
		return err
	}
	c.mu.Lock()
	l.editors = append(slices.DeleteFunc(l.editors, func(e *editor) bool { return e.ctx.Err() != nil }), &editor{seat: s})
	if len(l.editors) > mostEditors {
		l.editors[slices.IndexFunc(l.editors, func(e *editor) bool { return e.stop == nil })].end()
	}
	c.mu.Unlock()
	if s.ctx.Err() != nil {
		return refuse(http.StatusTooManyRequests, "too many tabs are running statements; wait for one to end")
	}
	return send(w, map[string]int64{"id": s.ID})
}

// withEditor calls f under the lock. An editor that has ended is not replaced in silence,
// since the rest of its transaction would then be committed alone.
func (c *Console) withEditor(r *http.Request, l *login, f func(*editor) error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	for i, e := range l.editors {
		if strconv.FormatInt(e.ID, 10) == r.PathValue("id") && e.ctx.Err() == nil {
			l.editors = append(slices.Delete(l.editors, i, i+1), e)
			return f(e)
		}
	}
	return fault.New(fault.UnknownSession, "nothing was run: this tab's session has ended, and any transaction in it was rolled back; run again to start a new one")
}

func (c *Console) closeEditor(_ http.ResponseWriter, r *http.Request, l *login) error {
	return c.withEditor(r, l, func(e *editor) error {
		e.end()
		return nil
	})
}

// stop leaves the script's own answer to say how far it got.
func (c *Console) stop(_ http.ResponseWriter, r *http.Request, l *login) error {
	return c.withEditor(r, l, func(e *editor) error {
		if e.stop != nil {
			e.stop()
		}
		return nil
	})
}

// occupy takes an editor for one script, until release.
func (c *Console) occupy(r *http.Request, l *login) (ctx context.Context, s *session.Session, release func(), err error) {
	err = c.withEditor(r, l, func(e *editor) error {
		if e.stop != nil {
			return refuse(http.StatusConflict, "this tab is still running a statement")
		}
		ctx, e.stop = e.serving(r)
		s, release = e.Session, func() {
			c.mu.Lock()
			defer c.mu.Unlock()
			e.stop()
			e.stop = nil
		}
		return nil
	})
	return ctx, s, release, err
}
