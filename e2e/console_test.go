//go:build clients

package e2e

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func (b browser) logsIn(name, password string) {
	b.t.Helper()
	b.do(chromedp.WaitVisible("#login"), chromedp.SetValue("[name=user]", name), chromedp.SetValue("[name=password]", password), chromedp.Click("#login button"))
}

func (b browser) opens(page string) {
	b.t.Helper()
	b.clicks(fmt.Sprintf("#pages [href='#/%s']", page))
	b.counts(fmt.Sprintf("#pages [href='#/%s'][aria-current]", page), "1")
}

func (b browser) runs(sql string) {
	b.t.Helper()
	b.counts("#run:enabled", "1")
	b.do(chromedp.SetValue("#sql", sql), chromedp.Focus("#sql"), chromedp.KeyEvent(kb.Enter, chromedp.KeyModifiers(kb.ModifierCtrl)))
}

const endlessSum = "SELECT sum(number % 7) FROM numbers(1000000000000000)"

func TestClientConsoleRunsSQLAndKeepsTextAsText(t *testing.T) {
	const markup = `<img src=x onerror="document.title=1"><b id=planted>`
	u := newUser(t)
	s := u.serve()
	u.sql("CREATE TABLE `" + markup + "` AS SELECT '" + markup + "' AS `" + markup + "`; CREATE USER ann IDENTIFIED BY 'right'")
	b, asText := u.openBrowser(), regexp.QuoteMeta(markup)
	b.do(chromedp.Navigate("https://" + s.HTTP[0]))
	b.logsIn(markup, "wrong")
	b.shows("#refusal", "Access denied.*"+asText)
	b.logsIn("root", s.password)

	b.runs("SELECT *, 9007199254740993, 0.10, NULL FROM `" + markup + "`")
	b.shows("#outcomes", "1 row.*"+asText+".*"+asText+`\t9007199254740993\t0.10\tNULL`)
	b.counts("#planted, main img", "0")
	b.runs("SELECT '😀';\nSELECT 1 FROM WHERE")
	b.shows("#outcomes", "^syntax error at line 2, column 15")
	b.shows("mark", "^WHERE$")
	b.runs("SELECT * FROM numbers(1000000)")
	b.shows("#outcomes", "The first 1,000 rows.*more rows than the console shows")
	b.runs(endlessSum)
	b.shows("#status", "Running")
	u.await(busySlaves, "1")
	b.do(chromedp.Click("#stop"))
	b.shows("#outcomes", "cancelled")

	b.opens("queries")
	b.shows("main", asText)
	b.counts("#planted, main img", "0")
	b.opens("tables")
	b.clicks("main td a")
	b.shows("#columns", asText+".*Column.*"+asText)
	b.counts("#planted, main img", "0")
	b.clicks("#columns button:last-child")
	b.do(chromedp.Click("#run"))
	b.shows("#outcomes", "^1 row.*null_percentage")
	b.opens("functions")
	b.do(chromedp.SendKeys("input[type=search]", "quantile_d"))
	b.counts("main tbody tr", "1")

	b.do(chromedp.Reload())
	b.shows("#who", "root on master")
	b.do(chromedp.Click("#logout"))
	b.logsIn("ann", "right")
	b.shows("#who", "ann on master")
	b.opens("sql")
	b.holds("document.querySelector('#sql').value", "^$")
	b.opens("nodes")
	b.shows("main .problem", "denied.*PROCESS")
	u.sql("DROP USER ann")
	b.opens("tables")
	b.shows("#refusal", "log in again")
}

func TestClientConsoleRefusesAnotherSite(t *testing.T) {
	u := newUser(t)
	s := u.serve()
	b, console := u.openBrowser(), "http://"+s.HTTP[0]
	b.do(chromedp.Navigate(console))
	b.logsIn("root", s.password)
	b.runs("CREATE TABLE kept (n INT)")
	b.shows("#outcomes", "Done")
	editor := u.sql("SELECT session FROM system.queries WHERE `sql` LIKE 'CREATE TABLE kept%'")
	// The form's one field spells the JSON that the console takes.
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `<!doctype html><iframe src="`+console+`" onload="document.title='framed'"></iframe>
			<form method=post enctype=text/plain action="`+console+`/api/editors/`+editor+`/run"><input name='{"sql": "DROP TABLE kept", "x": "' value='"}'></form>`)
	}))
	defer other.Close()
	// The first is another port of the same host, to which the cookie is no stranger.
	for _, site := range []string{other.URL, strings.Replace(other.URL, "127.0.0.1", "localhost", 1)} {
		ctx, closeTab := chromedp.NewContext(b.ctx)
		tab := browser{u, ctx}
		u.check(chromedp.Do(ctx, chromedp.Navigate(site)))
		tab.holds("document.title", "framed")
		tab.holds(fmt.Sprintf(`window.sent ??= fetch("%s/api/editors/%s/run", {method: "POST", credentials: "include", headers: {"X-Sphere-Token": "none"}, body: '{"sql": "DROP TABLE kept"}'})
			.then(() => "answered", () => "refused").then((how) => { document.title = how }), document.title`, console, editor), "refused$")
		tab.holds("document.forms[0].submit()", "undefined")
		tab.shows("body", "another site cannot post")
		closeTab()
	}
	b.runs("SELECT count(*) + 7 FROM kept")
	b.shows("#outcomes td", "^7$")
}

func TestClientConsoleShowsACluster(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--masters", "1", "--slaves", "2")
	u.sql("CREATE TABLE t AS SELECT number AS n FROM numbers(100000); CREATE SCHEDULE '0 3 1 1 *' FOR TERASORT 5000000")
	u.run("terasort", "--size", "1MB")
	b := u.openBrowser()
	b.do(chromedp.Navigate("http://" + s.HTTP[0]))
	b.logsIn("root", s.password)
	b.runs("SELECT n % 3 AS k, count(*) FROM t GROUP BY k")
	b.clicks("#outcomes a")
	b.shows(".graph", "Stage 1.*scan t.*Stage 2.*to the client")
	b.counts(".graph path", "1")
	b.holds("document.querySelector('.timeline').textContent", `slave-\d.*Stage 1, segment \d+, attempt \d: finished`)

	running := u.start("sql", "-e", endlessSum)
	b.opens("queries")
	b.clicks(".kill")
	running.exits(1, "killed it")

	b.opens("terasort")
	b.shows("main", `0 3 1 1 \*\t5 MB.*valid\t1 MB\t2`)
	b.counts(".history circle", "1")

	b.opens("nodes")
	b.shows("main", `Slaves alive\s+2 of 2.*Short of copies\s+0`)
	s.signalNode("slave-2", syscall.SIGKILL)
	b.shows("main", `Slaves alive\s+1 of 2.*slave-2\tdead.*Short of copies\s+[1-9].*main.t\tslave-2\taway`)
}
