package mysql

import (
	"fmt"
	"math"

	protocol "github.com/go-mysql-org/go-mysql/mysql"

	"github.com/sphereql/sphere/wire/fault"
)

// Parameter is the value of a question mark.
type Parameter struct {
	// Type is TypeNull, TypeLongLong, TypeFloat, TypeDouble, TypeDecimal, TypeDate, TypeDateTime,
	// TypeTime, TypeBlob, or for a string that may be text or bytes, TypeVarString.
	Type     FieldType
	Unsigned bool
	// Bits are an integer's.
	Bits  uint64
	Float float64
	// Text is a string, or spells a decimal, a date or a time. It has not been checked.
	Text string
}

// unsignedType marks an unsigned one among the types that a client gives.
const unsignedType = 0x8000

// width is the size of a number in binary form, and 0 for any other type.
func (t FieldType) width() int {
	switch uint8(t) {
	case protocol.MYSQL_TYPE_TINY:
		return 1
	case protocol.MYSQL_TYPE_SHORT, protocol.MYSQL_TYPE_YEAR:
		return 2
	case protocol.MYSQL_TYPE_LONG, protocol.MYSQL_TYPE_INT24, protocol.MYSQL_TYPE_FLOAT:
		return 4
	case protocol.MYSQL_TYPE_LONGLONG, protocol.MYSQL_TYPE_DOUBLE:
		return 8
	}
	return 0
}

// readParameters reads what follows the fixed part of COM_STMT_EXECUTE.
func (s *statement) readParameters(r *reader) ([]Parameter, error) {
	if s.parameters == 0 {
		return nil, nil
	}
	nulls := r.take(uint64(s.parameters+7) / 8)
	if r.number(1) != 0 { // otherwise the types are as they were last time
		s.types = make([]uint16, s.parameters)
		for i := range s.types {
			s.types[i] = uint16(r.number(2))
		}
	}
	if r.short || s.types == nil {
		s.types = nil
		return nil, fault.New(malformed, "the packet does not give the types of the statement's %d parameters", s.parameters)
	}
	values := make([]Parameter, s.parameters)
	for i, given := range s.types {
		long, sent := s.long[i]
		known := true
		switch {
		case sent:
			values[i] = stringOf(uint8(given), long)
		case nulls[i/8]>>(i%8)&1 != 0:
			values[i].Type = TypeNull
		default:
			values[i], known = r.parameter(given)
		}
		if !known {
			return nil, fault.New(fault.Unsupported, "parameter %d has the type %d, which is not supported", i+1, uint8(given))
		} else if r.short {
			return nil, fault.New(malformed, "the value of parameter %d is cut short", i+1)
		}
	}
	return values, nil
}

func (r *reader) parameter(given uint16) (_ Parameter, known bool) {
	switch t := FieldType(given); uint8(t) {
	case protocol.MYSQL_TYPE_NULL:
		return Parameter{Type: TypeNull}, true
	case protocol.MYSQL_TYPE_FLOAT:
		return Parameter{Type: t, Float: float64(math.Float32frombits(uint32(r.number(4))))}, true
	case protocol.MYSQL_TYPE_DOUBLE:
		return Parameter{Type: t, Float: math.Float64frombits(r.number(8))}, true
	case protocol.MYSQL_TYPE_DATE, protocol.MYSQL_TYPE_DATETIME, protocol.MYSQL_TYPE_TIMESTAMP, protocol.MYSQL_TYPE_TIME:
		return r.temporal(t), true
	case protocol.MYSQL_TYPE_DECIMAL, protocol.MYSQL_TYPE_NEWDECIMAL, protocol.MYSQL_TYPE_VARCHAR, protocol.MYSQL_TYPE_VAR_STRING, protocol.MYSQL_TYPE_STRING,
		protocol.MYSQL_TYPE_ENUM, protocol.MYSQL_TYPE_SET, protocol.MYSQL_TYPE_JSON, protocol.MYSQL_TYPE_BIT,
		protocol.MYSQL_TYPE_TINY_BLOB, protocol.MYSQL_TYPE_MEDIUM_BLOB, protocol.MYSQL_TYPE_LONG_BLOB, protocol.MYSQL_TYPE_BLOB:
		return stringOf(uint8(t), r.counted()), true
	default:
		p := Parameter{Type: TypeLongLong, Unsigned: given&unsignedType != 0, Bits: r.number(t.width())}
		if unused := 64 - 8*t.width(); !p.Unsigned {
			p.Bits = uint64(int64(p.Bits) << unused >> unused)
		}
		return p, t.width() != 0
	}
}

func stringOf(given uint8, text []byte) Parameter {
	p := Parameter{Type: TypeVarString, Text: string(text)}
	switch given {
	case protocol.MYSQL_TYPE_DECIMAL, protocol.MYSQL_TYPE_NEWDECIMAL:
		p.Type = TypeDecimal
	case protocol.MYSQL_TYPE_BIT, protocol.MYSQL_TYPE_TINY_BLOB, protocol.MYSQL_TYPE_MEDIUM_BLOB, protocol.MYSQL_TYPE_LONG_BLOB, protocol.MYSQL_TYPE_BLOB:
		p.Type = TypeBlob
	}
	return p
}

// temporal reads a value whose trailing fields are left out where they are zero.
func (r *reader) temporal(t FieldType) Parameter {
	fields := reader{rest: r.counted()}
	var start string
	var days uint64
	if t == TypeTime {
		if fields.number(1) != 0 {
			start = "-"
		}
		days = fields.number(4)
	} else if start = fmt.Sprintf("%04d-%02d-%02d", fields.number(2), fields.number(1), fields.number(1)); t == TypeDate {
		return Parameter{Type: t, Text: start}
	} else {
		t, start = TypeDateTime, start+" "
	}
	hours, minutes, seconds, micros := 24*days+fields.number(1), fields.number(1), fields.number(1), fields.number(4)
	if micros >= 1e6 { // as a fraction it would pass for another number
		return Parameter{Type: t, Text: fmt.Sprintf("a second with %d microseconds", micros)}
	}
	return Parameter{Type: t, Text: fmt.Sprintf("%s%02d:%02d:%02d.%06d", start, hours, minutes, seconds, micros)}
}
