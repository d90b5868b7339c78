package session

import (
	"fmt"
	"math"
	"strings"

	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/system"
	"github.com/sphereql/sphere/wire/vector"
)

// A percentile holds its values in memory, so those of long columns are taken from samples,
// which share so many values but have no fewer each than the least.
const sampledValues, leastSample = 1_000_000, 10_000

// profile writes SUMMARIZE's two queries about a subject, and reads their rows.
type profile struct {
	subject string
	columns []schema.Column
	// totals has the number of rows, then each column's count, least, greatest and distinct count.
	totals []vector.Scalar
	// spreads has the mean, deviation and quartiles of each column that hasSpread.
	spreads []vector.Scalar
}

func hasSpread(c schema.Column) bool { return c.Type.IsNumeric() || c.Type.IsTemporal() }

// source calls the columns c0, c1 and so on, since a query's own names may repeat.
func (p profile) source() string {
	names := make([]string, len(p.columns))
	for i := range names {
		names[i] = fmt.Sprint("c", i)
	}
	return "(" + p.subject + "\n) AS subject (" + strings.Join(names, ", ") + ")"
}

func (p profile) totalsQuery() string {
	fields := []string{"count(*)"}
	for i := range p.columns {
		fields = append(fields, fmt.Sprintf("count(c%[1]d), min(c%[1]d), max(c%[1]d), approx_count_distinct(c%[1]d)", i))
	}
	return "SELECT " + strings.Join(fields, ", ") + " FROM " + p.source()
}

func (p profile) totalsOf(column int) (values int64, least, greatest vector.Scalar, distinct int64) {
	own := p.totals[1+4*column:]
	return own[0].Int, own[1], own[2], min(own[3].Int, own[0].Int)
}

func (p profile) spreadsQuery() string {
	var inner, fields []string
	sample, draw := float64(max(sampledValues/len(p.columns), leastSample)), "0"
	for i, column := range p.columns {
		if !hasSpread(column) {
			continue
		}
		values, least, greatest, _ := p.totalsOf(i)
		sampled, scale, moments := fmt.Sprint("c", i), "1e0", "NULL, NULL"
		if float64(values) > sample {
			sampled, draw = fmt.Sprintf("if(draw < %e, c%d, NULL)", sample/float64(values), i), "rand()"
		}
		if max(-least.Float, greatest.Float) > 0x1p450 { // their squares would overflow; a power of two loses no digits
			scale = fmt.Sprint(0x1p600)
		}
		if column.Type.IsNumeric() {
			moments = fmt.Sprintf("avg(c%[1]d / %[2]s) * %[2]s, stddev_samp(c%[1]d / %[2]s) * %[2]s", i, scale)
		}
		inner = append(inner, fmt.Sprintf("c%[1]d, %[2]s AS s%[1]d", i, sampled))
		fields = append(fields, moments, fmt.Sprintf("quantile_disc(s%[1]d, 0.25), quantile_disc(s%[1]d, 0.5), quantile_disc(s%[1]d, 0.75)", i))
	}
	return fmt.Sprintf("SELECT %s FROM (SELECT %s FROM (SELECT *, %s AS draw FROM %s))", strings.Join(fields, ", "), strings.Join(inner, ", "), draw, p.source())
}

func newProfileTable() *system.Table {
	return system.NewTable("column_name", "column_type", "min", "max", "approx_unique:int", "avg:double", "std:double",
		"q25", "q50", "q75", "count:int", "null_percentage:double")
}

func (p profile) table() *system.Table {
	t, rows, null := newProfileTable(), p.totals[0].Int, vector.Scalar{Null: true}
	for i, column := range p.columns {
		values, least, greatest, distinct := p.totalsOf(i)
		spread, missing := []vector.Scalar{null, null, null, null, null}, null
		if hasSpread(column) {
			spread, p.spreads = p.spreads[:len(spread)], p.spreads[len(spread):]
		}
		if rows > 0 {
			missing = vector.Scalar{Float: percentage(rows-values, rows)}
		}
		text := func(value vector.Scalar) vector.Scalar {
			switch {
			case value.Null:
				return null
			case column.Type.IsBinary():
				return system.Text(fmt.Sprintf("0x%X", value.Bytes))
			}
			return system.Text(schema.ScalarText(column.Type, value))
		}
		t.Add(system.Text(column.Name), system.Text(strings.ToLower(column.Type.String())), text(least), text(greatest), system.Int(distinct),
			spread[0], spread[1], text(spread[2]), text(spread[3]), text(spread[4]), system.Int(rows), missing)
	}
	return t
}

// percentage has two decimals, and is 0 or 100 only if that is exact.
func percentage(part, whole int64) float64 {
	hundredths := math.Round(1e4 * float64(part) / float64(whole))
	if part != 0 && part != whole {
		hundredths = min(max(hundredths, 1), 9999)
	}
	return hundredths / 100
}
