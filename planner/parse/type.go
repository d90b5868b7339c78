package parse

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/planner/parse/token"
)

const (
	mostFixedBytes = 1 << 16
	// floatBits is the largest FLOAT(p) that is single precision.
	floatBits = 24
)

var typeNames = map[string]schema.TypeID{
	"BOOLEAN": schema.Boolean, "BOOL": schema.Boolean,
	"TINYINT": schema.TinyInt, "SMALLINT": schema.SmallInt, "INT2": schema.SmallInt, "YEAR": schema.SmallInt,
	"MEDIUMINT": schema.Int, "INT": schema.Int, "INTEGER": schema.Int, "INT4": schema.Int,
	"BIGINT": schema.BigInt, "INT8": schema.BigInt, "SIGNED": schema.BigInt, "UNSIGNED": schema.BigInt,
	"FLOAT": schema.Float, "FLOAT4": schema.Float, "DOUBLE": schema.Double, "REAL": schema.Double, "FLOAT8": schema.Double,
	"DECIMAL": schema.Decimal, "DEC": schema.Decimal, "NUMERIC": schema.Decimal, "FIXED": schema.Decimal,
	"CHAR": schema.Char, "CHARACTER": schema.Char, "NCHAR": schema.Char,
	"VARCHAR": schema.VarChar, "NVARCHAR": schema.VarChar, "STRING": schema.VarChar,
	"TEXT": schema.VarChar, "TINYTEXT": schema.VarChar, "MEDIUMTEXT": schema.VarChar, "LONGTEXT": schema.VarChar,
	"BINARY": schema.Binary, "VARBINARY": schema.VarBinary, "BYTEA": schema.VarBinary,
	"BLOB": schema.VarBinary, "TINYBLOB": schema.VarBinary, "MEDIUMBLOB": schema.VarBinary, "LONGBLOB": schema.VarBinary,
	"DATE": schema.Date, "DATETIME": schema.DateTime, "TIMESTAMP": schema.DateTime, "TIME": schema.Time, "JSON": schema.JSON,
}

// Type reads a type as CREATE TABLE takes it.
func Type(text string) (schema.Type, error) {
	r, err := newRewriter(text)
	if err != nil {
		return schema.Type{}, err
	}
	t, end, err := r.readType(0, false)
	if err == nil && end < len(r.tokens) {
		err = r.errorAt(end, "unexpected %s after the type", schema.Excerpt([]byte(r.at(end).Text)))
	}
	return t, err
}

// readType reads the type at token first, and returns the token after it. In a
// cast, CHAR and BINARY with no length have no limit.
func (r *rewriter) readType(first int, inCast bool) (t schema.Type, end int, err error) {
	name := strings.ToUpper(r.at(first).Text)
	id, known := typeNames[name]
	if r.at(first).Kind != token.Word {
		return t, 0, r.errorAt(first, "a type is needed here")
	} else if !known {
		return t, 0, r.errorAt(first, "unknown type %s%s", name, schema.Suggest(name, slices.Sorted(maps.Keys(typeNames))))
	}
	t, end = schema.Type{ID: id, Unsigned: name == "UNSIGNED"}, first+1
	switch {
	case id == schema.Char && r.is(end, "VARYING"):
		t.ID, end = schema.VarChar, end+1
	case id == schema.Double && r.is(end, "PRECISION"), strings.HasSuffix(name, "SIGNED") && r.among(end, "INT", "INTEGER"):
		end++
	}
	var sizes []int
	for more := r.is(end, "("); more; more = r.is(end, ",") {
		size, err := strconv.Atoi(r.at(end + 1).Text)
		if err != nil || len(sizes) == 2 || !r.among(end+2, ",", ")") {
			return t, 0, r.errorAt(end+1, "%s needs a whole number here", name)
		}
		sizes, end = append(sizes, size), end+2
	}
	if len(sizes) > 0 {
		end++
	}
	if problem := applySizes(&t, sizes, inCast); problem != "" {
		return t, 0, r.errorAt(first, "%s", problem)
	}
	switch {
	case t.IsInteger() && t.ID != schema.Boolean && r.among(end, "UNSIGNED", "SIGNED"):
		t.Unsigned, end = r.is(end, "UNSIGNED"), end+1
	case t.IsTemporal() && r.is(end, "WITHOUT", "TIME", "ZONE"):
		end += 3
	case r.among(end, "UNSIGNED", "ZEROFILL"):
		return t, 0, r.errorAt(end, "%s %s is not supported", name, strings.ToUpper(r.at(end).Text))
	}
	if t.IsText() && r.is(end, "CHARSET") && isUTF8(r.at(end+1).Value()) {
		end += 2
	} else if t.IsText() && r.is(end, "CHARACTER", "SET") && isUTF8(r.at(end+2).Value()) {
		end += 3
	}
	return t, end, nil
}

func isUTF8(charset string) bool { return strings.HasPrefix(strings.ToLower(charset), "utf8") }

func applySizes(t *schema.Type, sizes []int, inCast bool) (problem string) {
	given := len(sizes)
	sizes = append(sizes, 0, 0)
	switch {
	case t.ID == schema.Decimal && given == 0:
		t.Precision = 10
	case t.ID == schema.Decimal:
		if t.Precision, t.Scale = sizes[0], sizes[1]; t.Precision < 1 || t.Precision > schema.MaxPrecision || t.Scale > t.Precision {
			return "a DECIMAL has from 1 to 38 digits, and no more after the point than in all"
		}
	case given == 2:
		return "only DECIMAL takes two sizes"
	case t.ID == schema.Float && sizes[0] > floatBits:
		t.ID = schema.Double
	case t.IsString() && t.ID != schema.JSON && given == 1:
		if t.Length = sizes[0]; t.Length < 1 || t.ID == schema.Binary && t.Length > mostFixedBytes {
			return "a length must be at least 1, and for BINARY at most 65536"
		}
	case (t.ID == schema.Char || t.ID == schema.Binary) && inCast:
		t.ID++ // its varying form
	case t.ID == schema.Char || t.ID == schema.Binary:
		t.Length = 1
	}
	return ""
}
