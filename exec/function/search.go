package function

import (
	"bytes"
	"slices"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

func searchFunctions() []*definition {
	return []*definition{
		define("like(s, pattern [, escape])", "Whether s matches a pattern in which % is any run of characters and _ is any one.", like(false), aString, aString, aString),
		define("ilike(s, pattern [, escape])", "The same as like, ignoring case.", like(true), aString, aString, aString),
		define("starts_with(s, prefix)", "Whether s starts with prefix.", gives(schema.Boolean, testPair(bytes.HasPrefix)), aString, aString),
		define("ends_with(s, suffix)", "Whether s ends with suffix.", gives(schema.Boolean, testPair(bytes.HasSuffix)), aString, aString),
		define("contains(s, part)", "Whether part occurs in s.", gives(schema.Boolean, testPair(bytes.Contains)), aString, aString),
		define("locate(part, s [, start])", "The position, from 1, of the first part in s at or after start, or 0.", gives(schema.BigInt, locate(0, 1)), aString, aString, anInteger).alias("position"),
		define("instr(s, part)", "The position, from 1, of the first part in s, or 0.", gives(schema.BigInt, locate(1, 0)), aString, aString).alias("strpos"),
		define("substring_index(s, separator, count)", "What precedes the count-th separator, or follows it if count is negative and so counts from the end.", givesString(substringIndex), aString, aString, anInteger),
		define("split_part(s, separator, n)", "The nth field of s, counting from the end if n is negative, or the empty string.", givesString(splitPart), aString, aString, anInteger),
		define("strcmp(a, b)", "-1, 0 or 1 as a sorts before, with or after b.", gives(schema.Int, strcmp), aString, aString),
		define("field(x, candidate [, candidate …])", "The position of the first candidate that equals x, or 0.", field, anything).seesNulls(),
		define("find_in_set(s, list)", "The position of s in a comma-separated list, or 0.", gives(schema.BigInt, findInSet), aString, aString),
	}
}

func testPair(test func(s, part []byte) bool) rowFunc {
	return func(r *row) error { return r.putBool(test(r.bytes(0), r.bytes(1))) }
}

func strcmp(r *row) error { return r.putCount(bytes.Compare(r.bytes(0), r.bytes(1))) }

// locate takes the positions of its two strings among the arguments.
func locate(part, whole int) rowFunc {
	return func(r *row) error {
		s, start := r.bytes(whole), r.countOr(2, 1)
		from := skipChars(s, start-1, r.binary)
		at := bytes.Index(s[from:], r.bytes(part))
		if at < 0 || start < 1 || from == len(s) && start > countChars(s, r.binary)+1 {
			return r.putCount(0)
		}
		return r.putCount(start + countChars(s[from:from+at], r.binary))
	}
}

func substringIndex(r *row) error {
	s, separator, count := r.bytes(0), r.bytes(1), r.count(2)
	if count == 0 || len(separator) == 0 {
		return r.putBytes(nil)
	}
	rest, found := s, true
	if count > 0 {
		for ; count > 0 && found; count-- {
			_, rest, found = bytes.Cut(rest, separator)
		}
		if !found {
			return r.putBytes(s)
		}
		return r.putBytes(s[:len(s)-len(rest)-len(separator)])
	}
	for ; count < 0; count++ {
		at := bytes.LastIndex(rest, separator)
		if at < 0 {
			return r.putBytes(s)
		}
		rest = rest[:at]
	}
	return r.putBytes(s[len(rest)+len(separator):])
}

func splitPart(r *row) error {
	s, separator, n := r.bytes(0), r.bytes(1), r.count(2)
	if len(separator) == 0 {
		if n != 1 && n != -1 {
			s = nil
		}
		return r.putBytes(s)
	}
	if n < 0 {
		n += bytes.Count(s, separator) + 2
	}
	var part []byte
	for more := true; n > 0 && more; n-- {
		part, s, more = bytes.Cut(s, separator)
	}
	if n != 0 {
		part = nil
	}
	return r.putBytes(part)
}

func findInSet(r *row) error {
	list := r.bytes(1)
	for position, more := 1, len(list) > 0; more; position++ {
		var item []byte
		if item, list, more = bytes.Cut(list, []byte{','}); bytes.Equal(item, r.bytes(0)) {
			return r.putCount(position)
		}
	}
	return r.putCount(0)
}

func field(c *call) (schema.Type, Kernel, error) {
	if _, err := c.unify(); err != nil {
		return schema.Type{}, nil, err
	}
	return gives(schema.BigInt, func(r *row) error {
		for k := 1; r.has(k) && !r.null(0); k++ {
			if !r.null(k) && vector.Compare(r.args[0], r.i, r.args[k], r.i) == 0 {
				return r.putCount(k)
			}
		}
		return r.putCount(0)
	})(c)
}

// unify casts all arguments to one type in which they compare. As in any
// comparison, text beside a number or a date is read as one.
func (c *call) unify() (schema.Type, error) {
	has := func(is func(schema.Type) bool) bool { return slices.ContainsFunc(c.types, is) }
	var common schema.Type
	for _, arg := range c.args {
		t := arg.Type
		switch {
		case !t.IsString():
		case has(schema.Type.IsNumeric):
			t = aDouble(arg)
		case slices.Contains(c.types, schema.Of(schema.Time)):
			t = schema.Of(schema.Time)
		case has(schema.Type.IsTemporal):
			t = aMoment(arg)
		}
		both, ok := schema.Common(common, t)
		if !ok {
			return t, fault.New(fault.BadValue, "cannot compare %s with %s", common, t)
		}
		common = both
	}
	for k := range c.types {
		c.types[k] = common
	}
	return common, nil
}
