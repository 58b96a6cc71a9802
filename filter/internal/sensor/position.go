package sensor

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// Position measures the head itself, so its Jacobian is the inverse root of the row's scale.
type Position struct {
	Observation
	noise    *config.Noise
	location []float64
	laws     []*Law // by the number of axes in the row, less one

	// usual is the observation of a whole row that reports nothing about itself.
	usual          Observation
	perAccuracy    float64 // the factor on the scale's root for each unit of accuracy
	isRound        bool    // whether turning the first two axes leaves the scale alone
	present        []int
	scale, part    []float64
	whitenedForRow []float64
	rowSkew        []float64 // nil without a skew
}

// NewPosition returns the sensor that a config's noise describes.
func NewPosition(n *config.Noise) (*Position, error) {
	axes := len(n.Scale)
	s := &Position{
		noise: n, location: make([]float64, axes), present: make([]int, axes),
		scale: make([]float64, axes*axes), part: make([]float64, axes*axes), whitenedForRow: make([]float64, axes*axes),
	}
	copy(s.location, n.Location)
	if n.IsSkewed() {
		s.rowSkew = make([]float64, 2*axes)
	}
	s.Values = make([]float64, axes)
	trace := 0.0
	for axis := range axes {
		s.present[axis] = axis
		trace += n.Scale[axis][axis]
	}
	s.perAccuracy = orOne(n.AccuracyFactor) / math.Sqrt(trace/float64(axes))
	s.isRound = axes == 1 || axes == 2 && n.Scale[0][0] == n.Scale[1][1] && n.Scale[0][1] == 0
	s.Axes, s.source, s.Residual = s.present, s, make([]float64, axes)
	s.fillScale(1)
	s.factorise()
	s.usual = Observation{source: s, Residual: s.Residual, Axes: slices.Clone(s.Axes), Values: s.Values, Jacobian: slices.Clone(s.Jacobian), LogDet: s.LogDet}
	for axis := range axes {
		law, err := LawFor(n.Family, n.Shape, axis+1)
		if err != nil {
			return nil, err
		}
		s.laws = append(s.laws, law)
	}
	s.usual.Law = s.laws[axes-1]
	return s, nil
}

func orOne(factor float64) float64 {
	if factor > 0 {
		return factor
	}
	return 1
}

// Observe implements Sensor.
func (s *Position) Observe(row *Measurement) *Observation {
	if s.rowSkew != nil {
		return s.observeSkewed(row)
	}
	return s.observe(row)
}

func (s *Position) observe(row *Measurement) *Observation {
	count := 0
	for axis, v := range row.Values {
		s.Values[axis] = v - s.location[axis]
		if !math.IsNaN(v) {
			s.present[count] = axis
			count++
		}
	}
	factor := s.factor(row)
	hasEllipse := usableSize(row.Ellipse.Major) && len(s.Values) > 1
	hasUsualShape := count == len(s.Values) && !hasEllipse && (s.isRound || row.Rotation == 0)
	if hasUsualShape && factor == 1 {
		s.usual.Lambda = row.Lambda
		return &s.usual
	}
	s.Axes, s.Lambda, s.Law = s.present[:count], row.Lambda, s.laws[count-1]
	if hasUsualShape {
		s.Jacobian = s.whitenedForRow
		for i, v := range s.usual.Jacobian {
			s.Jacobian[i] = v / factor
		}
		s.LogDet = s.usual.LogDet - float64(count)*math.Log(factor)
		return &s.Observation
	}
	s.fillScale(factor * factor)
	if hasEllipse {
		s.fillEllipse(row.Ellipse, row.Rotation)
	} else if row.Rotation != 0 && !s.isRound {
		s.turnScale(row.Rotation)
	}
	s.factorise()
	return &s.Observation
}

// Variance returns a row's scale over the config's, as a mean over the axes.
func (s *Position) Variance(row *Measurement) (mean float64) {
	factor, m := s.factor(row), len(s.Values)
	if !usableSize(row.Ellipse.Major) || m == 1 {
		return factor * factor
	}
	s.fillScale(factor * factor)
	s.fillEllipse(row.Ellipse, row.Rotation)
	for axis := range m {
		mean += s.scale[axis*m+axis] / s.noise.Scale[axis][axis] / float64(m)
	}
	return mean
}

// Linearise implements Sensor.
func (s *Position) Linearise(o *Observation, head []float64) {
	if len(o.Axes) == 2 && len(head) == 2 {
		small.LoadVec2(o.Values).Minus(small.LoadVec2(head)).Store(o.Residual)
		return
	}
	clear(o.Residual)
	for _, axis := range o.Axes {
		o.Residual[axis] = o.Values[axis] - head[axis]
	}
}

// usableSize reports whether a reported size says anything. Sensors write 0 or −1 for none.
func usableSize(v float64) bool { return v > 1/largestSize && v < largestSize }

const largestSize = 1e30

// factor returns what a row's accuracy or class multiplies the scale's root by.
func (s *Position) factor(row *Measurement) float64 {
	if usableSize(row.Accuracy) {
		return s.perAccuracy * row.Accuracy
	}
	if len(s.noise.ClassFactors) > 0 {
		return orOne(s.noise.ClassFactors[row.Class])
	}
	return 1
}

func (s *Position) fillScale(factor float64) {
	for i, row := range s.noise.Scale {
		for j, v := range row {
			s.scale[i*len(row)+j] = factor * v
		}
	}
}

// fillEllipse puts a reported ellipse in place of the first two axes' scale.
func (s *Position) fillEllipse(e Ellipse, rotation float64) {
	const thinnest = 1e-3 // an ellipse with no width would be a constraint, not a measurement
	if !(e.Minor >= 0 && e.Minor < largestSize) || !small.IsFinite(e.Angle) {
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
	m := len(s.Values)
	for axis := 2; axis < m; axis++ {
		s.scale[axis], s.scale[m+axis], s.scale[axis*m], s.scale[axis*m+1] = 0, 0, 0, 0
	}
	s.scale[0] = along*east*east + across*north*north
	s.scale[m+1] = along*north*north + across*east*east
	s.scale[1] = (along - across) * east * north
	s.scale[m] = s.scale[1]
}

// turnScale takes the scale from the local east and north to the track's plane.
func (s *Position) turnScale(angle float64) {
	sin, cos := math.Sincos(angle)
	m := len(s.Values)
	for range 2 {
		for j := range m {
			u, v := s.scale[j], s.scale[m+j]
			s.scale[j], s.scale[m+j] = cos*u-sin*v, sin*u+cos*v
		}
		small.Transpose(s.scale, m)
	}
}

// factorise sets whiten and logDet from the part of the scale that the row has.
func (s *Position) factorise() {
	m, count := len(s.Values), len(s.Axes)
	for i, row := range s.Axes {
		for j, col := range s.Axes {
			s.part[i*count+j] = s.scale[row*m+col]
		}
	}
	small.InverseRoot(s.part, count, small.Tiny)
	s.Jacobian, s.LogDet = s.whitenedForRow[:count*m], 0
	clear(s.Jacobian)
	for i := range count {
		for j, col := range s.Axes {
			s.Jacobian[i*m+col] = s.part[i*count+j]
		}
		s.LogDet += math.Log(s.part[i*count+i])
	}
}
