package csv

import (
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
)

// style is how a column spells its numbers and dates.
type style struct{ DecimalComma, DayFirst bool }

// column gathers what all the files say about one column.
type column struct {
	profile
	name string
	// doubtful is the file that the profile's doubt comes from, or else the last.
	doubtful *scannedFile

	style style
	typ   schema.Type
}

// family returns sawNumber, sawDate or sawBoolean if all the values are such,
// and otherwise sawText.
func (p *profile) family() traits {
	t := p.traits
	switch family := t & families; {
	case family == sawNumber && !t.has(sawCode) && t.has(sawAmount) && !t.hasAll(sawPoint|sawComma),
		family == sawDate && !t.has(sawNotFinite) && !t.hasAll(sawDayFirst|sawMonthFirst),
		family == sawBoolean && !t.has(sawNotFinite):
		return family
	}
	return sawText
}

// infer settles each column's style and type. A column that could be read in
// two ways follows the others.
func infer(columns []*column, options source.Options) error {
	var others traits
	for _, c := range columns {
		t, declared := options.Declared(c.name)
		if declared && !t.IsString() || !declared && c.family() != sawText && !c.traits.has(sawShortYear) {
			others |= c.traits
		}
	}
	for _, c := range columns {
		if err := c.infer(others, options); err != nil {
			return err
		}
	}
	return nil
}

func (c *column) infer(others traits, options source.Options) (err error) {
	var declared bool
	if c.typ, declared = options.Declared(c.name); declared {
		if c.typ.IsNumeric() {
			err = c.chooseMark(others, options.Decimal)
		} else if c.typ.ID == schema.Date || c.typ.ID == schema.DateTime {
			err = c.chooseOrder(others, options.DateOrder)
		}
		return err
	}
	c.typ = schema.Of(schema.VarChar)
	switch c.family() {
	case sawBoolean:
		c.typ = schema.Of(schema.Boolean)
	case sawNumber:
		// Beside decimal points, 1,2 is a list.
		if options.Decimal == "" && c.traits.has(sawComma) && others.has(sawPoint) && c.doubtful.layout.Dialect.Delimiter == ',' {
			return nil
		}
		err = c.chooseMark(others, options.Decimal)
		c.typ = c.numberType()
	case sawDate:
		// 01/02/03 has three readings and no century, so it takes the user's word.
		if c.traits.has(sawShortYear) && options.DateOrder == "" {
			return nil
		}
		err = c.chooseOrder(others, options.DateOrder)
		if c.typ = schema.Of(schema.Date); c.traits.has(sawTime) {
			c.typ = schema.Of(schema.DateTime)
		}
	}
	return err
}

// only reports whether t has exactly one of a and b, and whether that is a.
func (t traits) only(a, b traits) (isA, decided bool) {
	return t.has(a) && !t.has(b), t.has(a) != t.has(b)
}

func (c *column) chooseMark(others traits, given string) error {
	if given != "" || c.traits.has(sawPoint|sawComma) || !c.traits.has(sawDoubtfulPoint|sawDoubtfulComma) {
		comma, _ := c.traits.only(sawComma, sawPoint)
		c.style.DecimalComma = given == "," || given == "" && comma
		return nil
	}
	// Where the decimal mark is a comma, the delimiter is not, and is usually a semicolon.
	delimiter := c.doubtful.layout.Dialect.Delimiter
	comma, decided := others.only(sawComma, sawPoint)
	c.style.DecimalComma = comma
	if decided || delimiter == ',' || delimiter != ';' && !c.traits.has(sawDoubtfulComma) {
		return nil
	}
	return c.ambiguous("%s may have a decimal mark or a thousands separator, and no other row tells; give --decimal . or --decimal ,")
}

func (c *column) chooseOrder(others traits, given string) error {
	if given == "" && c.traits.has(sawShortYear) && c.traits.has(sawDayFirst|sawEitherOrder) && !c.traits.has(sawMonthFirst) {
		return c.ambiguous("%s may start with the day, the month or the year; give --date-order dmy or --date-order mdy, or write the year in full")
	}
	if given != "" || c.traits.has(sawDayFirst|sawMonthFirst) || !c.traits.has(sawEitherOrder) {
		c.style.DayFirst = given == "dmy" || given == "" && c.traits.has(sawDayFirst)
		return nil
	}
	dayFirst, decided := others.only(sawDayFirst, sawMonthFirst)
	// Wherever dates are written with dots, the day comes first.
	if c.style.DayFirst = dayFirst || c.traits.has(sawDotted); decided || c.style.DayFirst {
		return nil
	}
	return c.ambiguous("%s may have the day or the month first, and no other row tells; give --date-order dmy or --date-order mdy")
}

func (c *column) ambiguous(message string) error {
	return locate(c.doubtful.Path, []string{c.name}, &rowError{c.doubt.line, 0, fault.New(fault.Ambiguous, message, c.doubt.text)})
}

// numberType returns the first of BIGINT, DOUBLE, DECIMAL and TEXT that loses nothing.
func (c *column) numberType() schema.Type {
	e, marked, contrary := c.either, c.point, sawComma
	if c.style.DecimalComma {
		marked, contrary = c.comma, sawPoint
	}
	e.merge(marked)
	switch integers := !e.fractional && !e.floating; {
	case c.traits.has(contrary):
	case integers && !e.huge:
		return schema.Of(schema.BigInt)
	case !integers && !e.inexact:
		return schema.Of(schema.Double)
	case !e.floating && e.whole+e.scale <= schema.MaxPrecision:
		return schema.DecimalOf(schema.MaxPrecision, e.scale)
	}
	return schema.Of(schema.VarChar)
}
