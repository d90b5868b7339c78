package gateway

import (
	"io"
	"math"
	"unicode/utf8"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/planner/scalar"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/mysql"
	"github.com/sphereql/sphere/wire/vector"
)

// parameterOf gives a value the type that a literal of it would have.
func parameterOf(p mysql.Parameter) (protocol.Parameter, error) {
	switch p.Type {
	case mysql.TypeLongLong:
		return integerParameter(p.Bits, p.Unsigned), nil
	case mysql.TypeFloat:
		return plainParameter(schema.Float, vector.Scalar{Float: p.Float}), nil
	case mysql.TypeDouble:
		return plainParameter(schema.Double, vector.Scalar{Float: p.Float}), nil
	case mysql.TypeDecimal:
		return numberParameter(p.Text)
	case mysql.TypeDate:
		return parsedParameter(schema.Date, p.Text)
	case mysql.TypeDateTime:
		return parsedParameter(schema.DateTime, p.Text)
	case mysql.TypeTime:
		return parsedParameter(schema.Time, p.Text)
	case mysql.TypeBlob:
		return plainParameter(schema.VarBinary, vector.Scalar{Bytes: p.Text}), nil
	case mysql.TypeVarString:
		return textParameter(p.Text), nil
	}
	return plainParameter(schema.Null, vector.Scalar{Null: true}), nil
}

func plainParameter(id schema.TypeID, value vector.Scalar) protocol.Parameter {
	return protocol.Parameter{Type: schema.Of(id), Value: value}
}

func integerParameter(bits uint64, unsigned bool) protocol.Parameter {
	if unsigned && bits > math.MaxInt64 {
		return protocol.Parameter{Type: schema.Type{ID: schema.BigInt, Unsigned: true}, Value: vector.Scalar{Wide: vector.Int128{Lo: bits}}}
	}
	return plainParameter(schema.BigInt, vector.Scalar{Int: int64(bits)})
}

func numberParameter(text string) (protocol.Parameter, error) {
	number, ok := scalar.Number(text)
	if !ok {
		return protocol.Parameter{}, fault.New(fault.BadValue, "%s is not a number", schema.Excerpt([]byte(text)))
	}
	return protocol.Parameter{Type: number.Type, Value: number.Value}, nil
}

// textParameter takes what is not UTF-8 for bytes.
func textParameter(text string) protocol.Parameter {
	if !utf8.ValidString(text) {
		return plainParameter(schema.VarBinary, vector.Scalar{Bytes: text})
	}
	return plainParameter(schema.VarChar, vector.Scalar{Bytes: text})
}

func parsedParameter(id schema.TypeID, text string) (protocol.Parameter, error) {
	v := vector.New(schema.Of(id).Physical())
	if err := schema.AppendParsed(v, schema.Of(id), []byte(text)); err != nil {
		return protocol.Parameter{}, err
	}
	return plainParameter(id, v.Scalar(0)), nil
}

// mysqlRows implements session.FileSender.
type mysqlRows struct {
	out     *mysql.Rows
	columns []schema.Column
	text    []byte
}

func (m *mysqlRows) AskForFile(name string) (io.Reader, error) { return m.out.AskForFile(name) }

func (m *mysqlRows) Columns(columns []schema.Column) error {
	m.columns = columns
	return m.out.Begin(describeAll(columns))
}

func (m *mysqlRows) Rows(b *vector.Batch) error {
	for row := range b.Rows {
		for i, v := range b.Columns {
			switch t := &m.columns[i].Type; {
			case v.IsNull(row):
				m.out.Null()
			case v.Kind == vector.Bytes:
				m.out.Value(v.Bytes(row))
			case m.out.Binary && t.ID != schema.Decimal:
				m.binary(t.ID, v, row)
			default:
				m.text = schema.AppendText(m.text[:0], *t, v, row)
				m.out.Value(m.text)
			}
		}
		if err := m.out.EndRow(); err != nil {
			return err
		}
	}
	return nil
}

func (m *mysqlRows) binary(id schema.TypeID, v *vector.Vector, row int) {
	switch {
	case v.Kind == vector.Float64:
		m.out.Float(v.Floats[row])
	case v.Kind == vector.Wide:
		m.out.Integer(v.Wides[row].Lo)
	case id == schema.Time:
		m.out.Time(v.Ints[row])
	case id == schema.Date || id == schema.DateTime:
		days, clock := v.Ints[row], int64(0)
		if id == schema.DateTime {
			days, clock = schema.SplitDateTime(days)
		}
		year, month, day := schema.Civil(days)
		m.out.DateTime(year, month, day, clock)
	default:
		m.out.Integer(uint64(v.Ints[row]))
	}
}

func describeAll(columns []schema.Column) (described []mysql.Column) {
	for _, column := range columns {
		described = append(described, describe(column))
	}
	return described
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
	if o := column.Origin; o != nil {
		c.Database, c.Table, c.Alias, c.Original, c.NotNull = o.Database, o.Table, o.Alias, o.Column, o.NotNull
	}
	switch {
	case t.Unsigned:
		c.Length = uint32(t.Digits())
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
