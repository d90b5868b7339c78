package sqltest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sphereql/sphere/node"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/local"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

var (
	embedded = node.Options{}
	// spread has a budget so small that every operator that can spill does.
	spread = node.Options{Slaves: 3, Memory: node.Memory{Bytes: 3 << 10}, Service: node.Service{Tiny: true, Replicas: 2}}
)

// engine is a data folder, open for as long as a test lasts.
type engine struct {
	*node.Engine
	t    testing.TB
	conn client.Conn
}

func open(t testing.TB, options node.Options) *engine {
	t.Helper()
	if options.Dir == "" {
		options.Dir = t.TempDir()
	}
	opened, err := node.Open(t.Context(), options)
	vt.Check(t, err)
	t.Cleanup(func() { vt.Check(t, opened.Close()) })
	e := &engine{Engine: opened, t: t}
	e.conn = e.connect()
	return e
}

func onEachEngine(t *testing.T, test func(*testing.T, *engine)) {
	t.Run("embedded", func(t *testing.T) { test(t, open(t, embedded)) })
	t.Run("spread", func(t *testing.T) { test(t, open(t, spread)) })
}

func (e *engine) connect() client.Conn {
	conn, err := e.Connect(e.t.Context())
	vt.Check(e.t, err)
	e.t.Cleanup(func() { _ = conn.Close() })
	return local.Conn{Conn: conn}
}

// run returns a statement's rows as a script spells them.
func (e *engine) run(format string, args ...any) string {
	e.t.Helper()
	sql := fmt.Sprintf(format, args...)
	table, err := client.Query(e.t.Context(), e.conn, sql)
	if err != nil {
		e.t.Fatalf("%.300s: %v", sql, err)
	}
	return strings.Join(rowsOf(table), "; ")
}

func (e *engine) expect(sql, want string) {
	e.t.Helper()
	if got := e.run("%s", sql); got != want {
		e.t.Errorf("%.300s\ngave   %s\nwanted %s", sql, got, want)
	}
}

func (e *engine) refuse(sql, words string) {
	e.t.Helper()
	if _, err := client.Query(e.t.Context(), e.conn, sql); err == nil || !strings.Contains(err.Error(), words) {
		e.t.Errorf("%.300s\ngave the error %v\nwanted %s", sql, err, words)
	}
}
