package e2e

import (
	"database/sql"
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-sql-driver/mysql"
)

// running is the content of running.json.
type running struct {
	MySQL  []string `json:"mysql"`
	Flight []string `json:"flight"`
	HTTP   []string `json:"http"`
	Nodes  []struct {
		Name string `json:"name"`
		Role string `json:"role"`
		PID  int    `json:"pid"`
		Dir  string `json:"dir"`
	} `json:"nodes"`
}

// server is a serve, cluster or master command that is ready.
type server struct {
	*process
	running
	// password is root's. It is empty for a master that joined another.
	password string
}

// startNode starts a server of any kind on free ports, and waits for its ready line.
func (u user) startNode(dir, command string, flags ...string) *process {
	u.t.Helper()
	p := u.start(slices.Concat([]string{command, "--data", dir, "--port", "0"}, flags)...)
	p.until("the ready line", func() bool { return strings.Contains("\n"+p.stdout.String(), "\nready") })
	return p
}

// serveFrom is startNode for a command that writes running.json.
func (u user) serveFrom(dir, command string, flags ...string) *server {
	u.t.Helper()
	s := &server{process: u.startNode(dir, command, flags...)}
	u.check(json.Unmarshal([]byte(u.read(filepath.Join(dir, "running.json"))), &s.running))
	if !slices.Contains(flags, "--join") {
		s.password = u.secret(filepath.Join(dir, "root-password"))
	}
	return s
}

// serve runs one process on the user's data folder.
func (u user) serve(flags ...string) *server {
	u.t.Helper()
	return u.serveFrom("data", "serve", flags...)
}

// cluster runs separate processes on the user's data folder.
func (u user) cluster(flags ...string) *server {
	u.t.Helper()
	return u.serveFrom("data", "cluster", flags...)
}

// through returns the owner, reaching one of the masters as if from afar.
func (s *server) through(master int) user {
	return s.owner.withEnv("SPHERE_PASSWORD="+s.password).withFlags("--host", s.Flight[master])
}

// openMySQL connects to one of the masters as root.
func (s *server) openMySQL(master int, password string) *sql.DB {
	u, config := s.owner, mysql.NewConfig()
	u.t.Helper()
	config.User, config.Passwd, config.Net, config.Addr, config.DBName = "root", password, "tcp", s.MySQL[master], "main"
	config.ReadTimeout = patience
	connector, err := mysql.NewConnector(config)
	u.check(err)
	db := sql.OpenDB(connector)
	u.t.Cleanup(func() { db.Close() })
	return db
}

// engine is a way to run SphereQL on a user's data folder.
type engine struct {
	name  string
	start func(user)
}

// engines are for behaviour that must not depend on where the work is done.
func engines() []engine {
	return []engine{
		{"embedded", func(user) {}},
		{"cluster", func(u user) { u.cluster("--slaves", "3", "--file-root", u.home) }},
	}
}
