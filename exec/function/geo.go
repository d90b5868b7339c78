package function

import (
	"github.com/sphereql/sphere/catalog/geo"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

func geoFunctions() []*definition {
	return []*definition{
		define("geohash(lat, lon [, length])", "The geohash of a point, of 1 to 12 characters and by default 12. Like the others here, it takes any longitude, and is NULL for a latitude beyond the poles.",
			gives(schema.VarChar, geohash), aDouble, aDouble, anInteger),
		define("geo_distance(lat1, lon1, lat2, lon2)", "The metres between two points, on a sphere of the Earth's mean radius.", gives(schema.Double, geoDistance), aDouble, aDouble, aDouble, aDouble),
		define("geo_in_box(lat, lon, south, west, north, east)", "Whether a point is in a box or on its edge. The box runs eastward from west, so it may cross the date line.",
			gives(schema.Boolean, geoInBox), aDouble, aDouble, aDouble, aDouble, aDouble, aDouble),
	}
}

func geohash(r *row) error {
	length := r.countOr(2, geo.MostCharacters)
	if length < 1 || length > geo.MostCharacters {
		return r.fail(fault.BadValue, "the length must be from 1 to %d", geo.MostCharacters)
	} else if !geo.Valid(r.float(0), r.float(1)) {
		return r.putNull()
	}
	return r.putBuilt(geo.HashOf(r.float(0), r.float(1)).Append(r.scratch(), length))
}

func geoDistance(r *row) error {
	if !geo.Valid(r.float(0), r.float(1)) || !geo.Valid(r.float(2), r.float(3)) {
		return r.putNull()
	}
	return r.putFloat(geo.Distance(r.float(0), r.float(1), r.float(2), r.float(3)))
}

func geoInBox(r *row) error {
	box := geo.Box{South: r.float(2), West: r.float(3), North: r.float(4), East: r.float(5)}
	if !(box.South <= box.North) || !geo.Valid(0, box.West) || !geo.Valid(0, box.East) {
		return r.fail(fault.BadValue, "south %g, west %g, north %g and east %g are not a box", box.South, box.West, box.North, box.East)
	} else if !geo.Valid(r.float(0), r.float(1)) {
		return r.putNull()
	}
	return r.putBool(box.Contains(r.float(0), r.float(1)))
}
