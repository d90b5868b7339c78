package console_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/node"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/console"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

// site is a console over an engine whose user ann may read the table notes.
type site struct {
	*console.Console
	t      *testing.T
	server *httptest.Server
	root   client.Conn
}

func newSite(t *testing.T, start func(*httptest.Server)) *site {
	t.Parallel()
	engine, err := node.Open(t.Context(), node.Options{Dir: t.TempDir()})
	vt.Check(t, err)
	guard := &access.Guard{Methods: map[string]access.Authenticator{"": access.Passwords{Authority: engine.Master.Authority}}}
	s := &site{Console: console.New(console.Config{Master: engine.Master, Guard: guard, Names: []string{"db.test"}}), t: t}
	s.root, err = engine.Connect(t.Context())
	vt.Check(t, err)
	s.server = httptest.NewUnstartedServer(s.Console)
	start(s.server)
	t.Cleanup(func() {
		s.Close()
		s.server.Close()
		vt.Check(t, s.root.Close())
		vt.Check(t, engine.Close())
	})
	s.sql("CREATE USER ann IDENTIFIED BY 'right'; CREATE TABLE notes AS SELECT 1 AS n; CREATE TABLE secrets (n INT); GRANT SELECT, INSERT ON main.notes TO ann")
	return s
}

func plainSite(t *testing.T) *site { return newSite(t, (*httptest.Server).Start) }

// sql runs statements as root, and returns the first value of the last.
func (s *site) sql(script string) (value string) {
	s.t.Helper()
	for statement := range strings.SplitSeq(script, ";") {
		result, err := client.Query(s.t.Context(), s.root, statement)
		if vt.Check(s.t, err); result.Batch.Rows > 0 {
			value = result.Text(0, 0)
		}
	}
	return value
}

func (s *site) await(query, want string) {
	s.t.Helper()
	for deadline := time.Now().Add(time.Minute); s.sql(query) != want; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.t.Fatalf("%s never gave %s", query, want)
		}
	}
}

// visitor sends what the console's own page would, and then makes any change.
type visitor struct {
	*site
	cookie *http.Cookie
	token  string
	change func(*http.Request)
}

type reply struct {
	status int
	header http.Header
	body   string
}

func (v visitor) with(change func(*http.Request)) visitor {
	v.change = change
	return v
}

// try may be called from any goroutine. A request that fails has no status.
func (v visitor) try(route, body string) reply {
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequest(method, v.server.URL+path, strings.NewReader(body))
	if err != nil {
		return reply{body: err.Error()}
	}
	if request.Header.Set(console.TokenHeader, v.token); v.cookie != nil {
		request.AddCookie(v.cookie)
	}
	if v.change != nil {
		v.change(request)
	}
	response, err := v.server.Client().Do(request)
	if err != nil {
		return reply{body: err.Error()}
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body) // one that is cut short lacks what is looked for
	return reply{response.StatusCode, response.Header, string(text)}
}

func (v visitor) expect(route, body string, status int, words string) reply {
	v.t.Helper()
	r := v.try(route, body)
	if r.status != status || !strings.Contains(r.body, words) {
		v.t.Fatalf("%s %.100s gave %d %.500s; want %d with %q", route, body, r.status, r.body, status, words)
	}
	return r
}

const annsLogin = `{"user": "ann", "password": "right"}`

func (s *site) stranger() visitor { return visitor{site: s, token: "none"} }

func (s *site) logIn() visitor {
	s.t.Helper()
	r := s.stranger().expect("POST /api/login", annsLogin, http.StatusOK, "token")
	var given struct{ Token string }
	vt.Check(s.t, json.Unmarshal([]byte(r.body), &given))
	cookie, err := http.ParseSetCookie(r.header.Get("Set-Cookie"))
	vt.Check(s.t, err)
	return visitor{site: s, cookie: cookie, token: given.Token}
}

// tab is a visitor with an editor.
type tab struct {
	visitor
	id int64
}

func (v visitor) openTab() tab {
	v.t.Helper()
	var opened struct{ ID int64 }
	vt.Check(v.t, json.Unmarshal([]byte(v.expect("POST /api/editors", "", http.StatusOK, "id").body), &opened))
	return tab{v, opened.ID}
}

func (b tab) route(action string) string { return fmt.Sprintf("POST /api/editors/%d/%s", b.id, action) }

func script(sql string) string {
	text, _ := json.Marshal(map[string]string{"sql": sql}) // strings always can be
	return string(text)
}

func (b tab) gives(sql, words string) {
	b.t.Helper()
	b.expect(b.route("run"), script(sql), http.StatusOK, words)
}

// last returns the outcome of a script's last statement.
func (b tab) last(sql string) (last console.Event) {
	b.t.Helper()
	for line := range strings.Lines(b.expect(b.route("run"), script(sql), http.StatusOK, `{"done":true}`).body) {
		var e console.Event
		if vt.Check(b.t, json.Unmarshal([]byte(line), &e)); e.Outcome != nil {
			last = e
		}
	}
	return last
}
