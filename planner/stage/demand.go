package stage

import (
	"math"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog/geo"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// mostDemands bounds the alternatives that are kept apart.
const mostDemands = 64

// ranges is what some of a scan's conditions demand of single columns.
func ranges(scan *plan.Scan, conditions []*plan.Expr) (all []schema.Range) {
	for _, c := range conditions {
		if len(c.Args) == 0 || c.Args[0].Op != plan.Column {
			continue
		}
		if r, ok := rangeOf(c); ok {
			r.Column = scan.Columns[c.Args[0].Column].ID
			all = append(all, r)
		}
	}
	return all
}

// rangeOf is what a condition demands of its first argument.
func rangeOf(c *plan.Expr) (r schema.Range, ok bool) {
	switch r.Low.Null, r.High.Null = true, true; {
	case c.Op == plan.In && len(c.Values) > 0:
		r.Low, r.High = slices.MinFunc(c.Values, vector.Scalar.Compare), slices.MaxFunc(c.Values, vector.Scalar.Compare)
	case len(c.Args) != 2 || c.Args[1].Op != plan.Constant || c.Args[1].Value.Null:
		return r, false
	case c.Op == plan.Equal:
		r.Low, r.High = c.Args[1].Value, c.Args[1].Value
	case c.Op == plan.LessOrEqual:
		r.High = c.Args[1].Value
	case c.Op == plan.Less:
		r.High = justBelow(c.Args[1])
	case c.Op == plan.Greater || c.Op == plan.GreaterOrEqual:
		r.Low = c.Args[1].Value
	case c.Op == plan.Call && c.Name == "like" && c.Args[0].Type.IsText():
		pattern := c.Args[1].Value.Bytes
		prefix := pattern[:strings.IndexAny(pattern+"%", `%_\`)]
		r.Low, r.High = vector.Scalar{Bytes: prefix}, vector.Scalar{Bytes: prefix + "\xff"} // a byte that no text has
	default:
		return r, false
	}
	return r, true
}

// justBelow keeps x < 10 out of the range that starts at 10.
func justBelow(constant *plan.Expr) vector.Scalar {
	x := constant.Value
	if constant.Type.IsFloat() {
		x.Float = math.Nextafter(x.Float, math.Inf(-1))
	} else if constant.Type.Physical().Kind == vector.Int64 && x.Int > math.MinInt64 {
		x.Int--
	}
	return x
}

// demands are alternatives, one of which any row meets for which a condition holds. There is at least one.
func demands(scan *plan.Scan, c *plan.Expr) (all []plan.Demand) {
	switch {
	case c.Op == plan.And:
		all = []plan.Demand{{}}
		for _, part := range c.Args {
			if more := demands(scan, part); len(all)*len(more) <= mostDemands {
				all = both(all, more)
			}
		}
		return all
	case c.Op == plan.Or && len(c.Args) <= mostDemands:
		for _, part := range c.Args {
			if all = append(all, demands(scan, part)...); len(all) > mostDemands {
				return []plan.Demand{{}}
			}
		}
		return all
	case c.Op == plan.In && len(c.Values) > 0 && len(c.Values) <= mostDemands:
		for _, value := range c.Values {
			all = append(all, demands(scan, plan.Test(plan.Equal, c.Args[0], plan.Const(c.Args[0].Type, value)))...)
		}
		return all
	}
	return []plan.Demand{{Ranges: ranges(scan, []*plan.Expr{c}), Areas: areas(scan, c)}}
}

func both(these, those []plan.Demand) (all []plan.Demand) {
	for _, a := range these {
		for _, b := range those {
			if len(those) > 1 { // they must not share their lists
				a = plan.Demand{Ranges: slices.Clip(a.Ranges), Areas: slices.Clip(a.Areas)}
			}
			all = append(all, plan.Demand{Ranges: append(a.Ranges, b.Ranges...), Areas: append(a.Areas, b.Areas...)})
		}
	}
	return all
}

// areas is what a condition on one of the geographical functions demands, if anything.
func areas(scan *plan.Scan, c *plan.Expr) []plan.Area {
	call, r, bounded := c, schema.Range{}, false
	if len(c.Args) > 0 && c.Name != "geo_in_box" {
		call = c.Args[0]
		if r, bounded = rangeOf(c); call.Name == "geo_in_box" && (!bounded || r.Low.Int != 1) {
			return nil
		}
	}
	if call.Op != plan.Call || len(call.Args) < 2 {
		return nil
	}
	args := call.Args
	if call.Name == "geo_distance" && args[0].Op == plan.Constant {
		args = slices.Concat(args[2:], args[:2])
	}
	lat, isLat := coordinate(scan, args[0])
	lon, isLon := coordinate(scan, args[1])
	if !isLat || !isLon || slices.ContainsFunc(args[2:], func(e *plan.Expr) bool { return e.Op != plan.Constant }) {
		return nil
	}
	area, ok := plan.Area{Lat: lat, Lon: lon}, false
	switch at := func(i int) float64 { return args[i].Value.Float }; {
	case call.Name == "geo_in_box":
		area.Box, ok = geo.Box{South: at(2), West: at(3), North: at(4), East: at(5)}, at(2) <= at(4)
	case call.Name == "geo_distance" && bounded && !r.High.Null:
		area.Box, ok = geo.Around(at(2), at(3), r.High.Float), geo.Valid(at(2), at(3))
	case call.Name == "geohash" && bounded && !r.Low.Null && !r.High.Null:
		low, high, shared := r.Low.Bytes, r.High.Bytes, 0
		for shared < min(len(low), len(high)) && low[shared] == high[shared] {
			shared++
		}
		area.Box, ok = geo.Decode(low[:shared])
	}
	return []plan.Area{area}[:vector.Bit(ok)]
}

func coordinate(scan *plan.Scan, e *plan.Expr) (_ plan.ScanColumn, ok bool) {
	if e.Op == plan.Cast && e.Type.ID == schema.Double {
		e = e.Args[0]
	}
	if e.Op != plan.Column || !e.Type.IsNumeric() {
		return plan.ScanColumn{}, false
	}
	return scan.Columns[e.Column], true
}
