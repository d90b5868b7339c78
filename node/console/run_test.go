package console_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/sphereql/sphere/node/console"
)

func TestValuesKeepTheirDigits(t *testing.T) {
	b := plainSite(t).logIn().openTab()
	b.gives("SELECT 9223372036854775807, 12345678901234567890.123456789012345678, NULL, 'NULL', '', x'00FF', true",
		`"rows":[["9223372036854775807","12345678901234567890.123456789012345678",null,"NULL","","0x00FF","true"]]`)
	b.gives("/*!40101 SET @a = 5 */; SELECT @a /*!40101 + 1 */", `"rows":[["6"]]`)
	b.gives("SELECT n FROM notes WHERE false", `"rows":[]`)
}

func TestBigResultsAreCut(t *testing.T) {
	b := plainSite(t).logIn().openTab()
	for rows, cut := range map[int]bool{console.EditorRows: false, console.EditorRows + 1: true, 1e9: true} {
		if r := b.last(fmt.Sprintf("SELECT * FROM numbers(%d)", rows)).Outcome.Result; len(r.Values) != console.EditorRows || r.Cut != cut {
			t.Errorf("of %d rows, %d came, and cut is %v", rows, len(r.Values), r.Cut)
		}
	}
	if r := b.last("SELECT repeat('東', 30000) FROM numbers(500)").Outcome.Result; !r.Cut || !r.Shortened || !strings.HasSuffix(*r.Values[0][0], "東…") {
		t.Errorf("%d rows came; cut is %v and shortened %v", len(r.Values), r.Cut, r.Shortened)
	}
}

func TestAnErrorIsGivenItsPlace(t *testing.T) {
	s := plainSite(t)
	b := s.logIn().openTab()
	for marked, words := range map[string]string{
		"SELECT '😀;'; -- x\n SELECT 1; SELECT '😀' FROM «WHERE»":             "line 2, column 28",
		"SELECT 1;\nSELECT n\nFROM notes ORDER «BY»;":                       "line 3, column 20",
		"SELECT 'nme', «`NME`» FROM notes":                                  "unknown column",
		"SELECT t.n, «u.n» FROM notes t":                                    "unknown column",
		"SELECT «nosuch»(1)":                                                "nosuch",
		"SELECT 1; «SELECT CAST('x' AS INT)»; INSERT INTO notes VALUES (2)": `"x"`,
	} {
		sql := strings.NewReplacer("«", "", "»", "").Replace(marked)
		f, units := b.last(sql).Outcome.Failure, utf16.Encode([]rune(sql))
		if got := string(utf16.Decode(units[:f.From])) + "«" + string(utf16.Decode(units[f.From:f.To])) + "»" + string(utf16.Decode(units[f.To:])); got != marked || !strings.Contains(f.Message, words) {
			t.Errorf("got %q with %q, want %q with %q", got, f.Message, marked, words)
		}
	}
	s.await("SELECT count(*) FROM notes", "1")
}

const (
	endless = "SELECT sum(number % 7) FROM numbers(1000000000000000)"
	annRuns = "SELECT count(*) FROM system.queries WHERE user = 'ann' AND state = 'running'"
)

func TestALongStatementRunsUntilItIsEnded(t *testing.T) {
	const portLimit = 2 * time.Second // the HTTP port's, on reading a request and writing its answer
	s := newSite(t, func(server *httptest.Server) {
		server.Config.ReadTimeout, server.Config.WriteTimeout, server.Config.IdleTimeout = portLimit, portLimit, time.Hour
		server.Start()
	})
	b := s.logIn().openTab()
	ctx, leave := context.WithCancel(t.Context())
	defer leave()
	for _, c := range []struct {
		end   func()
		words string
	}{
		{func() {
			s.await(fmt.Sprint(annRuns, " AND seconds > ", 1.1*portLimit.Seconds()), "1")
			b.expect(b.route("run"), script("SELECT 1"), http.StatusConflict, "still running")
			b.expect(b.route("stop"), "", http.StatusOK, "")
		}, "the statement was cancelled"},
		{func() {
			b.expect("DELETE /api/queries/"+s.sql("SELECT max(id) FROM system.queries WHERE user = 'ann'"), "", http.StatusOK, "")
		}, "killed it"},
		{leave, "context canceled"},
	} {
		answered := make(chan reply)
		go func() {
			answered <- b.with(func(r *http.Request) { *r = *r.WithContext(ctx) }).try(b.route("run"), script(endless+"; INSERT INTO notes VALUES (2)"))
		}()
		s.await(annRuns, "1")
		c.end()
		if r := <-answered; !strings.Contains(r.body, c.words) {
			t.Errorf("got %s, want %q", r.body, c.words)
		}
		s.await(annRuns, "0")
	}
	s.await("SELECT count(*) FROM notes", "1")
}

func TestEachTabHasASessionOfItsOwn(t *testing.T) {
	s := plainSite(t)
	ann := s.logIn()
	first, second := ann.openTab(), ann.openTab()
	first.gives("SET @a = 'kept'; BEGIN; INSERT INTO notes VALUES (2)", `"affected":1`)
	first.gives("SELECT @a, count(*) FROM notes", `[["kept","2"]]`)
	second.gives("SELECT @a, count(*) FROM notes", `[[null,"1"]]`)
	s.sql(fmt.Sprint("KILL ", first.id))
	first.expect(first.route("run"), script("INSERT INTO notes VALUES (3)"), http.StatusNotFound, "rolled back")
	for range console.MostEditors {
		ann.openTab()
	}
	second.expect(second.route("run"), script("SELECT 1"), http.StatusNotFound, "has ended")
	s.await(othersSessions, fmt.Sprint(console.MostEditors))
}

func TestThePagesOwnStatementsAreNotListed(t *testing.T) {
	s := plainSite(t)
	s.sql("GRANT PROCESS ON *.* TO ann")
	b := s.logIn().openTab()
	id := b.last("SELECT sum(n) FROM notes").Outcome.Query
	for view, words := range map[string]string{
		"queries": "sum(n)", fmt.Sprint("stages?id=", id): "scan notes", fmt.Sprint("segments?id=", id): "finished", "nodes": "slave", "health": `"rows":[["1","false","1",`,
		"copies": `"rows":[]`, "tables": "notes", "columns?database=main&table=notes": "bigint", "functions": "signature", "builtins": "median", "runs": "checksum", "schedules": "cron",
	} {
		b.expect("GET /api/views/"+view, "", http.StatusOK, words)
	}
	s.await("SELECT count(*) FROM system.queries WHERE user = 'ann'", "1")
}
