package sphere

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"sync"

	"github.com/sphereql/sphere/wire/fault"
)

func init() { sql.Register("sphere", sqlDriver{}) }

// SQL gives the DB the interface of database/sql. Closing that leaves the DB open.
func (db *DB) SQL() *sql.DB { return sql.OpenDB(&connector{db: db}) }

// sqlDriver takes a data folder's path, or sphere://USER:PASSWORD@HOST,…/DATABASE?cluster=FINGERPRINT.
type sqlDriver struct{}

func (sqlDriver) Open(string) (driver.Conn, error) {
	return nil, errors.New("sphere: connections share an engine, so they come from sql.Open or OpenConnector")
}

func (sqlDriver) OpenConnector(name string) (driver.Connector, error) {
	rest, remote := strings.CutPrefix(name, "sphere://")
	if !remote {
		return &connector{open: func(ctx context.Context) (*DB, error) { return Open(ctx, name) }}, nil
	}
	// A URL has one host, so the list is taken out first.
	end := strings.IndexAny(rest+"/", "/?")
	start := strings.LastIndexByte(rest[:end], '@') + 1
	parsed, err := url.Parse("sphere://" + rest[:start] + "host" + rest[end:])
	if err != nil || start == end {
		return nil, errors.New("sphere: the name must be a folder, or sphere://USER:PASSWORD@HOST,…/DATABASE with special characters escaped")
	}
	password, _ := parsed.User.Password()
	settings := parsed.Query()
	options := []Option{WithLogin(parsed.User.Username(), password), WithDatabase(strings.TrimPrefix(parsed.Path, "/")), WithCluster(settings.Get("cluster"))}
	if settings.Del("cluster"); len(settings) > 0 {
		return nil, errors.New("sphere: the only setting after ? is cluster")
	}
	return &connector{open: func(ctx context.Context) (*DB, error) {
		return Dial(ctx, strings.Split(rest[start:end], ","), options...)
	}}, nil
}

// connector owns its DB if it has the means to open one.
type connector struct {
	open func(context.Context) (*DB, error)
	mu   sync.Mutex
	db   *DB
}

func (c *connector) Driver() driver.Driver { return sqlDriver{} }

func (c *connector) opened(ctx context.Context) (_ *DB, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.db == nil {
		c.db, err = c.open(ctx)
	}
	return c.db, err
}

func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
	db, err := c.opened(ctx)
	if err != nil {
		return nil, err
	}
	s, err := db.Session(ctx)
	return sqlConn{s}, err
}

func (c *connector) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.db == nil || c.open == nil {
		return nil
	}
	return c.db.Close()
}

type sqlConn struct{ session *Session }

func (c sqlConn) Close() error  { return c.session.Close() }
func (c sqlConn) IsValid() bool { return c.session.closing.Err() == nil }

func (c sqlConn) ResetSession(context.Context) error {
	if !c.IsValid() {
		return driver.ErrBadConn
	}
	return nil
}

func (c sqlConn) Ping(ctx context.Context) error {
	_, err := c.session.Exec(ctx, "")
	return err
}

// CheckNamedValue leaves conversion to the statement, which knows more types.
func (c sqlConn) CheckNamedValue(v *driver.NamedValue) error {
	if v.Name != "" {
		return fmt.Errorf("sphere: arguments are by position; use ? in place of the name %s", v.Name)
	}
	return nil
}

func statementOf(sql string, args []driver.NamedValue) statement {
	s := statement{sql: sql}
	for _, arg := range args {
		s.args = append(s.args, arg.Value)
	}
	return s
}

func (c sqlConn) ExecContext(ctx context.Context, sql string, args []driver.NamedValue) (driver.Result, error) {
	result, err := c.session.exec(ctx, statementOf(sql, args))
	return driver.RowsAffected(result.Rows), err
}

func (c sqlConn) QueryContext(ctx context.Context, sql string, args []driver.NamedValue) (driver.Rows, error) {
	rows, err := openCursor(ctx, c.session.runner, statementOf(sql, args), keepBatches)
	if err != nil {
		return nil, err
	}
	return &sqlRows{cursor: rows}, nil
}

func (c sqlConn) Begin() (driver.Tx, error) {
	return c.BeginTx(context.Background(), driver.TxOptions{})
}

func (c sqlConn) BeginTx(ctx context.Context, options driver.TxOptions) (driver.Tx, error) {
	if level := sql.IsolationLevel(options.Isolation); level > sql.LevelSnapshot {
		return nil, fault.New(fault.Unsupported, "transactions have snapshot isolation, not %s", level)
	}
	_, err := c.session.Exec(ctx, map[bool]string{false: "BEGIN", true: "START TRANSACTION READ ONLY"}[options.ReadOnly])
	return c, err
}

func (c sqlConn) Commit() error   { return c.end("COMMIT") }
func (c sqlConn) Rollback() error { return c.end("ROLLBACK") }

func (c sqlConn) end(how string) error {
	_, err := c.session.Exec(context.Background(), how)
	return err
}

// Prepare only keeps the text, since each run is planned for its own values.
func (c sqlConn) Prepare(sql string) (driver.Stmt, error) { return sqlStatement{c, sql}, nil }

type sqlStatement struct {
	conn sqlConn
	sql  string
}

var errNoContext = errors.New("sphere: use the method that takes a context")

func (sqlStatement) Close() error                               { return nil }
func (sqlStatement) NumInput() int                              { return -1 }
func (sqlStatement) Exec([]driver.Value) (driver.Result, error) { return nil, errNoContext }
func (sqlStatement) Query([]driver.Value) (driver.Rows, error)  { return nil, errNoContext }

func (s sqlStatement) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	return s.conn.ExecContext(ctx, s.sql, args)
}

func (s sqlStatement) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	return s.conn.QueryContext(ctx, s.sql, args)
}
