package locate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// Geometry widens a position's covariance by what a filter can't know of ranges: each anchor's error
// that does not average out, directions that no anchor observes, and mirror images that fit as well.
type Geometry struct {
	window
	direction, shared []float64
	information       []float64
}

// NewGeometry returns nil for a model that has no ranges.
func NewGeometry(m *state.Model) *Geometry {
	if !slices.ContainsFunc(m.Config.Sensors, func(s config.Sensor) bool { return s.Kind == config.Range || s.Kind == config.Polar }) {
		return nil
	}
	n := m.Axes
	return &Geometry{
		window: newWindow(m), direction: make([]float64, n), shared: make([]float64, n),
		information: make([]float64, n*n),
	}
}

// Lookahead is how many readings after a smoothed position to add before widening it.
const Lookahead = recentRows / 2

// Add takes in a row that is not empty.
func (g *Geometry) Add(row *sensor.Measurement) { g.add(row) }

// Widen adds to the covariance of a position.
func (g *Geometry) Widen(position, covariance []float64) {
	n, reach := g.Axes, g.reach(position)
	if !(reach > 0) || math.IsNaN(floats.Sum(position)) {
		return
	}
	clear(g.information)
	clear(g.shared)
	onlyRanges, exact, total, common := true, 1e-5*reach, 0.0, 0.0
	for _, s := range g.sources {
		r := &s.latest().reading
		switch kind, noise := g.describe(s); kind {
		case config.Range, config.Polar:
			sensor.Direction(g.direction, position, r.Origin)
			if !math.IsNaN(r.Values[0]) {
				c := &g.Config.Sensors[s.sensor]
				precision := 1 / (c.BiasSD*c.BiasSD + exact*exact)
				addOuter(g.information, g.direction, precision)
				floats.AddScaled(g.shared, precision, g.direction)
				total, common = total+precision, max(common, c.CommonBiasSD)
			}
			if kind == config.Polar && !math.IsNaN(r.Values[1]) {
				g.direction[0], g.direction[1], onlyRanges = g.direction[1], -g.direction[0], false
				clear(g.direction[2:])
				addOuter(g.information, g.direction, 1/(exact*exact))
			}
		case config.Position:
			for i := range n {
				g.information[i*n+i] += 1 / (noise.Scale[i][i] + noise.DriftVariance(i))
			}
			onlyRanges = false
		case config.Custom:
			return // it may observe anything
		}
	}
	// An error that all ranges share is one more unknown. This is the Schur complement that takes it out.
	addOuter(g.information, g.shared, -common*common/(1+common*common*total))
	for i := range n {
		g.information[i*n+i] += 1 / (reach * reach)
	}
	small.InverseRoot(g.information, n, small.Tiny)
	for i := range n {
		addOuter(covariance, g.information[i*n:][:n], 1)
	}
	if onlyRanges {
		g.addMirrors(position, covariance)
	}
	// With fewer ranges than a position and a velocity have unknowns, a fix can be anywhere.
	for i := 0; onlyRanges && g.added < 2*n && i < n; i++ {
		covariance[i*n+i] += reach * reach
	}
}

// addMirrors reflects the position in the plane, the line and the point that best fit the anchors,
// and adds the spread to the likeliest of those images, times its probability.
func (g *Geometry) addMirrors(position, covariance []float64) {
	n := g.Axes
	g.findLayout()
	floats.SubTo(g.shared, position, g.middle)
	var room [3][config.MaxAxes]float64
	image, move, lengths, likeliest := room[0][:n], room[1][:n], room[2][:n], 0.0
	copy(image, position)
	copy(lengths, g.extents)
	for range n {
		i := floats.MinIdx(lengths)
		normal := g.normals[i*n:][:n]
		lengths[i] = math.Inf(1)
		floats.AddScaled(image, -2*small.Dot(normal, g.shared), normal)
		if probability := 1 / (1 + math.Exp(g.misfit(position, image)/2)); probability > 0.9*likeliest {
			likeliest = probability
			floats.SubTo(move, image, position)
		}
	}
	addOuter(covariance, move, likeliest)
}

// misfit returns the χ² by which the ranges of an image differ from those of the position.
func (g *Geometry) misfit(position, image []float64) (sum float64) {
	for _, s := range g.sources {
		if c := &g.Config.Sensors[s.sensor]; c.Kind == config.Range {
			origin, sd := s.latest().reading.Origin, c.BiasSD
			change := sensor.Direction(g.direction, image, origin) - sensor.Direction(g.direction, position, origin)
			sum += change * change / (sd*sd + c.Noise.Scale[0][0]/recentRows)
		}
	}
	return sum
}

// addOuter adds factor·v·vᵀ to a square matrix.
func addOuter(dst, v []float64, factor float64) {
	for i, a := range v {
		for j, b := range v {
			dst[i*len(v)+j] += factor * (a * b)
		}
	}
}
