package e2e

import (
	"context"
	"crypto/tls"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/flight"
	"github.com/apache/arrow/go/v15/arrow/flight/flightsql"
	"github.com/apache/arrow/go/v15/arrow/flight/flightsql/driver"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
)

// flier is a stock Flight SQL client, and its token.
type flier struct {
	*flightsql.Client
	u   user
	ctx context.Context
}

// fly logs in, in plain text if secure is nil.
func (u user) fly(addr, name, password string, secure *tls.Config) (flier, error) {
	transport := insecure.NewCredentials()
	if secure != nil {
		transport = credentials.NewTLS(secure)
	}
	client, err := flightsql.NewClient(addr, nil, nil, grpc.WithTransportCredentials(transport))
	u.check(err)
	u.t.Cleanup(func() { client.Close() })
	ctx, err := client.Client.AuthenticateBasicToken(u.t.Context(), name, password)
	return flier{client, u, ctx}, err
}

func (s *server) flyAsRoot() flier {
	s.owner.t.Helper()
	f, err := s.owner.fly(s.Flight[0], "root", s.password, nil)
	s.owner.check(err)
	return f
}

// fetch gives a result's rows with bars between the values.
func (f flier) fetch(info *flight.FlightInfo, err error) (string, error) {
	if err != nil {
		return "", err
	}
	reader, err := f.DoGet(f.ctx, info.Endpoint[0].Ticket)
	if err != nil {
		return "", err
	}
	defer reader.Release()
	if promised, err := flight.DeserializeSchema(info.Schema, memory.DefaultAllocator); err != nil || !promised.Equal(reader.Schema()) {
		f.u.t.Errorf("the schema was to be %v (%v), and is %v", promised, err, reader.Schema())
	}
	var lines []string
	for reader.Next() {
		for row := range int(reader.Record().NumRows()) {
			var values []string
			for _, column := range reader.Record().Columns() {
				values = append(values, column.ValueStr(row))
			}
			lines = append(lines, strings.Join(values, "|"))
		}
	}
	return strings.Join(lines, "\n"), reader.Err()
}

func (f flier) rows(info *flight.FlightInfo, err error) string {
	f.u.t.Helper()
	rows, err := f.fetch(info, err)
	f.u.check(err)
	return rows
}

func (f flier) expect(sql, want string) {
	f.u.t.Helper()
	f.u.same(sql, f.rows(f.Execute(f.ctx, sql)), want)
}

func (f flier) refused(sql string, code codes.Code) {
	f.u.t.Helper()
	_, err := f.fetch(f.Execute(f.ctx, sql))
	f.u.wantCode(err, code)
}

func (u user) wantCode(err error, code codes.Code) {
	u.t.Helper()
	if status.Code(err) != code {
		u.t.Errorf("got %v, want %s", err, code)
	}
}

func (f flier) prepare(sql, rows string, types ...arrow.DataType) *flightsql.PreparedStatement {
	f.u.t.Helper()
	statement, err := f.Prepare(f.ctx, sql)
	f.u.check(err)
	var fields []arrow.Field
	for i, t := range types {
		fields = append(fields, arrow.Field{Name: string(rune('a' + i)), Type: t, Nullable: true})
	}
	values, _, err := array.RecordFromJSON(memory.DefaultAllocator, arrow.NewSchema(fields, nil), strings.NewReader(rows))
	f.u.check(err)
	statement.SetParameters(values)
	return statement
}

func TestFlightRunsStatements(t *testing.T) {
	u := newUser(t)
	s := u.serve("--memory", "64MiB")
	f := s.flyAsRoot()
	f.expect(everyType, "")
	affected, err := f.ExecuteUpdate(f.ctx, `INSERT INTO every VALUES (TRUE, -1, 2, 3, 18446744073709551615, 0.5, 0.25, 12.5, 'é', 'x', 'a', 'b', '2025-01-31', '2025-01-31 01:02:03.5', '04:05:06', '[1]')`)
	u.check(err)
	u.same("the rows affected", fmt.Sprint(affected), "1")
	f.expect("TABLE every", "true|-1|2|3|18446744073709551615|0.5|0.25|12.5|é|x|YQA=|Yg==|2025-01-31|2025-01-31 01:02:03.5Z|04:05:06.000000|[1]")
	f.expect("SELECT n FROM every WHERE FALSE", "")
	// No batch of these would fit the client's limit on a message.
	wide := f.rows(f.Execute(f.ctx, "SELECT repeat('x', 4999) FROM numbers(3000)"))
	u.same("the bytes of wide rows", fmt.Sprint(len(wide)+1), "15000000")
	for sql, code := range map[string]codes.Code{
		"SELEC 1": codes.InvalidArgument, "TABLE absent": codes.NotFound, everyType: codes.AlreadyExists, "BEGIN": codes.Unimplemented, "SET autocommit = 0": codes.Unimplemented,
		"SELECT big + big * big FROM every": codes.OutOfRange, "SELECT TIME '25:00:00'": codes.OutOfRange, "SELECT ?": codes.InvalidArgument,
	} {
		f.refused(sql, code)
	}
	for _, sql := range []string{"CREATE DATABASE shop", "USE shop", "SET @x = 7", "CREATE TABLE t (id INT NOT NULL, name TEXT, price DECIMAL(6,2))"} {
		f.expect(sql, "")
	}
	f.expect("SELECT database(), @x", "shop|7")

	many := strings.Repeat(`{"a": 1}, `, 40_000) + `{"a": 2, "b": "'); --", "c": "1.25"}`
	types := []arrow.DataType{arrow.PrimitiveTypes.Uint8, &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}, &arrow.Decimal128Type{Precision: 5, Scale: 2}}
	_, err = f.prepare("INSERT INTO t VALUES (?, ?, ?)", "["+many+", {}]", types...).ExecuteUpdate(f.ctx)
	u.wantCode(err, codes.InvalidArgument)
	affected, err = f.prepare("INSERT INTO t VALUES (?, ?, ?)", "["+many+"]", types...).ExecuteUpdate(f.ctx)
	u.check(err)
	changed, err := f.prepare("UPDATE t SET price = price + ? WHERE id = 2", `[{"a": 1}, {"a": 2}]`, types[0]).ExecuteUpdate(f.ctx)
	u.check(err)
	u.same("the rows affected", fmt.Sprint(affected, changed), "40001 2")
	query := f.prepare("SELECT name, price, (SELECT count(*) FROM t), ? FROM t WHERE id > ?", `[{"a": "2025-01-31", "b": 1}]`, arrow.FixedWidthTypes.Date32, types[0])
	u.same("the query", f.rows(query.Execute(f.ctx)), "'); --|4.25|40001|2025-01-31")
	u.check(query.Close(f.ctx))

	// The result is far too large to be held, so any row that arrives was streamed.
	info, err := f.Execute(f.ctx, "SELECT number FROM numbers(100000000000)")
	u.check(err)
	reader, err := f.DoGet(f.ctx, info.Endpoint[0].Ticket)
	u.check(err)
	reader.Next()
	_, err = f.CancelFlightInfo(f.ctx, &flight.CancelFlightInfoRequest{Info: info})
	for u.check(err); reader.Next(); {
	}
	u.wantCode(reader.Err(), codes.Canceled)
	u.await(busySlaves, "0")
}

func TestFlightKeepsUsersApart(t *testing.T) {
	u := newUser(t)
	s := u.cluster("--slaves", "1")
	u.sql(`CREATE TABLE open (n INT NOT NULL); CREATE TABLE secret AS SELECT 7 AS n; CREATE VIEW shown AS TABLE open; CREATE DATABASE hr;
		CREATE USER ann IDENTIFIED BY 'p:w'; GRANT SELECT ON open TO ann; GRANT SELECT ON shown TO ann`)
	stranger, err := u.fly(s.Flight[0], "ann", "wrong", nil)
	u.wantCode(err, codes.Unauthenticated)
	stranger.refused("SELECT 1", codes.Unauthenticated)
	stranger.ctx = metadata.AppendToOutgoingContext(stranger.ctx, "authorization", "Bearer guess")
	stranger.refused("SELECT 1", codes.Unauthenticated)
	root := s.flyAsRoot()
	ann, err := u.fly(s.Flight[0], "ann", "p:w", u.trusting("data/ca.pem"))
	u.check(err)
	ann.refused("TABLE secret", codes.PermissionDenied)

	info, err := root.Execute(root.ctx, "TABLE open")
	_, err = ann.fetch(info, err)
	u.wantCode(err, codes.NotFound)
	_, err = ann.CancelFlightInfo(ann.ctx, &flight.CancelFlightInfoRequest{Info: info})
	u.wantCode(err, codes.NotFound)
	statement, err := root.Prepare(root.ctx, "TABLE open")
	u.check(err)
	_, err = statement.Execute(ann.ctx)
	u.wantCode(err, codes.NotFound)
	transaction, err := root.BeginTransaction(root.ctx)
	u.check(err)
	_, err = transaction.ExecuteUpdate(root.ctx, "INSERT INTO open VALUES (1)")
	u.check(err)
	_, err = transaction.Execute(ann.ctx, "TABLE open")
	u.wantCode(err, codes.NotFound)
	ann.expect("TABLE open", "")
	u.check(transaction.Commit(root.ctx))
	u.same("root's ticket", root.rows(info, nil), "1")

	main, pattern := "main", "OP_n"
	u.same("the schemas", ann.rows(ann.GetDBSchemas(ann.ctx, &flightsql.GetDBSchemasOpts{})), "(null)|information_schema\n(null)|main\n(null)|system")
	u.same("the tables", ann.rows(ann.GetTables(ann.ctx, &flightsql.GetTablesOpts{DbSchemaFilterPattern: &main})), "(null)|main|open|TABLE\n(null)|main|shown|VIEW")
	u.same("the views", ann.rows(ann.GetTables(ann.ctx, &flightsql.GetTablesOpts{TableTypes: []string{"VIEW"}})), "(null)|main|shown|VIEW")
	info, err = ann.GetTables(ann.ctx, &flightsql.GetTablesOpts{TableNameFilterPattern: &pattern, IncludeSchema: true})
	u.check(err)
	reader, err := ann.DoGet(ann.ctx, info.Endpoint[0].Ticket)
	if u.check(err); !reader.Next() {
		t.Fatal("no table was listed")
	}
	columns, err := flight.DeserializeSchema(reader.Record().Column(4).(*array.Binary).Value(0), memory.DefaultAllocator)
	u.check(err)
	u.same("the table's schema", fmt.Sprint(columns.Field(0).Name, columns.Field(0).Type, columns.Field(0).Nullable), "nint32 false")
	u.same("the table types", ann.rows(ann.GetTableTypes(ann.ctx)), "SYSTEM TABLE\nTABLE\nVIEW")
	table, date := flightsql.TableRef{Table: "open"}, int32(91)
	u.same("catalogs and keys", ann.rows(ann.GetCatalogs(ann.ctx))+ann.rows(ann.GetPrimaryKeys(ann.ctx, table))+ann.rows(ann.GetImportedKeys(ann.ctx, table)), "")
	u.same("a type", ann.rows(ann.GetXdbcTypeInfo(ann.ctx, &date))[:13], "DATE|91|10|'|")
	if all := ann.rows(ann.GetSqlInfo(ann.ctx, nil)); !strings.Contains(all, `"SphereQL"`) || !strings.Contains(all, `"SELECT"`) {
		t.Errorf("the server says of itself %s", all)
	}

	u.sql("ALTER USER ann IDENTIFIED BY 'new'")
	ann.refused("SELECT 1", codes.Unauthenticated)
}

// Arrow's C++ client, and so pyarrow, counts on this.
func TestFlightsHandshakeWaitsForItsClient(t *testing.T) {
	u := newUser(t)
	f := u.serve().flyAsRoot()
	ctx, cancel := context.WithTimeout(f.ctx, 200*time.Millisecond)
	defer cancel()
	stream, err := f.Client.Client.Handshake(ctx)
	u.check(err)
	if _, err = stream.Recv(); errors.Is(err, io.EOF) {
		t.Error("the call ended while its client could still write")
	}
}

// This driver sends its password with every call, and only inside TLS.
func TestFlightThroughDatabaseSQL(t *testing.T) {
	u := newUser(t)
	s := u.serve()
	u.sql("CREATE DATABASE shop; CREATE TABLE shop.t (id BIGINT, name TEXT, price DOUBLE)")
	var connector driver.Connector
	u.check(connector.Configure(&driver.DriverConfig{
		Address: s.Flight[0], Username: "root", Password: s.password, Timeout: patience, Params: map[string]string{"database": "shop"},
		TLSEnabled: true, TLSConfig: u.trusting("data/ca.pem"),
	}))
	db := sql.OpenDB(&connector)
	defer db.Close()
	for id, end := range []func(*sql.Tx) error{(*sql.Tx).Rollback, (*sql.Tx).Commit} {
		tx, err := db.Begin()
		u.check(err)
		_, err = tx.Exec("INSERT INTO t VALUES (?, ?, ?)", id, "it's", 2.5)
		u.check(err)
		u.check(end(tx))
	}
	u.same("the rows", u.spell(db.Query("SELECT * FROM t WHERE price > ?", 2)), "1|it's|2.5")
	_, err := db.Exec("USE main")
	u.wantCode(err, codes.Unimplemented)
}

func TestFlightGivesUpAClientThatStalls(t *testing.T) {
	u := newUser(t)
	s := u.serve()
	f := s.flyAsRoot()
	f.expect("SET net_write_timeout = 1", "")
	info, err := f.Execute(f.ctx, "SELECT number FROM numbers(100000000000)")
	u.check(err)
	_, err = f.DoGet(f.ctx, info.Endpoint[0].Ticket)
	u.check(err)
	const others = "SELECT count(*) FROM system.sessions WHERE id <> connection_id()"
	u.await(others, "0")

	f = s.flyAsRoot()
	f.expect("SET wait_timeout = 1", "")
	transaction, err := f.BeginTransaction(f.ctx)
	u.check(err)
	u.await(others, "0")
	if err := transaction.Commit(f.ctx); err == nil {
		t.Error("a transaction that had been given up was committed")
	}
	// One that is still open does not keep the server from stopping.
	_, err = s.flyAsRoot().BeginTransaction(f.ctx)
	u.check(err)
	s.stop()
}
