package sphere

import (
	"context"
	"database/sql/driver"
	"fmt"
	"math"
	"reflect"
	"time"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/storage/format"
	"github.com/sphereql/sphere/udf/build"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// runner has the methods that a DB and a Session share.
type runner struct {
	lend func(ctx context.Context, sql string) (*loan, error)
}

// Result tells how a statement ended.
type Result struct {
	// Rows counts those written, changed or deleted.
	Rows     int64
	Warnings []string
}

func (r runner) with(ctx context.Context, sql string, f func(*loan) (client.Summary, error)) (Result, error) {
	l, err := r.lend(ctx, sql)
	if err != nil {
		return Result{}, err
	}
	defer l.end()
	summary, err := f(l)
	return Result{summary.Affected, summary.Warnings}, err
}

// statement is SQL and what goes with it.
type statement struct {
	sql      string
	args     []any
	progress func(Progress)
}

func (s statement) execute(l *loan, out client.Receiver) (client.Summary, error) {
	parameters := make([]protocol.Parameter, len(s.args))
	for i, arg := range s.args {
		var err error
		if parameters[i], err = parameter(arg); err != nil {
			return client.Summary{}, fault.New(fault.BadValue, "argument %d: %v", i+1, err)
		}
	}
	if s.progress != nil {
		out = watcher{out, s.progress}
	}
	return l.Execute(l.ctx, s.sql, out, parameters...)
}

type watcher struct {
	client.Receiver
	tell func(Progress)
}

func (w watcher) Progress(p plan.Progress) error {
	w.tell(Progress{Stage: p.Stage, Stages: p.Stages, Done: p.Done, Segments: p.Segments, Rows: p.Rows})
	return nil
}

// Exec runs one statement and drops any rows. Each ? in it stands for an argument: nil,
// a bool, number, string, []byte or time.Time, a pointer to one, or a driver.Valuer.
func (r runner) Exec(ctx context.Context, sql string, args ...any) (Result, error) {
	return r.exec(ctx, statement{sql: sql, args: args})
}

func (r runner) exec(ctx context.Context, s statement) (Result, error) {
	return r.with(ctx, s.sql, func(l *loan) (client.Summary, error) { return s.execute(l, client.Discard{}) })
}

// Import adds the rows of files, or of the files that patterns name, to a table, which it
// creates if there is none. It is all or nothing.
func (r runner) Import(ctx context.Context, table string, paths ...string) (Result, error) {
	return r.with(ctx, "", func(l *loan) (client.Summary, error) { return client.Import(l.ctx, l, table, paths, format.Options{}) })
}

// AddFunctions builds the marked functions of a Go file or package with the go command,
// and stores them, as sphere udf add does. It returns their names in SQL.
func (r runner) AddFunctions(ctx context.Context, path string, replace bool) (names []string, err error) {
	_, err = r.with(ctx, "", func(l *loan) (client.Summary, error) {
		functions, err := client.AddFunctions(l.ctx, l, build.Path, path, replace)
		for i := 0; i < len(functions) && err == nil; i++ {
			names = append(names, functions[i].Name)
		}
		return client.Summary{}, err
	})
	return names, err
}

func parameter(arg any) (protocol.Parameter, error) {
	of := func(id schema.TypeID, value vector.Scalar) (protocol.Parameter, error) {
		return protocol.Parameter{Type: schema.Of(id), Value: value}, nil
	}
	_, converts := arg.(driver.Valuer)
	if v := reflect.Indirect(reflect.ValueOf(arg)); !converts && v.CanUint() && v.Uint() > math.MaxInt64 {
		return protocol.Parameter{Type: schema.Type{ID: schema.BigInt, Unsigned: true}, Value: vector.Scalar{Wide: vector.Int128{Lo: v.Uint()}}}, nil
	}
	value, err := driver.DefaultParameterConverter.ConvertValue(arg)
	switch value := value.(type) {
	case bool:
		return of(schema.Boolean, vector.Scalar{Int: int64(vector.Bit(value))})
	case int64:
		return of(schema.BigInt, vector.Scalar{Int: value})
	case float64:
		return of(schema.Double, vector.Scalar{Float: value})
	case string:
		return of(map[bool]schema.TypeID{true: schema.VarChar, false: schema.VarBinary}[utf8.ValidString(value)], vector.Scalar{Bytes: value})
	case []byte:
		return of(schema.VarBinary, vector.Scalar{Bytes: string(value), Null: value == nil})
	case time.Time:
		if year := value.UTC().Year(); year < 1 || year > 9999 {
			return protocol.Parameter{}, fmt.Errorf("the year %d is not from 1 to 9999", year)
		}
		return of(schema.DateTime, vector.Scalar{Int: value.UnixMicro()})
	}
	return protocol.Parameter{Value: vector.Scalar{Null: true}}, err
}
