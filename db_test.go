package sphere_test

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"github.com/sphereql/sphere"
	"github.com/sphereql/sphere/node"
	"github.com/sphereql/sphere/udf/udftest"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

// serve runs three slaves that cut work finely, and returns how to reach them.
func serve(t *testing.T) (running node.Running, password string) {
	dir := t.TempDir()
	ctx, stop := context.WithCancel(context.Background())
	lines, out := io.Pipe()
	go func() {
		out.CloseWithError(node.Serve(ctx, node.Options{Dir: dir, Slaves: 3, Service: node.Service{Tiny: true, Replicas: 1}}, node.Progress{Out: out}))
	}()
	t.Cleanup(func() {
		stop()
		_, err := io.Copy(io.Discard, lines)
		vt.Check(t, err)
	})
	_, err := lines.Read(make([]byte, 1024))
	description, unread := os.ReadFile(filepath.Join(dir, "running.json"))
	secret, missing := os.ReadFile(filepath.Join(dir, "root-password"))
	vt.Check(t, errors.Join(err, unread, missing, json.Unmarshal(description, &running)))
	return running, strings.TrimSpace(string(secret))
}

func closing(t *testing.T) func(*sphere.DB, error) *sphere.DB {
	return func(db *sphere.DB, err error) *sphere.DB {
		vt.Check(t, err)
		t.Cleanup(func() { vt.Check(t, db.Close()) })
		return db
	}
}

// eachDB tests an embedded engine, whose functions are registered, and a dialled cluster, whose are built.
func eachDB(t *testing.T, functions bool, test func(*testing.T, *sphere.DB)) {
	t.Run("embedded", func(t *testing.T) {
		db := closing(t)(sphere.Open(t.Context(), t.TempDir()))
		for name, function := range udftest.All() {
			vt.Check(t, db.Register(name, function))
		}
		test(t, db)
	})
	t.Run("dialled", func(t *testing.T) {
		running, password := serve(t)
		db := closing(t)(sphere.Dial(t.Context(), running.Flight, sphere.WithLogin("root", password), sphere.WithCluster(running.Cluster)))
		if functions {
			_, err := db.AddFunctions(t.Context(), "udf/udftest", false)
			vt.Check(t, err)
		}
		test(t, db)
	})
}

// spell gives rows as text, or their error.
func spell(rows *sphere.Rows, err error) string {
	var lines []string
	for err == nil && rows.Next() {
		for i := range int(rows.Record().NumRows()) {
			var values []string
			for _, column := range rows.Record().Columns() {
				values = append(values, column.ValueStr(i))
			}
			lines = append(lines, strings.Join(values, "|"))
		}
	}
	if err == nil {
		err = rows.Err()
	}
	if err != nil {
		return "error: " + err.Error()
	}
	return strings.Join(lines, "; ")
}

func same(t *testing.T, got, want string) {
	t.Helper()
	if got != want && (!strings.HasPrefix(want, "error: ") || !strings.HasPrefix(got, "error: ") || !strings.Contains(got, want[len("error: "):])) {
		t.Errorf("got    %s\nwanted %s", got, want)
	}
}

func records(t *testing.T, rows string, fields ...arrow.Field) array.RecordReader {
	for i := range fields {
		fields[i].Nullable = true
	}
	schema := arrow.NewSchema(fields, nil)
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, strings.NewReader(rows))
	vt.Check(t, err)
	reader, err := array.NewRecordReader(schema, []arrow.Record{record.NewSlice(0, 0), record})
	vt.Check(t, err)
	return reader
}

func TestEveryTypeComesOutAsArrowAndGoesBackIn(t *testing.T) {
	eachDB(t, false, func(t *testing.T, db *sphere.DB) {
		ctx := t.Context()
		_, err := db.Exec(ctx, `CREATE TABLE a (b BOOLEAN, t TINYINT, s SMALLINT UNSIGNED, i INT, g BIGINT, u BIGINT UNSIGNED, f FLOAT, o DOUBLE,
			n DECIMAL(5,2), w DECIMAL(38,0), v TEXT, y BINARY(2), l BLOB, d DATE, m DATETIME, k TIME)`)
		vt.Check(t, err)
		result, err := db.Exec(ctx, "INSERT INTO a VALUES (?, -1, 65535, ?, -3, ?, 0.5, ?, -1.25, 12345, ?, 'ab', ?, '1969-12-31', ?, '-01:00:00'), (), (?, 0,0,0,0,0,0,0,0,0,'','','',?,?,?)",
			true, new(int32(-2)), uint64(1<<64-1), 1e-3, "it's é", []byte{0}, time.Date(2024, 1, 2, 3, 4, 5, 6000, time.FixedZone("", 3600)), false, nil, nil, nil)
		if vt.Check(t, err); result.Rows != 3 {
			t.Errorf("%d rows", result.Rows)
		}
		same(t, spell(db.Query(ctx, "SELECT *, NULL FROM a LIMIT ?", 1)),
			"true|-1|65535|-2|-3|18446744073709551615|0.5|0.001|-1.25|12345|it's é|YWI=|AA==|1969-12-31|2024-01-02 02:04:05.000006Z|-3600000000us|(null)")
		rows, err := db.Query(ctx, "SELECT a.* FROM a, numbers(10)")
		vt.Check(t, err)
		_, err = db.Append(ctx, "b", rows)
		vt.Check(t, err)
		same(t, spell(db.Query(ctx, "DESCRIBE b")), spell(db.Query(ctx, "DESCRIBE a")))
		same(t, spell(db.Query(ctx, "SELECT count(*), (SELECT count(*) FROM (TABLE a UNION TABLE b)) FROM b")), "30|3")
	})
}

func TestAppendMatchesByNameAndIsAllOrNothing(t *testing.T) {
	eachDB(t, false, func(t *testing.T, db *sphere.DB) {
		ctx := t.Context()
		_, err := db.Exec(ctx, "CREATE TABLE t (id TINYINT, at DATETIME, tag TEXT, kept INT DEFAULT 9)")
		vt.Check(t, err)
		id, tag := arrow.Field{Name: "ID", Type: arrow.PrimitiveTypes.Int64}, &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}
		_, err = db.Append(ctx, "t", records(t, `[{"tag": "x", "ID": 1, "at": "1969-12-31T23:59:59.0000015"}, {}]`,
			arrow.Field{Name: "tag", Type: tag}, id, arrow.Field{Name: "at", Type: &arrow.TimestampType{Unit: arrow.Nanosecond}}))
		vt.Check(t, err)
		failed, err := db.Query(ctx, "SELECT CAST(number AS TINYINT) id FROM numbers(200) LIMIT 150")
		if err == nil {
			_, err = db.Append(ctx, "t", failed)
		}
		_, tooBig := db.Append(ctx, "t", records(t, `[{"ID": 1}, {"ID": 300}]`, id))
		_, nested := db.Append(ctx, "t", records(t, `[]`, arrow.Field{Name: "id", Type: arrow.ListOf(id.Type)}))
		if err == nil || tooBig == nil || sphere.Code(nested) != 1235 {
			t.Errorf("%v; %v; %v", err, tooBig, nested)
		}
		same(t, spell(db.Query(ctx, "SELECT id, CAST(at AS TEXT), tag, kept FROM t")), "1|1969-12-31 23:59:59.000001|x|9; (null)|(null)|(null)|9")
	})
}

func TestSessionsKeepStateAndClosingEndsWhatRuns(t *testing.T) {
	eachDB(t, false, func(t *testing.T, db *sphere.DB) {
		ctx := t.Context()
		same(t, spell(db.Query(ctx, "BEGIN")), "error: DB.Session")
		same(t, spell(db.Query(ctx, "SELECT ?, ?", 1)), "error: 2 question marks for 1")
		same(t, spell(db.Query(ctx, "SELECT ?", struct{}{})), "error: argument 1")
		s, err := db.Session(ctx)
		vt.Check(t, err)
		for _, sql := range []string{"BEGIN", "CREATE TABLE t AS SELECT 1 n"} {
			_, err = s.Exec(ctx, sql)
			vt.Check(t, err)
		}
		same(t, spell(db.Query(ctx, "TABLE t")), "error: unknown table")

		const endless = "SELECT * FROM numbers(1000000000)"
		rows, err := s.Query(ctx, endless)
		vt.Check(t, err)
		same(t, spell(s.Query(ctx, "TABLE t")), "error: still running")
		vt.Check(t, rows.Close())
		same(t, spell(s.Query(ctx, "TABLE t")), "1")

		rows, err = db.Query(ctx, endless)
		vt.Check(t, errors.Join(err, db.Close()))
		same(t, spell(rows, nil), "error: cancel")
		if _, err := s.Exec(ctx, "COMMIT"); !errors.Is(err, sphere.ErrClosed) {
			t.Errorf("a session of a closed DB gave %v", err)
		}
	})
}

func TestRegisterRefusesWhatItCannotCallAndSurvivesAPanic(t *testing.T) {
	db := closing(t)(sphere.Open(t.Context(), t.TempDir()))
	for _, function := range []any{nil, 7, func() {}, func(chan int) int { return 0 }} {
		if db.Register("f", function) == nil {
			t.Errorf("%T was taken", function)
		}
	}
	vt.Check(t, db.Register("Inverse", func(n int) int { return 6 / n }))
	if got := spell(db.Query(t.Context(), "SELECT inverse(0)")); !strings.Contains(got, "function inverse failed: panic at ") || !strings.Contains(got, "db_test.go:") {
		t.Error(got)
	}
	same(t, spell(db.Query(t.Context(), "SELECT inverse(2)")), "3")
}

func TestFilesAreAFileSystem(t *testing.T) {
	db, err := sphere.Open(t.Context(), t.TempDir())
	vt.Check(t, err)
	defer db.Close()
	files, err := db.Files(t.Context())
	vt.Check(t, err)
	names := []string{"a.txt", "dir/b", "dir/sub/empty"}
	for i, name := range names {
		w, err := files.Create(name)
		vt.Check(t, err)
		_, err = io.WriteString(w, strings.Repeat(name, 20-10*i))
		vt.Check(t, cmp.Or(err, w.Close()))
	}
	vt.Check(t, cmp.Or(files.MkdirAll("x/y"), files.Rename("x/y", "z"), files.Remove("x"), fstest.TestFS(files, append(names, "z")...)))
	if _, err := fs.ReadFile(files, "x"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
	vt.Check(t, files.Close())
	if _, err := fs.ReadFile(files, "a.txt"); err == nil {
		t.Error("a file was read after Close")
	}
}
