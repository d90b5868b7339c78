// Package geo has a scalar function and an aggregate.
package geo

import (
	"fmt"
	"math"
)

// Haversine is the distance in kilometres between two places on the Earth.
//
//sphere:function
func Haversine(lat1, lon1, lat2, lon2 float64) float64 {
	const radius, radians = 6371, math.Pi / 180
	north, east := math.Sin((lat2-lat1)*radians/2), math.Sin((lon2-lon1)*radians/2)
	return 2 * radius * math.Asin(math.Sqrt(north*north+math.Cos(lat1*radians)*math.Cos(lat2*radians)*east*east))
}

// GeoMean is the geometric mean of positive numbers.
//
//sphere:aggregate
type GeoMean struct {
	Log float64
	N   int64
}

// Add takes one row's value.
func (g *GeoMean) Add(x float64) error {
	if x <= 0 {
		return fmt.Errorf("%v is not positive", x)
	}
	g.Log, g.N = g.Log+math.Log(x), g.N+1
	return nil
}

// Merge takes in what another core or slave has added.
func (g *GeoMean) Merge(other *GeoMean) { g.Log, g.N = g.Log+other.Log, g.N+other.N }

// Result is the group's value.
func (g *GeoMean) Result() float64 { return math.Exp(g.Log / float64(g.N)) }
