package mysql

import (
	"encoding/binary"

	protocol "github.com/go-mysql-org/go-mysql/mysql"
)

// FieldType is a column's type as the protocol numbers it.
type FieldType uint8

// The types of columns.
const (
	TypeNull      = FieldType(protocol.MYSQL_TYPE_NULL)
	TypeTiny      = FieldType(protocol.MYSQL_TYPE_TINY)
	TypeShort     = FieldType(protocol.MYSQL_TYPE_SHORT)
	TypeLong      = FieldType(protocol.MYSQL_TYPE_LONG)
	TypeLongLong  = FieldType(protocol.MYSQL_TYPE_LONGLONG)
	TypeFloat     = FieldType(protocol.MYSQL_TYPE_FLOAT)
	TypeDouble    = FieldType(protocol.MYSQL_TYPE_DOUBLE)
	TypeDecimal   = FieldType(protocol.MYSQL_TYPE_NEWDECIMAL)
	TypeDate      = FieldType(protocol.MYSQL_TYPE_DATE)
	TypeDateTime  = FieldType(protocol.MYSQL_TYPE_DATETIME)
	TypeTime      = FieldType(protocol.MYSQL_TYPE_TIME)
	TypeString    = FieldType(protocol.MYSQL_TYPE_STRING)
	TypeVarString = FieldType(protocol.MYSQL_TYPE_VAR_STRING)
	TypeBlob      = FieldType(protocol.MYSQL_TYPE_BLOB)
	TypeJSON      = FieldType(protocol.MYSQL_TYPE_JSON)
)

const (
	collationText   = 46 // utf8mb4_bin
	collationBinary = 63
)

// Column describes a column of a result.
type Column struct {
	Name string
	// Database, Table, its Alias and the column's Original name there are empty for a computed column.
	Database, Table, Alias, Original string
	// Default is sent only in a list of a table's fields.
	Default *string
	Type    FieldType
	// Binary marks a string that is bytes and not text.
	Unsigned, Binary, NotNull bool
	// Length is the widest value's length in bytes.
	Length uint32
	// Decimals is the number of digits after the point, or 31 if that varies.
	Decimals uint8
}

func (c Column) traits() (collation, flags uint16) {
	switch c.Type {
	case TypeTiny, TypeShort, TypeLong, TypeLongLong, TypeFloat, TypeDouble, TypeDecimal:
		c.Binary, flags = true, protocol.NUM_FLAG
	case TypeNull, TypeDate, TypeDateTime, TypeTime:
		c.Binary = true
	case TypeBlob, TypeJSON:
		flags = protocol.BLOB_FLAG
	}
	if c.Unsigned {
		flags |= protocol.UNSIGNED_FLAG
	}
	if c.NotNull {
		flags |= protocol.NOT_NULL_FLAG
	}
	if c.Binary {
		return collationBinary, flags | protocol.BINARY_FLAG
	}
	return collationText, flags
}

func (c Column) appendDefinition(b []byte) []byte {
	for _, text := range [...]string{"def", c.Database, c.Alias, c.Table, c.Name, c.Original} {
		b = appendCounted(b, text)
	}
	collation, flags := c.traits()
	b = append(b, 12) // the length of the rest
	b = binary.LittleEndian.AppendUint16(b, collation)
	b = binary.LittleEndian.AppendUint32(b, c.Length)
	b = binary.LittleEndian.AppendUint16(append(b, byte(c.Type)), flags)
	return append(b, c.Decimals, 0, 0)
}

func (p *packets) sendColumns(columns []Column, status uint16) {
	for _, column := range columns {
		p.begin()
		p.out = column.appendDefinition(p.out)
		p.end()
	}
	p.sendEOF(0, status)
}
