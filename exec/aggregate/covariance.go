package aggregate

import (
	"math"

	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/wire/vector"
)

// Comoments is Moments for pairs of numbers.
type Comoments struct{ count, meanX, meanY, squaresX, squaresY, products float64 }

// ComomentsOf describes one pair.
func ComomentsOf(x, y float64) Comoments { return Comoments{1, x, y, 0 * x, 0 * y, 0*x + 0*y} }

// Merge describes the pairs of both.
func (a Comoments) Merge(b Comoments) Comoments {
	a.add(&b)
	return a
}

func (a *Comoments) add(b *Comoments) {
	if a.count == 0 {
		*a = *b
		return
	}
	if b.count == 0 {
		return
	}
	dx, dy, share := b.meanX-a.meanX, b.meanY-a.meanY, b.count/(a.count+b.count)
	weight := a.count * share
	a.count, a.meanX, a.meanY = a.count+b.count, a.meanX+dx*share, a.meanY+dy*share
	a.squaresX += b.squaresX + dx*dx*weight
	a.squaresY += b.squaresY + dy*dy*weight
	a.products += b.products + dx*dy*weight
}

func (a *Comoments) addPair(x, y float64) {
	a.count++
	dx, dy, share := x-a.meanX, y-a.meanY, 1/a.count
	a.meanX += dx * share
	a.meanY += dy * share
	a.squaresX += dx * (x - a.meanX)
	a.squaresY += dy * (y - a.meanY)
	a.products += dx * (y - a.meanY)
}

// AppendCovariances appends the results of covar_pop, covar_samp or corr.
func AppendCovariances(out *vector.Vector, name string, states []Comoments) error {
	at, lost, correlation := out.Len(), float64(vector.Bit(name == "covar_samp")), name == "corr"
	results := out.ExtendFloats(len(states))
	for i := range states {
		switch m := &states[i]; {
		case m.count <= lost || correlation && (m.squaresX == 0 || m.squaresY == 0):
			out.SetNull(at + i)
		case math.IsInf(m.products, 0) || correlation && (math.IsInf(m.squaresX, 0) || math.IsInf(m.squaresY, 0)):
			return errMomentRange(name)
		case correlation:
			results[i] = min(max(m.products/rootOfProduct(m.squaresX, m.squaresY), -1), 1)
		default:
			results[i] = m.products / (m.count - lost)
		}
	}
	return nil
}

// rootOfProduct takes one root where it can, so that corr(x, x) is exactly 1.
func rootOfProduct(a, b float64) float64 {
	if product := a * b; product > 1e-300 && product < 1e300 {
		return math.Sqrt(product)
	}
	return math.Sqrt(a) * math.Sqrt(b)
}

func (a *Comoments) fields() [6]*float64 {
	return [...]*float64{&a.count, &a.meanX, &a.meanY, &a.squaresX, &a.squaresY, &a.products}
}

func bindCovariance(call plan.AggregateCall) (Binding, error) {
	return bindMoments(call, 6, func() Accumulator { return &covariance{name: call.Name} })
}

type covariance struct {
	name   string
	states []Comoments
}

func (c *covariance) Grow(groups int) { c.states = vector.GrowZero(c.states, groups) }

func (c *covariance) Add(groups []uint32, args []*vector.Vector) error {
	x, y := args[0], args[1]
	for i, group := range groups {
		if !x.IsNull(i) && !y.IsNull(i) {
			c.states[group].addPair(x.Floats[i], y.Floats[i])
		}
	}
	return nil
}

func (c *covariance) Merge(groups []uint32, states []*vector.Vector) error {
	var m Comoments
	fields := m.fields()
	for i, group := range groups {
		for column, field := range fields {
			*field = states[column].Floats[i]
		}
		c.states[group].add(&m)
	}
	return nil
}

func (c *covariance) State(from, to int, out []*vector.Vector) {
	for column, v := range out {
		values := v.ExtendFloats(to - from)
		for i := range values {
			values[i] = *c.states[from+i].fields()[column]
		}
	}
}

func (c *covariance) Result(from, to int, out *vector.Vector) error {
	return AppendCovariances(out, c.name, c.states[from:to])
}

func (c *covariance) Footprint() int { return 48 * cap(c.states) }
