package gateway

import (
	"context"
	"math"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/session"
	"github.com/sphereql/sphere/planner/parse/token"
	"github.com/sphereql/sphere/wire/mysql"
	"github.com/sphereql/sphere/wire/vector"
)

// NewID implements mysql.Backend.
func (g *Gateway) NewID() uint32 { return uint32(g.Master.NewID()) }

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
	return mysqlSession{session.New(g.Master, session.Client{ID: int64(c.ID), Account: user.Account, Host: c.Addr, HangUp: c.HangUp, Files: g.Files})}, nil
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

func (s mysqlSession) Query(ctx context.Context, sql string, out *mysql.Rows) (mysql.Outcome, error) {
	summary, err := s.Execute(ctx, sql, &textRows{out: out})
	return mysql.Outcome{Affected: uint64(summary.Affected), Warnings: len(summary.Warnings)}, err
}

func (s mysqlSession) Close() { _ = s.Session.Close() } // it cannot fail

// textRows sends a result in the text protocol.
type textRows struct {
	out     *mysql.Rows
	columns []schema.Column
	text    []byte
}

func (t *textRows) Columns(columns []schema.Column) error {
	t.columns = columns
	described := make([]mysql.Column, len(columns))
	for i, column := range columns {
		described[i] = describe(column)
	}
	return t.out.Begin(described)
}

func (t *textRows) Rows(b *vector.Batch) error {
	for row := range b.Rows {
		for i, v := range b.Columns {
			switch {
			case v.IsNull(row):
				t.out.Null()
			case v.Kind == vector.Bytes:
				t.out.Value(v.Bytes(row))
			default:
				t.text = schema.AppendText(t.text[:0], t.columns[i].Type, v, row)
				t.out.Value(t.text)
			}
		}
		if err := t.out.EndRow(); err != nil {
			return err
		}
	}
	return nil
}

// varying is the protocol's number of decimals for a value that has no fixed one.
const varying = 31

func describe(column schema.Column) mysql.Column {
	t := column.Type
	c := [...]mysql.Column{
		schema.Null: {Type: mysql.TypeNull}, schema.Boolean: {Type: mysql.TypeTiny, Length: 1},
		schema.TinyInt: {Type: mysql.TypeTiny, Length: 4}, schema.SmallInt: {Type: mysql.TypeShort, Length: 6},
		schema.Int: {Type: mysql.TypeLong, Length: 11}, schema.BigInt: {Type: mysql.TypeLongLong, Length: 20},
		schema.Float: {Type: mysql.TypeFloat, Length: 12, Decimals: varying}, schema.Double: {Type: mysql.TypeDouble, Length: 22, Decimals: varying},
		schema.Decimal: {Type: mysql.TypeDecimal, Length: uint32(t.Precision + 1 + vector.Bit(t.Scale > 0)), Decimals: uint8(t.Scale)},
		schema.Char:    {Type: mysql.TypeString}, schema.VarChar: {Type: mysql.TypeVarString},
		schema.Binary: {Type: mysql.TypeString}, schema.VarBinary: {Type: mysql.TypeVarString},
		schema.Date: {Type: mysql.TypeDate, Length: 10}, schema.DateTime: {Type: mysql.TypeDateTime, Length: 26, Decimals: 6},
		schema.Time: {Type: mysql.TypeTime, Length: 17, Decimals: 6}, schema.JSON: {Type: mysql.TypeJSON, Length: math.MaxUint32},
	}[t.ID]
	c.Name, c.Unsigned, c.Binary, c.NotNull = column.Name, t.Unsigned, t.IsBinary(), column.NotNull
	switch {
	case !t.IsString() || t.ID == schema.JSON:
	case t.Length == 0:
		c.Type, c.Length = mysql.TypeBlob, math.MaxUint32
	case t.IsText():
		c.Length = uint32(min(t.Length*utf8.UTFMax, math.MaxUint32))
	default:
		c.Length = uint32(min(t.Length, math.MaxUint32))
	}
	return c
}
