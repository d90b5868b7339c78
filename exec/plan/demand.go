package plan

import (
	"github.com/sphereql/sphere/catalog/geo"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/vector"
)

// Demand is something that a scan's filters need of a row.
type Demand struct {
	Ranges []schema.Range `codec:",omitempty"`
	Areas  []Area         `codec:",omitempty"`
}

// Area needs two numeric columns to be a point in a box.
type Area struct {
	Lat, Lon ScanColumn
	Box      geo.Box
}

// Degrees is a value of a numeric column.
func (c ScanColumn) Degrees(x vector.Scalar) float64 {
	return x.Float + schema.DecimalFloat(vector.Widen(x.Int), c.Type.Scale) + schema.DecimalFloat(x.Wide, c.Type.Scale)
}

// Excludes reports whether no row meets the demand, given the statistics of the columns that are stored.
func (d Demand) Excludes(stats func(column int) (schema.Stats, bool)) bool {
	for _, r := range d.Ranges {
		if s, stored := stats(r.Column); stored && r.Excludes(s) {
			return true
		}
	}
	for _, a := range d.Areas {
		lat, stored := stats(a.Lat.ID)
		if lon, too := stats(a.Lon.ID); stored && too && (lat.Min.Null || lon.Min.Null ||
			!a.Box.Meets(geo.Box{South: a.Lat.Degrees(lat.Min), North: a.Lat.Degrees(lat.Max), West: a.Lon.Degrees(lon.Min), East: a.Lon.Degrees(lon.Max)})) {
			return true
		}
	}
	return false
}
