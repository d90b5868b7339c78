package mysql

import (
	"context"
	"crypto/tls"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	protocol "github.com/go-mysql-org/go-mysql/mysql"
	driver "github.com/go-sql-driver/mysql"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type backend struct {
	waiting chan context.Context
	dir     string
}

func (backend) NewID() uint32      { return 1 }
func (b backend) SpillDir() string { return b.dir }

func (b backend) Connect(_ context.Context, c *Client) (_ Session, err error) {
	password, known := map[string]string{"root": "secret", "open": "", "plain": "longer than the salt of twenty bytes"}[c.User]
	var right bool
	if c.User == "plain" {
		var given string
		given, err = c.Password()
		right = given == password
	} else {
		right, err = c.Knows(HashPassword(password))
	}
	if err != nil || !right || !known {
		return nil, fault.New(fault.AccessDenied, "Access denied for user '%s'", c.User)
	}
	return &session{backend: b}, nil
}

type session struct {
	backend
	database string
	begun    bool
}

func (s *session) Use(database string) error {
	if database != "main" {
		return fault.New(fault.UnknownDatabase, "no database %s", database)
	}
	s.database = database
	return nil
}

func (s *session) Split(sql string) []string { return strings.Split(sql, ";") }
func (s *session) InTransaction() bool       { return s.begun }
func (s *session) Reset()                    { s.begun = false }
func (s *session) Close()                    {}
func (s *session) Touch()                    {}
func (s *session) Autocommits() bool         { return true }
func (s *session) Statistics() string        { return "Uptime: 1" }

func (s *session) Fields(_ context.Context, table, pattern string) ([]Column, error) {
	return []Column{{Name: table, Default: &pattern}}, nil
}

func (s *session) Describe(_ context.Context, sql string) (int, []Column, error) {
	return strings.Count(sql, "?"), []Column{{Name: "any"}}, nil
}

func (s *session) Query(ctx context.Context, sql string, parameters []Parameter, out *Rows) (Outcome, error) {
	verb, argument, _ := strings.Cut(sql, " ")
	one := func(text string) (Outcome, error) {
		_ = out.Begin([]Column{{Name: "text", Type: TypeVarString}})
		out.Value([]byte(text))
		return Outcome{}, out.EndRow()
	}
	switch verb {
	case "echo":
		return one(argument)
	case "values":
		return one(fmt.Sprint(parameters))
	case "load": // so many bytes
		file, err := out.AskForFile("Reader::test")
		if err != nil {
			return Outcome{}, err
		}
		n, err := io.CopyN(io.Discard, file, int64(must(strconv.Atoi(argument))))
		return Outcome{Affected: uint64(n)}, err
	case "database":
		return one(s.database)
	case "begin":
		s.begun = true
	case "wait":
		s.waiting <- ctx
		<-ctx.Done()
	case "panic":
		panic("on purpose")
	case "count", "fail", "ragged":
		_ = out.Begin([]Column{{Name: "n", Type: TypeLongLong, Unsigned: true, NotNull: true}, {Name: "b", Type: TypeBlob, Binary: true}})
		for i := range must(strconv.Atoi(argument)) {
			if out.Binary {
				out.Integer(uint64(i))
			} else {
				out.Value([]byte(strconv.Itoa(i)))
			}
			if out.Null(); out.EndRow() != nil {
				break
			}
		}
		if verb != "count" {
			out.Null()
		}
		if verb == "fail" {
			return Outcome{}, fault.New(fault.OutOfRange, "too big")
		}
	}
	return Outcome{Affected: 300}, nil
}

type fixture struct {
	*testing.T
	backend
	server      *Server
	fingerprint string
}

func newFixture(t *testing.T) *fixture {
	identity, b := must(must(pki.NewAuthority()).Issue(pki.NewSubject("master-1", pki.Master))), backend{make(chan context.Context), t.TempDir()}
	f := &fixture{t, b, must(Listen("127.0.0.1:0", b, identity.ServerTLS())), identity.Fingerprint()}
	t.Cleanup(func() { f.server.Close() })
	return f
}

func (f *fixture) open(login, rest string, secure *tls.Config) *sql.DB {
	config := must(driver.ParseDSN(login + "@tcp(" + f.server.Addr() + ")/" + rest))
	config.TLS, config.Logger = secure, &driver.NopLogger{}
	db := sql.OpenDB(must(driver.NewConnector(config)))
	f.Cleanup(func() { db.Close() })
	return db
}

func (f *fixture) expect(err error, code fault.Code, state string) {
	f.Helper()
	if e, ok := errors.AsType[*driver.MySQLError](err); !ok || fault.Code(e.Number) != code || string(e.SQLState[:]) != state {
		f.Errorf("got %v, want %d (%s)", err, code, state)
	}
}

func TestLogin(t *testing.T) {
	f := newFixture(t)
	for _, login := range []string{"root:wrong", "root", "open:secret", "nobody:secret", "nobody", "plain:wrong", "plain"} {
		f.expect(f.open(login, "absent", nil).Ping(), fault.AccessDenied, "28000")
	}
	f.expect(f.open("root:secret", "absent", nil).Ping(), fault.UnknownDatabase, "42000")
	secure, plain := pki.PinnedTLS(f.fingerprint), "plain:longer than the salt of twenty bytes"
	for _, db := range []*sql.DB{f.open("open", "main", nil), f.open("root:secret", "main", secure), f.open(plain, "main", nil), f.open(plain, "main", secure)} {
		var database string
		if err := db.QueryRow("database").Scan(&database); err != nil || database != "main" {
			t.Errorf("got %q, %v", database, err)
		}
	}
}

func countRows(t *testing.T, rows *sql.Rows) (count int) {
	for ; rows.Next(); count++ {
		var n int
		var b []byte
		if err := rows.Scan(&n, &b); err != nil || n != count || b != nil {
			t.Fatalf("row %d is %d, %v: %v", count, n, b, err)
		}
	}
	return count
}

func TestResults(t *testing.T) {
	f := newFixture(t)
	db := f.open("root:secret", "?multiStatements=true", nil)
	rows := must(db.Query("count 20000;count 0;fail 3;wait"))
	if types := must(rows.ColumnTypes()); types[0].DatabaseTypeName() != "UNSIGNED BIGINT" || types[1].DatabaseTypeName() != "BLOB" {
		t.Errorf("got %+v, %+v", types[0], types[1])
	}
	var counts []int
	for more := true; more; more = rows.NextResultSet() {
		if counts = append(counts, countRows(t, rows)); rows.Err() != nil {
			break
		}
	}
	f.expect(rows.Err(), fault.OutOfRange, "22003")
	rows.Close()
	if !slices.Equal(counts, []int{20000, 0, 3}) {
		t.Errorf("got %v rows", counts)
	}
	for _, statement := range []string{"panic", "ragged 2"} {
		_, err := db.Exec(statement)
		f.expect(err, fault.Internal, "HY000")
	}
	if n := must(must(db.Exec("update")).RowsAffected()); n != 300 {
		t.Errorf("%d rows affected", n)
	}
}

func TestLongPackets(t *testing.T) {
	db, long := newFixture(t).open("root:secret", "", nil), strings.Repeat("0123456", 5<<20)
	// The statement, then the row, fills a piece exactly; the last needs three pieces.
	for _, size := range []int{250, 251, maxPiece - len("\x03echo "), maxPiece - 4, len(long)} {
		var got string
		if err := db.QueryRow("echo " + long[:size]).Scan(&got); err != nil || got != long[:size] {
			t.Errorf("%d bytes came back as %d: %v", size, len(got), err)
		}
	}
}

func TestAPacketOverTheLimitIsSkipped(t *testing.T) {
	p := packets{r: strings.NewReader("\x05\x00\x00\x00hello\x02\x00\x00\x01ok")}
	if _, err := p.read(4); fault.CodeOf(err) != packetTooLarge || string(must(p.read(4))) != "ok" {
		t.Errorf("got %v", err)
	}
}

func TestLeavingCancelsTheQuery(t *testing.T) {
	f := newFixture(t)
	for _, secure := range []*tls.Config{nil, pki.PinnedTLS(f.fingerprint)} {
		ctx, cancel := context.WithCancel(t.Context())
		db, done := f.open("root:secret", "", secure), make(chan error)
		go func() { _, err := db.ExecContext(ctx, "wait"); done <- err }()
		query := <-f.waiting
		cancel()
		<-query.Done()
		if err := <-done; !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	}
}

func loginWith(plugin string) []byte {
	flags := binary.LittleEndian.AppendUint32(nil, capabilities&^protocol.CLIENT_CONNECT_WITH_DB)
	return slices.Concat(flags, make([]byte, 28), []byte("root\x00\x03abc"+plugin+"\x00"))
}

func TestAShortLoginIsRefused(t *testing.T) {
	whole := loginWith("")
	for n := range len(whole) - 1 {
		if _, ok := parseLogin(whole[:n]); ok {
			t.Errorf("%d bytes were accepted", n)
		}
	}
}

func TestANodeClientIsToldOfTheWrongPort(t *testing.T) {
	f := newFixture(t)
	client := rpc.NewClient(pki.PinnedTLS(f.fingerprint))
	defer client.Close()
	_, err := rpc.Method[int, int]{Name: "any"}.Call(t.Context(), client, f.server.Addr(), nil)
	if err == nil || !strings.Contains(err.Error(), "this is the MySQL port") {
		t.Errorf("got %v", err)
	}
}

func TestRowsDoNotAllocate(t *testing.T) {
	rows, text := &Rows{packets: &packets{w: io.Discard}, session: &session{}}, make([]byte, 300)
	_ = rows.Begin(make([]Column, 2))
	if n := testing.AllocsPerRun(5, func() {
		for range 1000 {
			rows.Value(text)
			rows.Null()
			_ = rows.EndRow()
		}
	}); n != 0 || rows.err != nil {
		t.Errorf("%v allocations, %v", n, rows.err)
	}
}

func TestAServerIsReplyingUntilTheLastRowIsSent(t *testing.T) {
	f := newFixture(t)
	rows := must(f.open("open", "main", nil).Query("count 2000000"))
	defer rows.Close()
	if !f.server.Replying() {
		t.Error("it is not replying, with rows to come")
	}
	if n := countRows(t, rows); n != 2_000_000 || rows.Err() != nil {
		t.Fatalf("%d rows came, and %v", n, rows.Err())
	}
	for deadline := time.Now().Add(time.Minute); f.server.Replying(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("it is still replying to an idle client")
		}
	}
}
