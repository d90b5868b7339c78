package e2e

import (
	"database/sql"
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/go-sql-driver/mysql"

	"github.com/sphereql/sphere"
)

// running is the content of running.json.
type running struct {
	MySQL   []string      `json:"mysql"`
	Flight  []string      `json:"flight"`
	HTTP    []string      `json:"http"`
	Nodes   []runningNode `json:"nodes"`
	Cluster string        `json:"cluster"`
}

type runningNode struct {
	Name string `json:"name"`
	Role string `json:"role"`
	PID  int    `json:"pid"`
	Dir  string `json:"dir"`
	Addr string `json:"addr"`
	HTTP string `json:"http"`
}

// server is a serve, cluster or master command that is ready.
type server struct {
	*process
	running
	// password is root's. It is empty for a master that joined another.
	password string
	dir      string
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
	s := &server{process: u.startNode(dir, command, flags...), dir: dir}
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
	return s.owner.openMySQL(s.MySQL[master], "root", password, "false")
}

// openMySQL uses TLS as the driver's setting of that name says.
func (u user) openMySQL(addr, name, password, tls string) *sql.DB {
	config := mysql.NewConfig()
	u.t.Helper()
	config.User, config.Passwd, config.Net, config.Addr, config.DBName, config.TLSConfig = name, password, "tcp", addr, "main", tls
	config.ReadTimeout = patience
	connector, err := mysql.NewConnector(config)
	u.check(err)
	db := sql.OpenDB(connector)
	u.t.Cleanup(func() { db.Close() })
	return db
}

// dial connects as root with the Go API, which goes on to other masters if it loses these.
func (s *server) dial(masters ...string) *sphere.DB {
	u := s.owner
	u.t.Helper()
	db, err := sphere.Dial(u.t.Context(), masters, sphere.WithLogin("root", s.password), sphere.WithCluster(s.Cluster))
	u.check(err)
	u.t.Cleanup(func() { db.Close() })
	return db
}

func (s *server) node(name string) runningNode {
	s.owner.t.Helper()
	at := slices.IndexFunc(s.Nodes, func(node runningNode) bool { return node.Name == name })
	if at < 0 {
		s.owner.t.Fatalf("there is no node %q", name)
	}
	return s.Nodes[at]
}

// signalNode signals one of a cluster's processes.
func (s *server) signalNode(name string, signal syscall.Signal) {
	s.owner.t.Helper()
	s.owner.check(syscall.Kill(s.node(name).PID, signal))
}

// join starts a further node by hand, in a folder that has its name.
func (s *server) join(role, name string, flags ...string) *process {
	u := s.owner
	u.t.Helper()
	token := u.secret(filepath.Join(s.dir, role+"-token"))
	return u.startNode(name, role, append([]string{"--join", strings.Join(s.Flight, ","), "--token", token, "--name", name}, flags...)...)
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
