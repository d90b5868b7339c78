package gateway

import (
	"bytes"
	"cmp"
	"context"
	"sync/atomic"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/node/session"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/flightsql"
	"github.com/sphereql/sphere/wire/pki"
)

// Login implements flightsql.Backend.
func (g *Gateway) Login(ctx context.Context, name, password, addr string, lasting bool) (flightsql.User, error) {
	state, err := g.current(ctx)
	if err != nil {
		return nil, err
	}
	user, err := g.Guard.Login(ctx, state, name, addr, access.Plain(password))
	if err != nil {
		return nil, err
	}
	return &flightUser{gateway: g, user: user, lasting: lasting}, nil
}

// current is latest for a client that logs in for each call, and so must be able to while the master drains.
func (g *Gateway) current(ctx context.Context) (*catalog.State, error) { return g.Master.Log.Read(ctx) }

type flightUser struct {
	gateway *Gateway
	// user is as it was at the login.
	user    *catalog.User
	lasting bool
	// habits is nil until a USE or a SET.
	habits atomic.Pointer[session.Habits]
}

func (u *flightUser) Key() string { return u.user.Account.Key() }

func (u *flightUser) Verify(ctx context.Context, addr string) error {
	state, err := u.gateway.current(ctx)
	if err != nil {
		return err
	}
	now := access.Find(ctx, state, u.user.Account.Name, pki.IP(addr))
	if now == nil || now.Account != u.user.Account || now.Locked || now.Method != u.user.Method || !bytes.Equal(now.Password.Salt, u.user.Password.Salt) {
		u.gateway.Guard.Refusals.Add(1)
		return fault.New(fault.AccessDenied, "the token is not good from this address, or its account or password has changed; log in again")
	}
	return nil
}

func (u *flightUser) Open(addr, database string, hangUp func()) flightsql.Session {
	m := u.gateway.Master
	s := session.New(m, session.Client{ID: m.NewID(), Account: u.user.Account, Host: addr, HangUp: hangUp, Files: u.gateway.Files})
	habits := *cmp.Or(u.habits.Load(), new(s.Habits()))
	habits.Database = cmp.Or(database, habits.Database)
	s.Adopt(habits)
	return &flightSession{session: s, user: u}
}

type flightSession struct {
	session *session.Session
	user    *flightUser
	begun   bool
}

func (s *flightSession) Database() string { return s.session.Habits().Database }
func (s *flightSession) Close()           { _ = s.session.Close() } // it cannot fail

func (s *flightSession) Begin(ctx context.Context) error {
	s.begun = true
	_, err := s.session.Execute(ctx, "BEGIN", nil)
	return err
}

func (s *flightSession) Commit(ctx context.Context) error {
	_, err := s.session.Execute(ctx, "COMMIT", nil)
	return err
}

func (s *flightSession) Describe(ctx context.Context, statement flightsql.Statement) (*arrow.Schema, error) {
	rows, err := parameterRows(statement.Parameters)
	if err != nil {
		return nil, err
	}
	var first []protocol.Parameter
	if len(rows) > 0 {
		first = rows[0]
	}
	switch d, err := s.session.Describe(ctx, statement.SQL, first...); {
	case err != nil || d.Columns == nil:
		return nil, err
	case len(rows) != 1:
		return nil, fault.New(fault.Unsupported, "a query takes one row of parameters, and %d were bound", len(rows))
	default:
		return arrowSchema(d.Columns), nil
	}
}

func (s *flightSession) Execute(ctx context.Context, statement flightsql.Statement, out flightsql.Results) (int64, error) {
	rows, err := parameterRows(statement.Parameters)
	if err != nil {
		return 0, err
	}
	remembers, err := s.lasts(statement.SQL)
	if err != nil {
		return 0, err
	} else if len(rows) != 1 {
		return s.session.ExecuteMany(ctx, statement.SQL, rows)
	}
	var receiver client.Receiver = client.Discard{}
	result := &arrowRows{out: out}
	if out != nil {
		receiver = result
	}
	summary, err := s.session.Execute(ctx, statement.SQL, receiver, rows[0]...)
	switch {
	case err != nil:
		return 0, err
	case !s.session.Autocommits():
		return 0, errOwnTransactions
	case remembers && s.user.lasting:
		s.user.habits.Store(new(s.session.Habits()))
	}
	return summary.Affected, result.flush()
}

var errOwnTransactions = fault.New(fault.Unsupported, "Flight SQL has its own calls to begin and end a transaction; use those, or the driver's autocommit setting")

// lasts reports whether a statement is meant to affect later ones, and refuses it if it could not.
func (s *flightSession) lasts(sql string) (bool, error) {
	switch words := token.NewPhrase(token.Unwrap(sql)); {
	case words.Take("SET", "GLOBAL"), words.Take("SET", "PASSWORD"), s.begun && words.Take("ROLLBACK", "TO"):
	case words.Take("BEGIN"), words.Take("START"), words.Take("COMMIT"), words.Take("ROLLBACK"), words.Take("SET", "TRANSACTION"), !s.begun && words.Take("SAVEPOINT"):
		return false, errOwnTransactions
	case words.Take("PREPARE"):
		return false, fault.New(fault.Unsupported, "Flight SQL has its own call to prepare a statement; use that")
	case !words.Take("USE") && !words.Take("SET"):
	case !s.user.lasting && !s.begun:
		return false, fault.New(fault.Unsupported, "USE and SET would be forgotten, since this client logs in for each call; log in with a handshake, or send the header database")
	default:
		return true, nil
	}
	return false, nil
}
