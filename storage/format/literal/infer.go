package literal

import (
	"fmt"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/storage/format/textfile"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

// Style is how a column spells its numbers and dates.
type Style struct{ DecimalComma, DayFirst bool }

// Column gathers what all the files say about one column.
type Column struct {
	Profile
	Name string
	// These are of the file that the profile's doubt comes from, or else of the last.
	path      string
	delimiter byte

	Style Style
	Type  schema.Type
	// Note, if not "", tells the user why strings that look like dates or numbers stay TEXT.
	Note string
}

// Table gathers the columns of several files by name.
type Table struct {
	Columns []*Column
	byName  map[string]*Column
}

// Add takes a file's profile of a column. The delimiter is 0 if its format has none.
func (t *Table) Add(name string, p *Profile, path string, delimiter byte) {
	c := t.Column(name)
	if !c.doubt.Found {
		c.path, c.delimiter = path, delimiter
	}
	c.Merge(p, 0)
}

// Column returns the column of a name, adding it if there is none.
func (t *Table) Column(name string) *Column {
	if t.byName == nil {
		t.byName = map[string]*Column{}
	}
	c := t.byName[schema.Fold(name)]
	if c == nil {
		c = &Column{Name: name}
		t.byName[schema.Fold(name)], t.Columns = c, append(t.Columns, c)
	}
	return c
}

// Family returns SawNumber, SawDate, SawClock or SawBoolean if all the values are such,
// and otherwise SawText.
func (p *Profile) Family() Traits {
	t := p.Traits
	switch family := t & Families; {
	case family == SawNumber && !t.Has(SawCode) && t.Has(SawAmount) && !t.HasAll(SawPoint|SawComma),
		family == SawDate && !t.Has(SawNotFinite) && !t.HasAll(SawDayFirst|SawMonthFirst),
		(family == SawBoolean || family == SawClock) && !t.Has(SawNotFinite):
		return family
	}
	return SawText
}

// Infer settles each column's style and type. A column that could be read in
// two ways follows the others.
func (t *Table) Infer(options source.Options) error {
	var others Traits
	for _, c := range t.Columns {
		given, declared := options.Declared(c.Name)
		if declared && !given.IsString() || !declared && c.Family() != SawText && !c.Traits.Has(SawShortYear) {
			others |= c.Traits
		}
	}
	for _, c := range t.Columns {
		if err := c.infer(others, options); err != nil {
			return err
		}
	}
	return nil
}

func (c *Column) infer(others Traits, options source.Options) (err error) {
	var declared bool
	if c.Type, declared = options.Declared(c.Name); declared {
		if c.Type.IsNumeric() {
			err = c.chooseMark(others, options.Decimal)
		} else if c.Type.ID == schema.Date || c.Type.ID == schema.DateTime {
			err = c.chooseOrder(others, options.DateOrder)
		}
		return err
	}
	c.Type = schema.Of(schema.VarChar)
	switch c.Family() {
	case SawText:
		if c.Traits.Has(SawNested) {
			c.Type = schema.Of(schema.JSON)
		} else if c.Traits&(Families|SawWord|SawQuotedNumber) == SawText|SawQuotedNumber {
			c.Note = fmt.Sprintf("%s, column %q: numbers in quotes, such as %s, stay TEXT; --column gives them another type", c.path, c.Name, c.FirstText.Text)
		}
	case SawClock:
		c.Type = schema.Of(schema.Time)
	case SawBoolean:
		c.Type = schema.Of(schema.Boolean)
	case SawNumber:
		// Beside decimal points, 1,2 is a list.
		if options.Decimal == "" && c.Traits.Has(SawComma) && others.Has(SawPoint) && c.delimiter == ',' {
			return nil
		}
		err = c.chooseMark(others, options.Decimal)
		c.Type = c.numberType()
	case SawDate:
		// 01/02/03 has three readings and no century, so it takes the user's word.
		if c.Traits.Has(SawShortYear) && options.DateOrder == "" {
			return nil
		}
		if c.Traits.Has(SawMonthName) {
			c.Note = fmt.Sprintf("%s, column %q: strings that spell out a month stay TEXT; --column makes them DATE or DATETIME", c.path, c.Name)
			return nil
		}
		if err = c.chooseOrder(others, options.DateOrder); err != nil && c.Traits.Has(SawString) {
			c.Note = err.Error() + ", or the column stays TEXT"
			return nil
		}
		if c.Type = schema.Of(schema.Date); c.Traits.Has(SawTime) {
			c.Type = schema.Of(schema.DateTime)
		}
	}
	return err
}

// only reports whether t has exactly one of a and b, and whether that is a.
func (t Traits) only(a, b Traits) (isA, decided bool) {
	return t.Has(a) && !t.Has(b), t.Has(a) != t.Has(b)
}

func (c *Column) chooseMark(others Traits, given string) error {
	if given != "" || c.Traits.Has(SawPoint|SawComma) || !c.Traits.Has(SawDoubtfulPoint|SawDoubtfulComma) {
		comma, _ := c.Traits.only(SawComma, SawPoint)
		c.Style.DecimalComma = given == "," || given == "" && comma
		return nil
	}
	// Where the decimal mark is a comma, the delimiter is not, and is usually a semicolon.
	comma, decided := others.only(SawComma, SawPoint)
	c.Style.DecimalComma = comma
	if decided || c.delimiter == ',' || c.delimiter != ';' && !c.Traits.Has(SawDoubtfulComma) {
		return nil
	}
	return c.ambiguous("%s may have a decimal mark or a thousands separator, and no other row tells; give --decimal . or --decimal ,")
}

func (c *Column) chooseOrder(others Traits, given string) error {
	if given == "" && c.Traits.Has(SawShortYear) && c.Traits.Has(SawDayFirst|SawEitherOrder) && !c.Traits.Has(SawMonthFirst) {
		return c.ambiguous("%s may start with the day, the month or the year; give --date-order dmy or --date-order mdy, or write the year in full")
	}
	if given != "" || c.Traits.Has(SawDayFirst|SawMonthFirst) || !c.Traits.Has(SawEitherOrder) {
		c.Style.DayFirst = given == "dmy" || given == "" && c.Traits.Has(SawDayFirst)
		return nil
	}
	dayFirst, decided := others.only(SawDayFirst, SawMonthFirst)
	// Wherever dates are written with dots, the day comes first.
	if c.Style.DayFirst = dayFirst || c.Traits.Has(SawDotted); decided || c.Style.DayFirst {
		return nil
	}
	return c.ambiguous("%s may have the day or the month first, and no other row tells; give --date-order dmy or --date-order mdy")
}

func (c *Column) ambiguous(message string) error {
	return textfile.Locate(c.path, []string{c.Name}, &textfile.RowError{Line: c.doubt.Line, Field: 0, Cause: fault.New(fault.Ambiguous, message, c.doubt.Text)})
}

// numberType returns the first of BIGINT, DOUBLE, DECIMAL and TEXT that loses nothing.
func (c *Column) numberType() schema.Type {
	e, marked, contrary := c.either, c.point, SawComma
	if c.Style.DecimalComma {
		marked, contrary = c.comma, SawPoint
	}
	e.merge(marked)
	switch integers := !e.fractional && !e.floating; {
	case c.Traits.Has(contrary):
	case integers && !e.huge:
		return schema.Of(schema.BigInt)
	case !integers && !e.inexact:
		return schema.Of(schema.Double)
	case !e.floating && e.whole+e.scale <= schema.MaxPrecision:
		return schema.DecimalOf(schema.MaxPrecision, e.scale)
	}
	return schema.Of(schema.VarChar)
}

// Facts tells the user which of two readings the column was given.
func (c *Column) Facts() (facts []string) {
	if c.Type.IsNumeric() && c.Style.DecimalComma {
		facts = append(facts, fmt.Sprintf("%q has decimal commas", c.Name))
	}
	if c.Type.IsTemporal() && c.Traits.Has(SawDayFirst|SawMonthFirst|SawEitherOrder) {
		facts = append(facts, fmt.Sprintf("%q has the %s first", c.Name, [...]string{"month", "day"}[vector.Bit(c.Style.DayFirst)]))
	}
	return facts
}
