package gateway

import (
	"context"
	"crypto/tls"
	"fmt"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/session"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/mysql"
)

// NewID implements mysql.Backend.
func (g *Gateway) NewID() uint32 { return uint32(g.Master.NewID()) }

// SpillDir implements mysql.Backend.
func (g *Gateway) SpillDir() string { return g.Master.Own.SpillDir }

// Connect implements mysql.Backend.
func (g *Gateway) Connect(ctx context.Context, c *mysql.Client) (mysql.Session, error) {
	state, err := g.latest(ctx)
	if err != nil {
		return nil, err
	}
	user, err := g.Guard.Login(ctx, state, c.User, c.Addr, c)
	if err != nil {
		return nil, err
	}
	who := session.Client{ID: int64(c.ID), Account: user.Account, Host: c.Addr, HangUp: c.HangUp, Files: g.Files}
	if c.TLS != nil {
		who.Cipher, who.TLSVersion = tls.CipherSuiteName(c.TLS.CipherSuite), strings.Replace(tls.VersionName(c.TLS.Version), " ", "v", 1)
	}
	return mysqlSession{session.New(g.Master, who)}, nil
}

type mysqlSession struct{ *session.Session }

func (s mysqlSession) Use(database string) error {
	_, err := s.Execute(context.Background(), "USE "+schema.Quote(database), nil)
	return err
}

func (s mysqlSession) Split(sql string) (texts []string) {
	complete, rest := token.Split(sql)
	for _, statement := range append(complete, rest) {
		if statement.Text != "" {
			texts = append(texts, statement.Text)
		}
	}
	return texts
}

func (s mysqlSession) Describe(ctx context.Context, sql string) (int, []mysql.Column, error) {
	d, err := s.Session.Describe(ctx, sql)
	for i, column := range d.Columns {
		if column.Type.ID == schema.Null && d.Parameters > 0 { // it may be anything
			d.Columns[i].Type = schema.Of(schema.VarChar)
		}
	}
	return d.Parameters, describeAll(d.Columns), err
}

func (s mysqlSession) Query(ctx context.Context, sql string, given []mysql.Parameter, out *mysql.Rows) (_ mysql.Outcome, err error) {
	parameters := make([]protocol.Parameter, len(given))
	for i, p := range given {
		if parameters[i], err = parameterOf(p); err != nil {
			return mysql.Outcome{}, fmt.Errorf("parameter %d: %w", i+1, err)
		}
	}
	summary, err := s.Execute(ctx, sql, &mysqlRows{out: out}, parameters...)
	return mysql.Outcome{Affected: uint64(summary.Affected), Warnings: len(summary.Warnings)}, err
}

func (s mysqlSession) Fields(ctx context.Context, table, pattern string) (columns []mysql.Column, _ error) {
	var shown client.Table
	if _, err := s.Execute(ctx, "SHOW COLUMNS FROM "+schema.Quote(table)+" LIKE ?", &shown, textParameter(pattern)); err != nil {
		return nil, err
	}
	d, err := s.Session.Describe(ctx, "TABLE "+schema.Quote(table))
	for row := 0; row < shown.Batch.Rows && err == nil; row++ {
		if at := schema.Find(d.Columns, shown.Text(row, 0)); at >= 0 {
			column := describe(d.Columns[at])
			if value := shown.Batch.Columns[schema.Find(shown.Schema, "Default")].Scalar(row); !value.Null {
				column.Default = &value.Bytes
			}
			columns = append(columns, column)
		}
	}
	return columns, err
}

func (s mysqlSession) Statistics() string {
	status := s.Status()
	return fmt.Sprintf("Uptime: %s  Threads: %s  Questions: %s", status["Uptime"], status["Threads_connected"], status["Questions"])
}

func (s mysqlSession) Close() { _ = s.Session.Close() } // it cannot fail
