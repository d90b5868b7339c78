// Package console serves a master's web pages. All that they show is read by
// running SQL in a session of the user who has logged in, so it knows no privileges.
//
// It is exported for SphereQL's own packages and is not a supported API.
package console

import (
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"sync"
	"time"

	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/session"
	"github.com/sphereql/sphere/wire/fault"
)

//go:embed assets
var assets embed.FS

// stallLimit is how long a browser has to take each part of an answer.
const stallLimit = 30 * time.Second

// Config describes a console.
type Config struct {
	Master *master.Master
	Guard  *access.Guard
	Files  session.Files
	// Names are those by which this machine may be asked for without TLS, beside localhost and any address.
	Names []string
}

// Console is an http.Handler. A request that came over TLS must have its TLS set.
type Console struct {
	Config
	http.Handler
	// life is how long a login lasts.
	life time.Duration

	// mu guards the logins, which are keyed by their cookies, and all that changes in them.
	mu     sync.Mutex
	logins map[string]*login
	closed bool
	// open counts the sessions that have not been closed.
	open sync.WaitGroup
}

// New returns a console that nobody has logged in to.
func New(config Config) *Console {
	c := &Console{Config: config, life: loginLife, logins: map[string]*login{}}
	pages, _ := fs.Sub(assets, "assets") // the name is valid
	routes := http.NewServeMux()
	routes.Handle("GET /{$}", http.FileServerFS(pages))
	routes.Handle("GET /assets/{file}", http.FileServerFS(assets))
	routes.Handle("POST /api/login", answer(c.logIn))
	for pattern, handle := range map[string]func(http.ResponseWriter, *http.Request, *login) error{
		"GET /api/login":              c.whoAmI,
		"DELETE /api/login":           c.logOut,
		"GET /api/views/{name}":       c.view,
		"DELETE /api/queries/{id}":    c.kill,
		"POST /api/editors":           c.openEditor,
		"DELETE /api/editors/{id}":    c.closeEditor,
		"POST /api/editors/{id}/run":  c.run,
		"POST /api/editors/{id}/stop": c.stop,
	} {
		routes.Handle(pattern, answer(func(w http.ResponseWriter, r *http.Request) error {
			l, err := c.identify(r)
			if err != nil {
				return err
			}
			return handle(w, r, l)
		}))
	}
	c.Handler = c.guarded(routes)
	return c
}

// Close ends every login, and waits for their statements.
func (c *Console) Close() {
	c.mu.Lock()
	c.closed = true
	for _, l := range c.logins {
		l.end()
	}
	c.mu.Unlock()
	c.open.Wait()
}

// refusal is an error with a status of its own.
type refusal struct {
	status int
	error
}

func refuse(status int, message string) error { return refusal{status, errors.New(message)} }

func statusOf(err error) int {
	if r, ok := errors.AsType[refusal](err); ok {
		return r.status
	}
	switch fault.CodeOf(err) {
	case fault.AccessDenied, fault.DatabaseDenied, fault.TableDenied, fault.PrivilegeDenied:
		return http.StatusForbidden
	case fault.UnknownSession, fault.UnknownTable, fault.UnknownDatabase:
		return http.StatusNotFound
	case fault.Unreachable:
		return http.StatusServiceUnavailable
	}
	return http.StatusInternalServerError
}

// answer makes a handler of a function that has written nothing if it fails.
func answer(f func(http.ResponseWriter, *http.Request) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if err := f(w, r); err != nil {
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(statusOf(err))
			_ = send(w, map[string]string{"error": err.Error()}) // nobody else can be told
		}
	})
}

// send writes a line of JSON at once. The port's own time limit is for quick answers, and is put back each time.
func send(w http.ResponseWriter, value any) error {
	control := http.NewResponseController(w)
	if w.Header().Get("Content-Type") == "" {
		w.Header().Set("Content-Type", "application/json")
	}
	if err := control.SetWriteDeadline(time.Now().Add(stallLimit)); err != nil {
		return err
	} else if err := json.NewEncoder(w).Encode(value); err != nil {
		return err
	}
	return control.Flush()
}

// receive reads a request's JSON.
func receive(w http.ResponseWriter, r *http.Request, mostBytes int64, into any) error {
	// Only once the body has been read to its end does the server watch for the browser leaving.
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, mostBytes))
	if errors.As(err, new(*http.MaxBytesError)) {
		return refuse(http.StatusRequestEntityTooLarge, fmt.Sprintf("the request is over %d bytes; run long scripts with sphere sql -f", mostBytes))
	} else if err != nil || json.Unmarshal(body, into) != nil {
		return refuse(http.StatusBadRequest, "the request is not the JSON that was expected")
	}
	return nil
}
