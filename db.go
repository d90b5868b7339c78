package sphere

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/planner/bind"
	"github.com/sphereql/sphere/udf/host"
	"github.com/sphereql/sphere/udf/reflected"
	"github.com/sphereql/sphere/wire/fault"
)

// mostIdle is how many unused connections a DB keeps.
const mostIdle = 8

// ErrClosed is for the use of a DB or a Session that has been closed.
var ErrClosed = errors.New("sphere: it has been closed")

// Code is an error's number, as MySQL has them: 1146 for an unknown table, 1213 for a
// conflict between transactions. An error of no particular kind has 1105.
func Code(err error) int { return int(fault.CodeOf(err)) }

// Option changes how a DB is opened.
type Option func(*config)

type config struct {
	memory                            int64
	user, password, cluster, database string
}

// WithMemory sets an embedded engine's budget. The default is three quarters of the machine's.
func WithMemory(bytes int64) Option { return func(c *config) { c.memory = bytes } }

// WithDatabase sets the current database. The default is main.
func WithDatabase(name string) Option { return func(c *config) { c.database = name } }

// WithLogin says who dials.
func WithLogin(user, password string) Option {
	return func(c *config) { c.user, c.password = user, password }
}

// WithCluster gives the fingerprint that a dialled cluster must have. Without it, the
// one first met at an address is remembered and demanded, as the sphere command does.
func WithCluster(fingerprint string) Option { return func(c *config) { c.cluster = fingerprint } }

func configure(options []Option) (c config) {
	for _, option := range options {
		option(&c)
	}
	return c
}

// DB is an engine or a cluster. It is safe for concurrent use. Each statement runs
// alone, so USE, SET and transactions need a [Session].
type DB struct {
	runner
	database string
	dial     func(context.Context) (client.Conn, error)
	// engine and registry are set if it is embedded.
	engine   *node.Engine
	registry *host.Registry

	// closing ends the statements, and users counts them and the open sessions.
	closing context.Context
	cancel  context.CancelFunc
	users   sync.WaitGroup
	mu      sync.Mutex
	idle    []client.Conn
}

// Open runs the engine in this process on a data folder, which it makes if need be.
// If a server is running on the folder, it connects to that as root.
func Open(ctx context.Context, dir string, options ...Option) (*DB, error) {
	c, db := configure(options), &DB{registry: &host.Registry{}}
	if c.memory != 0 && c.memory < node.LeastMemory {
		return nil, fault.New(fault.BadValue, "the memory budget must be at least %d MiB", node.LeastMemory>>20)
	}
	var err error
	db.engine, db.dial, err = node.Reach(ctx, node.Options{Dir: dir, Memory: node.Memory{Bytes: c.memory}, Service: node.Service{Registry: db.registry}})
	if err != nil {
		return nil, err
	}
	return db.start(ctx, c)
}

// Dial connects to a cluster through any of its masters, each given as HOST[:PORT].
func Dial(ctx context.Context, masters []string, options ...Option) (*DB, error) {
	c := configure(options)
	hosts := client.Hosts{Masters: masters, Cluster: c.cluster, Login: protocol.Login{User: cmp.Or(c.user, catalog.RootUser), Password: c.password}}
	return (&DB{dial: hosts.Dial}).start(ctx, c)
}

func (db *DB) start(ctx context.Context, c config) (*DB, error) {
	db.runner, db.database = runner{db.lend}, c.database
	db.closing, db.cancel = context.WithCancel(context.Background())
	if _, err := db.Exec(ctx, ""); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// Close cancels what is running, rolls back what is open, and waits for both.
func (db *DB) Close() error {
	db.mu.Lock()
	db.cancel()
	db.mu.Unlock()
	db.users.Wait()
	db.mu.Lock()
	defer db.mu.Unlock()
	var failures []error
	for _, conn := range db.idle {
		failures = append(failures, conn.Close())
	}
	if db.idle = nil; db.engine != nil {
		failures = append(failures, db.engine.Close())
	}
	return errors.Join(failures...)
}

// take gives a connection to a new user, who must then call users.Done.
func (db *DB) take(ctx context.Context) (conn client.Conn, err error) {
	db.mu.Lock()
	if db.closing.Err() != nil {
		db.mu.Unlock()
		return nil, ErrClosed
	}
	if db.users.Add(1); len(db.idle) > 0 {
		conn, db.idle = db.idle[len(db.idle)-1], db.idle[:len(db.idle)-1]
	}
	if db.mu.Unlock(); conn != nil {
		return conn, nil
	}
	if conn, err = db.dial(ctx); err == nil && db.database != "" {
		if _, err = conn.Execute(ctx, "USE "+schema.Quote(db.database), nil); err != nil {
			err = errors.Join(err, conn.Close())
		}
	}
	if err != nil {
		db.users.Done()
	}
	return conn, err
}

func (db *DB) lend(ctx context.Context, sql string) (*loan, error) {
	if changesSession(sql) {
		return nil, fault.New(fault.Unsupported, "USE, SET, locks and transactions last for a session; open one with DB.Session")
	}
	conn, err := db.take(ctx)
	if err != nil {
		return nil, err
	}
	return newLoan(ctx, db.closing, conn, func() {
		defer db.users.Done()
		db.mu.Lock()
		defer db.mu.Unlock()
		if len(db.idle) < mostIdle {
			db.idle = append(db.idle, conn)
		} else {
			_ = conn.Close() // nothing is open on it
		}
	}), nil
}

// Register makes a SQL function of a Go function, or of a value of an aggregate's type,
// until the DB is closed. It takes the forms that sphere udf add does, and calls them in
// this process by reflection, from several goroutines at once, with no limits. The DB must
// be embedded.
func (db *DB) Register(name string, function any) error {
	if db.engine == nil {
		return fault.New(fault.Unsupported, "only an embedded engine can call this process's functions; use AddFunctions")
	}
	code, err := reflected.Make(schema.Fold(name), function)
	if err = cmp.Or(err, bind.CheckName("function", name)); err != nil {
		return err
	}
	return db.registry.Add(code)
}
