package console

import (
	"fmt"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/vector"
)

const (
	mostBytes = 16 << 20
	mostValue = 64 << 10
	// valueCost is charged for each value beside its text, so that NULLs count too.
	valueCost = 32
)

// result is a client.Receiver that keeps the start of a result. Every value is text, since
// JavaScript's numbers would round long integers and decimals.
type result struct {
	Heads  []head      `json:"columns"`
	Values [][]*string `json:"rows"`
	// Cut is set if there were more rows, and Shortened if any value was longer.
	Cut       bool `json:"cut"`
	Shortened bool `json:"shortened"`

	mostRows, bytes int
	columns         []schema.Column
}

type head struct {
	Name    string `json:"name"`
	Type    string `json:"type"`
	Numeric bool   `json:"numeric"`
}

func (r *result) Columns(columns []schema.Column) error {
	r.columns, r.Heads, r.Values = columns, []head{}, [][]*string{}
	for _, c := range columns {
		r.Heads = append(r.Heads, head{c.Name, strings.ToLower(c.Type.String()), c.Type.IsNumeric() && c.Type.ID != schema.Boolean})
	}
	return nil
}

// Rows stops the statement once there are enough.
func (r *result) Rows(batch *vector.Batch) error {
	for i := range batch.Rows {
		if r.Cut = len(r.Values) == r.mostRows || r.bytes > mostBytes; r.Cut {
			return fault.New(fault.Cancelled, "the console stopped it after the %d rows that it shows", len(r.Values))
		}
		row := make([]*string, len(r.columns))
		for c, v := range batch.Columns {
			if r.bytes += valueCost; !v.IsNull(i) {
				row[c] = new(r.spell(r.columns[c].Type, v, i))
				r.bytes += len(*row[c])
			}
		}
		r.Values = append(r.Values, row)
	}
	return nil
}

func (r *result) spell(t schema.Type, v *vector.Vector, i int) string {
	if t.ID == schema.Boolean {
		return fmt.Sprint(v.Ints[i] != 0)
	} else if v.Kind != vector.Bytes {
		return string(schema.AppendText(nil, t, v, i))
	}
	value, ending := v.Bytes(i), ""
	if len(value) > mostValue {
		value, ending, r.Shortened = value[:mostValue], "…", true
	}
	if t.IsBinary() {
		return fmt.Sprintf("0x%X%s", value, ending)
	}
	return strings.ToValidUTF8(string(value), "") + ending
}
