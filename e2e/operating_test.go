package e2e

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"syscall"
	"testing"
	"time"
)

// get returns an answer's status and then its body.
func (u user) get(url string) string { return u.getWith(url, nil) }

func (u user) getWith(url string, config *tls.Config) string {
	u.t.Helper()
	response, err := (&http.Client{Transport: &http.Transport{TLSClientConfig: config, DisableKeepAlives: true}}).Get(url)
	u.check(err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	u.check(err)
	return fmt.Sprint(response.StatusCode, " ", string(body))
}

// metric reads one of a node's, given with its labels.
func (u user) metric(addr, name string) (value float64) {
	u.t.Helper()
	_, rest, _ := strings.Cut(u.get("http://"+addr+"/metrics"), "\n"+name+" ")
	if _, err := fmt.Sscan(rest, &value); err != nil {
		u.t.Fatalf("there is no metric %s", name)
	}
	return value
}

// trusting verifies servers as any other program would.
func (u user) trusting(ca string) *tls.Config {
	config := &tls.Config{RootCAs: x509.NewCertPool(), MinVersion: tls.VersionTLS12}
	config.RootCAs.AppendCertsFromPEM([]byte(u.read(ca)))
	return config
}

func TestEveryNodeShowsItsHealth(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--slaves", "2")
	u.sql("CREATE TABLE t AS SELECT 1 AS n")
	u.refused("SELECT nonsense")
	for _, node := range s.Nodes {
		u.same(node.Name, u.get("http://"+node.HTTP+"/healthz")+u.getWith("https://"+node.HTTP+"/readyz", u.trusting("data/ca.pem")), "200 ok\n200 ok\n")
		if u.metric(node.HTTP, `sphere_slave_memory_budget_bytes{node="`+strings.Replace(node.Name, "master", "slave", 1)+`"}`) == 0 {
			t.Errorf("%s shows no budget", node.Name)
		}
	}
	s.signalNode("slave-2", syscall.SIGKILL)
	u.eventually("the loss to show", func() (string, bool) {
		return "", u.metric(s.HTTP[0], `sphere_node_up{node="slave-2",role="slave"}`) == 0
	})
	for name, want := range map[string]float64{
		`sphere_statements_total{outcome="failed"}`: 1, "sphere_leader": 1, "sphere_slices": 1, "sphere_slices_short_of_copies": 1, "sphere_slices_unreadable": 0,
	} {
		u.same(name, fmt.Sprint(u.metric(s.HTTP[0], name)), fmt.Sprint(want))
	}
}

func TestSettingsComeFromFlagsThenVariablesThenAFile(t *testing.T) {
	u := newUser(t)
	u.write("sphere.toml", "log-format = 'json'\nreplicas = 2\nmemory = '100MB'\nsite = 'file'\nrack = 'file'\nallow = ['127.0.0.0/8', '::1']\n[label]\ndisk = 'ssd'\n")
	s := u.serveFrom("data", "cluster", "--config", "sphere.toml", "--slaves", "1")
	u.withEnv("SPHERE_CONFIG=sphere.toml", "SPHERE_RACK=variable", "SPHERE_MEMORY=200MB", "SPHERE_TOKEN="+u.secret("data/slave-token")).
		startNode("s", "slave", "--join", s.Flight[0], "--memory", "300MB")
	u.expect("SELECT site, rack, labels, memory, @@replicas FROM system.nodes WHERE role = 'slave'", ",,,100000000,2", "file,variable,disk=ssd,300000000,2")

	s.through(0).withEnv("SPHERE_PASSWORD=wrong").refused("SELECT 1", "denied")
	refusals := 0
	for line := range strings.Lines(u.read("data/master-1/log")) {
		var entry struct{ Msg, User string }
		if u.check(json.Unmarshal([]byte(line), &entry)); entry.Msg == "refused a login" && entry.User == "root" {
			refusals++
		}
	}
	u.same("the refusals in the log", fmt.Sprint(refusals), "1")

	for content, phrase := range map[string]string{"replica = 2": `"replicas"`, "port = 'any'": "port", "port = ": "line 1", "allow = ['lan']": "not an address"} {
		u.write("bad.toml", content)
		u.start("serve", "--data", "other", "--config", "bad.toml").exits(2, phrase)
	}
}

func TestStoppingLetsStatementsFinish(t *testing.T) {
	for _, command := range [][]string{{"serve"}, {"cluster", "--masters", "3", "--slaves", "2"}} {
		t.Run(command[0], func(t *testing.T) {
			u := newUser(t)
			s := u.serveFrom("data", command[0], append(command[1:], "--grace", "1h")...)
			// It cannot end before its reader lets it.
			rows, err := s.openMySQL(0, s.password).Query("SELECT repeat('x', 1000), number FROM numbers(100000)")
			u.check(err)
			defer rows.Close()
			s.signal(syscall.SIGTERM)
			s.until("it to be unready", func() bool { return strings.Contains(u.get("http://"+s.HTTP[0]+"/readyz"), "stopping") })
			if err := s.openMySQL(0, s.password).Ping(); err == nil || !strings.Contains(err.Error(), "is stopping") {
				t.Errorf("a new client got %v", err)
			}
			count := 0
			for rows.Next() {
				count++
			}
			u.check(rows.Err())
			u.same("the rows", fmt.Sprint(count), "100000")
			s.exits(0)
		})
	}
}

func TestIdleAndStalledClientsAreDropped(t *testing.T) {
	u := newUser(t)
	s := u.serve()
	db := s.openMySQL(0, s.password)
	for _, statements := range [][]string{{"SET wait_timeout = 1", "SELECT 1"}, {"SET net_write_timeout = 1", "SELECT number FROM numbers(100000000000)"}} {
		conn, err := db.Conn(t.Context())
		u.check(err)
		_, err = conn.ExecContext(t.Context(), statements[0])
		u.check(err)
		rows, err := conn.QueryContext(t.Context(), statements[1])
		u.check(err)
		u.await("SELECT count(*) FROM system.sessions", "1")
		_, _, _ = rows.Err(), rows.Close(), conn.Close() // the server has hung up
	}
}

func TestCertificatesAndTokensRenewThemselves(t *testing.T) {
	u := newUser(t)
	s := u.serveFrom("m", "master", "--certificate-life", "4s", "--token-life", "8s")
	first, root := u.secret("m/slave-token"), u.withFlags("--data", "m")
	slave := u.serveFrom("a", "slave", "--join", s.Flight[0], "--token", first)
	expiry := func() time.Time {
		return time.Unix(int64(u.metric(slave.Nodes[0].HTTP, "sphere_certificate_expiry_seconds")), 0)
	}
	old := expiry()
	u.eventually("a renewal", func() (string, bool) { return "", expiry().After(old) })
	last := expiry()
	slave.stop()

	u.eventually("its certificate and the first token to expire", func() (string, bool) { return "", time.Since(last) > 4*time.Second })
	u.start("slave", "--data", "b", "--join", s.Flight[0], "--token", first).exits(1, "the token expired")
	s.join("slave", "b")
	u.startNode("a", "slave")
	root.expect("CREATE TABLE t AS SELECT 1 AS n; SELECT copies FROM system.slices", "2")
}

func TestBackupAndRestoreByCommand(t *testing.T) {
	u := newUser(t)
	u.cluster("--slaves", "2")
	u.makeFixed()
	u.sql("CREATE USER ann IDENTIFIED BY 'sesame'; GRANT SELECT ON fixed TO ann")
	u.start("backup", "main", "copy").exits(0, "200,000 rows")
	other := u.withFlags("--data", "other")
	other.start("restore", "nowhere").exits(1, "not a backup")
	other.run("restore", "copy")
	ann := u.serveFrom("other", "serve").through(0).withEnv("SPHERE_PASSWORD=sesame").withFlags("--user", "ann")
	u.same("the table", ann.run("export", "fixed", "-"), u.run("export", "fixed", "-"))
}
