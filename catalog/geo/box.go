package geo

import "math"

// EarthRadius is the mean one.
const EarthRadius = 6_371_008.8

const (
	radian = math.Pi / 180
	// slack, in degrees, is far more than any rounding, so that no point is ruled out by it.
	slack = 1e-5
)

// Box is the points from South to North, and eastward from West to East, which may cross the date line.
// It has every longitude if East is 360 or more past West.
type Box struct{ South, West, North, East float64 }

// World has every point.
var World = Box{-90, -180, 90, 180}

func (b Box) whole() bool { return !(b.East-b.West < 360) }

// Contains takes a valid point.
func (b Box) Contains(lat, lon float64) bool {
	if lat < b.South || lat > b.North || b.whole() {
		return lat >= b.South && lat <= b.North
	}
	west, east, lon := Wrap(b.West), Wrap(b.East), Wrap(lon)
	if west <= east {
		return lon >= west && lon <= east
	}
	return lon >= west || lon <= east
}

// spans has the box's longitudes and a little more, as one or two intervals within [-180, 180].
func (b Box) spans() [][2]float64 {
	west, east := Wrap(b.West), Wrap(b.East)
	if east < west {
		east += 360
	}
	switch west, east = west-slack, east+slack; {
	case b.whole() || !(east-west < 360) || max(math.Abs(b.West), math.Abs(b.East)) > 1e6:
		return [][2]float64{{-180, 180}}
	case west < -180:
		return [][2]float64{{-180, east}, {west + 360, 180}}
	case east >= 180:
		return [][2]float64{{-180, east - 360}, {west, 180}}
	}
	return [][2]float64{{west, east}}
}

// Meets reports whether two boxes may share a point. It errs towards yes, as for a bound that is NaN.
func (b Box) Meets(other Box) bool {
	if b.South > other.North+slack || other.South > b.North+slack {
		return false
	}
	for _, ours := range b.spans() {
		for _, theirs := range other.spans() {
			if ours[0] <= theirs[1] && theirs[0] <= ours[1] {
				return true
			}
		}
	}
	return false
}

// Distance is along the great circle, by the haversine formula.
func Distance(lat1, lon1, lat2, lon2 float64) float64 {
	a, b := math.Sin((lat2-lat1)*radian/2), math.Sin((Wrap(lon2)-Wrap(lon1))*radian/2)
	return 2 * EarthRadius * math.Asin(math.Sqrt(min(a*a+math.Cos(lat1*radian)*math.Cos(lat2*radian)*b*b, 1)))
}

// Around returns a box that has every point within a distance of a valid one.
func Around(lat, lon, metres float64) Box {
	angle := max(metres, 0)/EarthRadius/radian + slack
	b := Box{South: lat - angle, North: lat + angle, West: -180, East: 180}
	if math.IsNaN(angle) {
		return World
	} else if b.South > -89.9 && b.North < 89.9 { // else it has a pole, or nearly
		half := math.Asin(math.Sin(angle*radian)/math.Cos(lat*radian)) / radian
		b.West, b.East = Wrap(lon)-half, Wrap(lon)+half
	}
	return b
}
