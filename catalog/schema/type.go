package schema

import (
	"fmt"
	"math"

	"github.com/sphereql/sphere/wire/vector"
)

// TypeID names a family of SQL types. The numbers are stored; never reuse one.
type TypeID uint8

// The SQL types, each with what its vector holds.
const (
	Null      TypeID = 0  // the type of a bare NULL; Int64, every row NULL
	Boolean   TypeID = 1  // Int64, 0 or 1
	TinyInt   TypeID = 2  // Int64
	SmallInt  TypeID = 3  // Int64
	Int       TypeID = 4  // Int64
	BigInt    TypeID = 5  // Int64; Wide when unsigned
	Float     TypeID = 6  // Float64, each value exact as a float32
	Double    TypeID = 7  // Float64
	Decimal   TypeID = 8  // value × 10^Scale: Int64 up to 18 digits, else Wide
	Char      TypeID = 9  // Bytes of UTF-8, not padded
	VarChar   TypeID = 10 // Bytes of UTF-8; TEXT when Length is 0
	Binary    TypeID = 11 // Bytes of fixed width Length, padded with zeros
	VarBinary TypeID = 12 // Bytes; BLOB when Length is 0
	Date      TypeID = 13 // Int64, days since 1970-01-01
	DateTime  TypeID = 14 // Int64, microseconds since 1970-01-01, with no zone
	Time      TypeID = 15 // Int64, signed microseconds
	JSON      TypeID = 16 // Bytes of valid JSON text
)

// Limits on decimals, in digits.
const (
	MaxPrecision    = 38
	NarrowPrecision = 18
)

// Type is a SQL type.
type Type struct {
	ID        TypeID
	Unsigned  bool `codec:",omitempty"`
	Precision int  `codec:",omitempty"`
	Scale     int  `codec:",omitempty"`
	// Length limits characters for text and bytes for binary. 0 is no limit.
	Length int `codec:",omitempty"`
}

// Of returns the type with no parameters: Of(VarChar) is TEXT.
func Of(id TypeID) Type { return Type{ID: id} }

// DecimalOf returns DECIMAL(precision, scale), cutting precision to the limit.
func DecimalOf(precision, scale int) Type {
	return Type{ID: Decimal, Precision: min(max(precision, scale, 1), MaxPrecision), Scale: scale}
}

// Physical is the type of the vectors that hold t.
func (t Type) Physical() vector.Type {
	switch {
	case t.IsFloat():
		return vector.Type{Kind: vector.Float64}
	case t.ID == Binary:
		return vector.Type{Kind: vector.Bytes, Width: t.Length}
	case t.IsString():
		return vector.Type{Kind: vector.Bytes}
	case t.ID == Decimal && t.Precision > NarrowPrecision, t.ID == BigInt && t.Unsigned:
		return vector.Type{Kind: vector.Wide}
	}
	return vector.Type{Kind: vector.Int64}
}

// Physicals maps Physical over types.
func Physicals(types []Type) []vector.Type {
	physical := make([]vector.Type, len(types))
	for i, t := range types {
		physical[i] = t.Physical()
	}
	return physical
}

// IsInteger is true of BOOLEAN and the integers.
func (t Type) IsInteger() bool { return t.ID >= Boolean && t.ID <= BigInt }

// IsExact is true of integers and decimals.
func (t Type) IsExact() bool { return t.IsInteger() || t.ID == Decimal }

// IsFloat is true of FLOAT and DOUBLE.
func (t Type) IsFloat() bool { return t.ID == Float || t.ID == Double }

// IsNumeric is true of integers, decimals and floats.
func (t Type) IsNumeric() bool { return t.IsExact() || t.IsFloat() }

// IsText is true of the types that hold UTF-8.
func (t Type) IsText() bool { return t.ID == Char || t.ID == VarChar || t.ID == JSON }

// IsBinary is true of the types that hold any bytes.
func (t Type) IsBinary() bool { return t.ID == Binary || t.ID == VarBinary }

// IsString is true of text and binary types.
func (t Type) IsString() bool { return t.IsText() || t.IsBinary() }

// IsTemporal is true of DATE, DATETIME and TIME.
func (t Type) IsTemporal() bool { return t.ID == Date || t.ID == DateTime || t.ID == Time }

// Digits is the number of decimal digits that any value of an exact type fits in.
func (t Type) Digits() int {
	if t.ID == Decimal {
		return t.Precision
	}
	if t.ID == BigInt && t.Unsigned {
		return 20
	}
	return [...]int{Null: 1, Boolean: 1, TinyInt: 3, SmallInt: 5, Int: 10, BigInt: 19}[t.ID]
}

// Bounds returns the least and greatest unscaled values of an exact type.
func (t Type) Bounds() (least, greatest vector.Int128) {
	switch t.ID {
	case Decimal:
		greatest, _ = Pow10(t.Precision).Add(vector.Widen(-1))
		return greatest.Neg(), greatest
	case Boolean:
		return vector.Int128{}, vector.Widen(1)
	}
	unused := 64 - 8<<(t.ID-TinyInt)
	if t.Unsigned {
		return vector.Int128{}, vector.Int128{Lo: math.MaxUint64 >> unused}
	}
	return vector.Widen(math.MinInt64 >> unused), vector.Widen(math.MaxInt64 >> unused)
}

// String spells the type as CREATE TABLE takes it.
func (t Type) String() string {
	name := [...]string{
		"NULL", "BOOLEAN", "TINYINT", "SMALLINT", "INT", "BIGINT", "FLOAT", "DOUBLE", "DECIMAL",
		"CHAR", "VARCHAR", "BINARY", "VARBINARY", "DATE", "DATETIME", "TIME", "JSON",
	}[t.ID]
	switch {
	case t.Unsigned:
		return name + " UNSIGNED"
	case t.ID == Decimal:
		return fmt.Sprintf("DECIMAL(%d,%d)", t.Precision, t.Scale)
	case t.Length != 0:
		return fmt.Sprintf("%s(%d)", name, t.Length)
	case t.ID == VarChar:
		return "TEXT"
	case t.ID == VarBinary:
		return "BLOB"
	}
	return name
}
