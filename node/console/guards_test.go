package console_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/sphereql/sphere/node/console"
)

func header(name, value string) func(*http.Request) {
	return func(r *http.Request) { r.Header.Set(name, value) }
}

func host(name string) func(*http.Request) { return func(r *http.Request) { r.Host = name } }

func TestEveryCallNeedsTheCookieAndItsToken(t *testing.T) {
	s := plainSite(t)
	ann, again := s.logIn(), s.logIn()
	for _, route := range []string{
		"GET /api/login", "DELETE /api/login", "GET /api/views/tables", "DELETE /api/queries/1",
		"POST /api/editors", "DELETE /api/editors/1", "POST /api/editors/1/run", "POST /api/editors/1/stop",
	} {
		visitor{site: s, token: ann.token}.expect(route, "", http.StatusUnauthorized, "log in")
		visitor{site: s, cookie: ann.cookie, token: again.token}.expect(route, "", http.StatusUnauthorized, "log in")
		visitor{site: s, cookie: ann.cookie}.expect(route, "", http.StatusForbidden, console.TokenHeader)
	}
	if r := ann.expect("GET /api/login", "", http.StatusOK, `"ann"`); strings.Contains(r.body, ann.token) {
		t.Error("the token was given out again")
	}
	again.expect(ann.openTab().route("run"), script("SELECT 1"), http.StatusNotFound, "nothing was run")
	s.stranger().expect("POST /api/login", `{"user": "ann", "password": "wrong"}`, http.StatusUnauthorized, "Access denied")
	s.stranger().expect("POST /api/login", `{"user": `, http.StatusBadRequest, "JSON")
	s.stranger().expect("POST /api/login", strings.Repeat(" ", 9000), http.StatusRequestEntityTooLarge, "over")
	if got := s.Guard.Refusals.Load(); got != 1 {
		t.Errorf("the guard counted %d refusals", got)
	}
}

func TestOtherSitesAreRefused(t *testing.T) {
	s := plainSite(t)
	b := s.logIn().openTab()
	for _, foreign := range []func(*http.Request){
		header("Sec-Fetch-Site", "cross-site"), header("Sec-Fetch-Site", "same-site"), header("Origin", "http://other.test"), header("Origin", "null"),
	} {
		b.with(foreign).expect(b.route("run"), script("INSERT INTO notes VALUES (2)"), http.StatusForbidden, "another site")
		b.with(foreign).expect("POST /api/login", annsLogin, http.StatusForbidden, "another site")
	}
	s.await("SELECT count(*) FROM notes", "1")
	for name, status := range map[string]int{
		"localhost:1": 200, "[::1]:1": 200, "127.0.0.1": 200, "DB.test:80": 200, "other.test": 421, "localhost.other.test": 421, "127.0.0.1.other.test:1": 421,
	} {
		b.with(host(name)).expect("GET /", "", status, "")
	}
	page := b.expect("GET /", "", http.StatusOK, "<title>SphereQL").header
	if policy := page.Get("Content-Security-Policy"); !strings.Contains(policy, "frame-ancestors 'none'") || !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("the policy is %q", policy)
	}
	if !b.cookie.HttpOnly || b.cookie.SameSite != http.SameSiteStrictMode || b.cookie.Secure || b.cookie.MaxAge <= 0 {
		t.Errorf("the cookie is %v", b.cookie)
	}
}

func TestOverTLSTheCookieIsSecure(t *testing.T) {
	ann := newSite(t, (*httptest.Server).StartTLS).logIn()
	if ann.with(host("any.test")).expect("GET /", "", http.StatusOK, "SphereQL"); !ann.cookie.Secure {
		t.Errorf("the cookie is %v", ann.cookie)
	}
}

const othersSessions = "SELECT count(*) FROM system.sessions WHERE user = 'ann'"

func TestALoginEndsWithItsAccount(t *testing.T) {
	s := plainSite(t)
	for change, undo := range map[string]string{
		"ALTER USER ann ACCOUNT LOCK":          "ALTER USER ann ACCOUNT UNLOCK",
		"ALTER USER ann IDENTIFIED BY 'other'": "ALTER USER ann IDENTIFIED BY 'right'",
		"DROP USER ann":                        "CREATE USER ann IDENTIFIED BY 'right'",
	} {
		b := s.logIn().openTab()
		s.sql("GRANT DELETE ON main.notes TO ann")
		b.gives("SELECT 'still in'", "still in")
		s.sql(change)
		b.expect(b.route("run"), script("SELECT 1"), http.StatusUnauthorized, "account has changed")
		s.sql(undo)
		b.expect("GET /api/views/tables", "", http.StatusUnauthorized, "log in again")
		s.await(othersSessions, "0")
	}
}

func TestALoginEndsByLogoutAgeOrNumber(t *testing.T) {
	s := plainSite(t)
	b := s.logIn().openTab()
	b.gives("BEGIN; INSERT INTO notes VALUES (2)", `"inTransaction":true`)
	b.expect("DELETE /api/login", "", http.StatusOK, "")
	b.expect(b.route("run"), script("COMMIT"), http.StatusUnauthorized, "log in again")
	s.await(othersSessions, "0")
	s.await("SELECT count(*) FROM notes", "1")

	oldest, next := s.logIn(), s.logIn()
	for range console.MostLogins - 1 {
		s.logIn()
	}
	oldest.expect("GET /api/login", "", http.StatusUnauthorized, "log in again")
	next.expect("GET /api/login", "", http.StatusOK, "ann")

	s.SetLoginLife(time.Nanosecond)
	s.logIn().expect("GET /api/login", "", http.StatusUnauthorized, "log in again")
}

func TestPrivilegesApply(t *testing.T) {
	s := plainSite(t)
	b := s.logIn().openTab()
	if r := b.expect("GET /api/views/tables", "", http.StatusOK, "notes"); strings.Contains(r.body, "secrets") {
		t.Errorf("ann saw %s", r.body)
	}
	if r := b.expect("GET /api/views/queries", "", http.StatusOK, `"rows":[]`); strings.Contains(r.body, "root") {
		t.Errorf("ann saw %s", r.body)
	}
	for _, view := range []string{"nodes", "runs", "schedules", "columns?database=main&table=secrets"} {
		b.expect("GET /api/views/"+view, "", http.StatusForbidden, "denied")
	}
	b.expect("GET /api/views/stages?id="+s.sql("SELECT max(id) FROM system.queries"), "", http.StatusNotFound, "no running or recent")
	b.expect("DELETE /api/queries/"+s.sql("SELECT connection_id()"), "", http.StatusForbidden, "SUPER")
	b.expect("GET /api/views/columns?database=main&table=notes%60+n+--+", "", http.StatusForbidden, "notes` n")
	b.gives("TABLE secrets", "denied")
	b.gives("SELECT * FROM 'console.go'", "denied")
	b.gives("CREATE FUNCTION FROM 'console.go'", "built by the client")
}
