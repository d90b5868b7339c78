package tpcsort

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/vector"
)

const fakeBatchRows = 16

type record = [recordBytes]byte

// fakeEngine knows just the statements of a run. Its last two records share a key.
type fakeEngine struct {
	client.Conn
	tables map[string][]record
	// afterSort may spoil the sorted records.
	afterSort func([]record) []record
	first     string
}

func (e *fakeEngine) Execute(ctx context.Context, sql string, out client.Receiver, _ ...protocol.Parameter) (client.Summary, error) {
	if err := ctx.Err(); err != nil {
		return client.Summary{}, err
	}
	if e.tables == nil {
		e.tables, e.first = map[string][]record{}, sql
	}
	var table, source string
	var n int
	matches := func(pattern string, into ...any) bool {
		_, err := fmt.Sscanf(strings.ReplaceAll(sql, "`", ""), pattern, into...)
		return err == nil
	}
	switch {
	case matches("CREATE TABLE %s AS SELECT * FROM gensort(%d,", &table, &n):
		random := rand.NewChaCha8([32]byte{})
		records := make([]record, n)
		for i := range records {
			_, _ = random.Read(records[i][:])
		}
		if n > 1 {
			copy(records[n-1][:10], records[n-2][:])
		}
		e.tables[table] = records
	case matches("CREATE TABLE %s AS SELECT * FROM %s ORDER BY k", &table, &source):
		e.tables[table] = slices.SortedFunc(slices.Values(e.tables[source]), func(a, b record) int { return slices.Compare(a[:10], b[:10]) })
		if e.afterSort != nil {
			e.tables[table] = e.afterSort(e.tables[table])
		}
	case matches("SELECT count(*), sum(crc32(k || v)) FROM %s", &table):
		return client.Summary{}, sendSummary(e.tables[table], out)
	case matches("SELECT k FROM %s", &table):
		return client.Summary{}, sendKeys(e.tables[table], out)
	case matches("DROP TABLE IF EXISTS %s", &table):
		delete(e.tables, table)
	default:
		return client.Summary{}, fmt.Errorf("unexpected statement %s", sql)
	}
	return client.Summary{}, nil
}

func checksum(records []record) (sum int64) {
	for _, r := range records {
		sum += int64(crc32.ChecksumIEEE(r[:]))
	}
	return sum
}

func sendSummary(records []record, out client.Receiver) error {
	columns := []schema.Column{{Type: schema.Of(schema.BigInt)}, {Type: schema.DecimalOf(38, 0)}}
	batch := vector.NewBatch(schema.Layout(columns))
	batch.Columns[0].AppendInt(int64(len(records)))
	batch.Columns[1].AppendScalar(vector.Scalar{Null: len(records) == 0, Wide: vector.Widen(checksum(records))})
	batch.Rows = 1
	return errors.Join(out.Columns(columns), out.Rows(batch))
}

// sendKeys reuses one batch, as the engine does.
func sendKeys(records []record, out client.Receiver) error {
	columns := []schema.Column{{Name: "k", Type: schema.Type{ID: schema.Binary, Length: 10}}}
	batch, err := vector.NewBatch(schema.Layout(columns)), out.Columns(columns)
	for chunk := range slices.Chunk(records, fakeBatchRows) {
		for _, r := range chunk {
			batch.Columns[0].AppendBytes(r[:10])
			batch.Rows++
		}
		err = errors.Join(err, out.Rows(batch))
		batch.Reset()
		err = errors.Join(err, out.Rows(batch))
	}
	return err
}

func TestValidRun(t *testing.T) {
	var want string
	engine := &fakeEngine{afterSort: func(r []record) []record {
		want = fmt.Sprintf(`{"valid":true,"records":100,"bytes":10000,"ascii":true,"skew":false,"checksum":"%x","duplicate_keys":1,"generate_seconds":`, checksum(r))
		return r
	}}
	report, err := Run(t.Context(), engine, Spec{Bytes: 10_050, ASCII: true}, Progress{})
	if got, _ := json.Marshal(report); err != nil || !strings.HasPrefix(string(got), want) || strings.Contains(string(got), "problem") || len(engine.tables) != 0 {
		t.Errorf("got %s, %v, with %d tables left", got, err, len(engine.tables))
	}
	if report, err := Run(t.Context(), &fakeEngine{}, Spec{}, Progress{}); err != nil || !report.Valid || report.Checksum != "0" {
		t.Errorf("no records gave %+v, %v", report, err)
	}
}

func TestValidationCatches(t *testing.T) {
	swap := func(i int) func([]record) []record {
		return func(r []record) []record { r[i-1], r[i] = r[i], r[i-1]; return r }
	}
	for want, spoil := range map[string]func([]record) []record{
		"has 99 records":            func(r []record) []record { return r[1:] },
		"checksum":                  func(r []record) []record { r[40][99]++; return r },
		"record 5 is out of order":  swap(5),
		"record 16 is out of order": swap(fakeBatchRows),
	} {
		engine := &fakeEngine{afterSort: spoil}
		report, err := Run(t.Context(), engine, Spec{Bytes: 10_000}, Progress{})
		if err != nil || report.Valid || !strings.Contains(report.Problem, want) || !strings.Contains(report.String(), "INVALID") || len(engine.tables) != 0 {
			t.Errorf("want %q, got %+v, %v", want, report, err)
		}
	}
}

func TestCancelledRunDropsItsTables(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	engine := &fakeEngine{afterSort: func(r []record) []record { cancel(); return r }}
	if report, err := Run(ctx, engine, Spec{Bytes: 1000}, Progress{}); !errors.Is(err, context.Canceled) || report.Valid || len(engine.tables) != 0 {
		t.Errorf("got %+v, %v, with %d tables left", report, err, len(engine.tables))
	}
}

func TestGenerate(t *testing.T) {
	engine := &fakeEngine{}
	err := Generate(t.Context(), engine, "db.t", Spec{Bytes: 500, Skew: true}, Progress{})
	if err != nil || engine.first != "CREATE TABLE `db`.`t` AS SELECT * FROM gensort(5, FALSE, TRUE)" {
		t.Errorf("ran %s, %v", engine.first, err)
	}
	if Generate(t.Context(), engine, "t", Spec{Bytes: 1}, Progress{}) == nil {
		t.Error("a size below one record was accepted")
	}
}

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{
		"1GB": 1e9, "100": 100, "0": 0, "010": 10, "7B": 7, "1.5 gb": 15e8, ".5KiB": 512, "2GiB": 2 << 30, "4.35MB": 4_350_000, "1TB": 1e12, "3m": 3e6,
	} {
		if got, err := ParseSize(text); err != nil || got != want {
			t.Errorf("ParseSize(%q) = %d, %v; want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "GB", "-1GB", "1.2.3", ".", "1XB", "1e9", "1/2", "99999999TB"} {
		if got, err := ParseSize(text); err == nil {
			t.Errorf("ParseSize(%q) = %d", text, got)
		}
	}
}
