package filter

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/numeric/small"
)

// observation is a row as the updates see it.
type observation struct {
	axes   []int     // those that the row has
	values []float64 // for every axis: the reading less the location, or NaN
	// whiten has a row for each of axes and a column for every axis. It takes an
	// error to one of identity scale, and logDet is the log of its determinant.
	whiten []float64
	logDet float64
	lambda float64 // known if positive
}

// sensor turns rows into observations.
type sensor struct {
	observation
	noise    *Noise
	location []float64

	// usual is the observation of a whole row that reports nothing about itself.
	usual          observation
	perAccuracy    float64 // the factor on the scale's root for each unit of accuracy
	isRound        bool    // whether turning the first two axes leaves the scale alone
	present        []int
	scale, part    []float64
	whitenedForRow []float64
}

func newSensor(m *model) *sensor {
	n, axes := &m.config.Noise, m.axes
	s := &sensor{
		noise: n, location: make([]float64, axes), present: make([]int, axes),
		scale: make([]float64, axes*axes), part: make([]float64, axes*axes), whitenedForRow: make([]float64, axes*axes),
	}
	copy(s.location, n.Location)
	s.values = make([]float64, axes)
	trace := 0.0
	for axis := range axes {
		s.present[axis] = axis
		trace += n.Scale[axis][axis]
	}
	s.perAccuracy = orOne(n.AccuracyFactor) / math.Sqrt(trace/float64(axes))
	s.isRound = axes == 1 || axes == 2 && n.Scale[0][0] == n.Scale[1][1] && n.Scale[0][1] == 0
	s.axes = s.present
	s.fillScale(1)
	s.factorise()
	s.usual = observation{axes: slices.Clone(s.axes), values: s.values, whiten: slices.Clone(s.whiten), logDet: s.logDet}
	return s
}

func orOne(factor float64) float64 {
	if factor > 0 {
		return factor
	}
	return 1
}

// observe returns the observation of a row that is not empty. It is valid until the next call.
func (s *sensor) observe(row *Measurement) *observation {
	count := 0
	for axis, v := range row.Values {
		s.values[axis] = v - s.location[axis]
		if !math.IsNaN(v) {
			s.present[count] = axis
			count++
		}
	}
	factor := s.factor(row)
	hasEllipse := row.Ellipse.usable() && len(s.values) > 1
	hasUsualShape := count == len(s.values) && !hasEllipse && (s.isRound || row.Rotation == 0)
	if hasUsualShape && factor == 1 {
		s.usual.lambda = row.Lambda
		return &s.usual
	}
	s.axes, s.lambda = s.present[:count], row.Lambda
	if hasUsualShape {
		s.whiten = s.whitenedForRow
		for i, v := range s.usual.whiten {
			s.whiten[i] = v / factor
		}
		s.logDet = s.usual.logDet - float64(count)*math.Log(factor)
		return &s.observation
	}
	s.fillScale(factor * factor)
	if hasEllipse {
		s.fillEllipse(row.Ellipse, row.Rotation)
	} else if row.Rotation != 0 && !s.isRound {
		s.turnScale(row.Rotation)
	}
	s.factorise()
	return &s.observation
}

// usableSize reports whether a reported size says anything. Sensors write 0 or −1 for none.
func usableSize(v float64) bool { return v > 1/largestSize && v < largestSize }

const largestSize = 1e30

func (e *Ellipse) usable() bool { return usableSize(e.Major) }

// factor returns what a row's accuracy or class multiplies the scale's root by.
func (s *sensor) factor(row *Measurement) float64 {
	if usableSize(row.Accuracy) {
		return s.perAccuracy * row.Accuracy
	}
	if len(s.noise.ClassFactors) > 0 {
		return orOne(s.noise.ClassFactors[row.Class])
	}
	return 1
}

func (s *sensor) fillScale(factor float64) {
	for i, row := range s.noise.Scale {
		for j, v := range row {
			s.scale[i*len(row)+j] = factor * v
		}
	}
}

// fillEllipse puts a reported ellipse in place of the first two axes' scale.
func (s *sensor) fillEllipse(e Ellipse, rotation float64) {
	const thinnest = 1e-3 // an ellipse with no width would be a constraint, not a measurement
	if !(e.Minor >= 0 && e.Minor < largestSize) || !isFinite(e.Angle) {
		e.Minor, e.Angle = e.Major, 0
	}
	factor, floor := orOne(s.noise.EllipseFactor), s.noise.EllipseFloor
	major, minor := e.Major, max(e.Minor, thinnest*e.Major)
	if power := orOne(s.noise.EllipsePower); power != 1 {
		major, minor = math.Exp(power*math.Log(major)), math.Exp(power*math.Log(minor))
	}
	major, minor = factor*major, factor*minor
	along, across := major*major+floor*floor, minor*minor+floor*floor
	east, north := math.Sincos(e.Angle*math.Pi/180 - rotation)
	m := len(s.values)
	for axis := 2; axis < m; axis++ {
		s.scale[axis], s.scale[m+axis], s.scale[axis*m], s.scale[axis*m+1] = 0, 0, 0, 0
	}
	s.scale[0] = along*east*east + across*north*north
	s.scale[m+1] = along*north*north + across*east*east
	s.scale[1] = (along - across) * east * north
	s.scale[m] = s.scale[1]
}

// turnScale takes the scale from the local east and north to the track's plane.
func (s *sensor) turnScale(angle float64) {
	sin, cos := math.Sincos(angle)
	m := len(s.values)
	for range 2 {
		for j := range m {
			u, v := s.scale[j], s.scale[m+j]
			s.scale[j], s.scale[m+j] = cos*u-sin*v, sin*u+cos*v
		}
		small.Transpose(s.scale, m)
	}
}

// factorise sets whiten and logDet from the part of the scale that the row has.
func (s *sensor) factorise() {
	m, count := len(s.values), len(s.axes)
	for i, row := range s.axes {
		for j, col := range s.axes {
			s.part[i*count+j] = s.scale[row*m+col]
		}
	}
	small.InverseRoot(s.part, count, tiny)
	s.whiten, s.logDet = s.whitenedForRow[:count*m], 0
	clear(s.whiten)
	for i := range count {
		for j, col := range s.axes {
			s.whiten[i*m+col] = s.part[i*count+j]
		}
		s.logDet += math.Log(s.part[i*count+i])
	}
}

// tiny stands in for a pivot that rounding has taken to zero.
const tiny = 1e-280

// gap sets dst to the reading less mean, with zero on axes that the row lacks.
func (o *observation) gap(dst, mean []float64) {
	clear(dst)
	for _, axis := range o.axes {
		dst[axis] = o.values[axis] - mean[axis]
	}
}
