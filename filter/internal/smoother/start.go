package smoother

import (
	"cmp"
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/tracker"
	"github.com/rkffit/rkffit/internal/account"
	"github.com/rkffit/rkffit/internal/kinematics"
	"github.com/rkffit/rkffit/internal/numeric/special"
	"github.com/rkffit/rkffit/internal/screen"
)

// startFromFixes sets the steps and the first sites from the account in which the object went where the
// fixes say. Expectation propagation finds a local optimum near its start, and a filter that has once taken a
// trip for outliers would leave it none to find. It returns nil if the track has too few fixes for that.
func (s *Smoother) startFromFixes() ([]Segment, error) {
	t := s.track
	fixes, rows := screen.Fixes{Axes: s.Axes, Times: t.Times, Values: t.Values}.Whole()
	if len(rows) < account.LeastRows || 2*len(rows) < s.countPositions() {
		return nil, nil
	}
	model, bulk, err := s.accountModel(fixes, rows)
	if err != nil {
		return nil, err
	}
	steps, err := account.Fit(fixes, model, s.tick)
	if err != nil {
		return nil, err
	}
	agility, lambda := t.Agility, t.Lambda
	defer func() { t.Agility, t.Lambda = agility, lambda }()
	s.setSteps(steps, rows, model.Interval)

	segment := Segment{Span: Span{0, t.Len()}, Stated: s.HasStart()}
	t.Lambda = filled(lambda, t.Len())
	for k, row := range rows {
		if s.scales != nil {
			s.scales.set(row, steps[k].Noise/bulk)
		}
		switch {
		case t.Lambda[row] > 0:
		case math.IsInf(steps[k].Lambda, 1):
			segment.distrusted = append(segment.distrusted, Span{row, row + 1})
		default:
			t.Lambda[row] = bulk * steps[k].Lambda
		}
	}
	s.scales.refit(segment.Span)
	s.refilter(tracker.NewHypothesis(s.Model), &segment)
	copy(s.boosts, t.Agility)
	return []Segment{segment}, nil
}

// countPositions counts the rows that have any value of the unnamed sensor.
func (s *Smoother) countPositions() (count int) {
	for row := range slices.Chunk(s.track.Values, s.Axes) {
		if !sensor.IsEmpty(&sensor.Measurement{Values: row}) {
			count++
		}
	}
	return count
}

// filled returns a copy of an optional column, with zeros if it is nil.
func filled(column []float64, rows int) []float64 {
	return append(slices.Clone(column), make([]float64, rows-len(column))...)
}

// accountModel describes the config to package account, and puts the fixes in its units. bulk is the λ of ordinary noise.
func (s *Smoother) accountModel(fixes screen.Fixes, rows []int) (model account.Model, bulk float64, err error) {
	n := &s.Config.Noise
	position, err := sensor.NewPosition(n)
	if err != nil {
		return model, 0, err
	}
	law, err := sensor.LawFor(n.Family, n.Shape, s.Axes)
	if err != nil {
		return model, 0, err
	}
	model = account.Model{
		Interval: special.MedianStep(fixes.Times), Fade: cmp.Or(s.Config.Motion.Time, math.Inf(1)),
		LeastNoise: law.Bulk, MostNoise: law.Bulk, HasBursts: s.Recovers(),
	}
	if !s.HasRate() {
		model.Fade = model.Interval / 10
	}
	if law.Heavy {
		model.Tail = min(4, max(1, n.Shape))
	}
	if s.scales != nil {
		if model.MostNoise *= n.MostVariance(); s.track.Ellipse == nil { // a sensor is no better than its own ellipses
			model.LeastNoise /= 100
		}
	}
	for _, angle := range s.Config.Angles {
		fixes.Unwrap(angle.Axis-1, angle.Period)
	}
	for axis := range s.Axes {
		sd := math.Sqrt(n.Scale[axis][axis])
		for k := range rows {
			fixes.Row(k)[axis] /= sd
		}
		if s.DriftAt > 0 {
			model.Drift -= math.Expm1(-2*model.Interval/n.Drift.Time) * math.Pow(n.Drift.SD.At(axis)/sd, 2) / float64(s.Axes)
		}
	}
	for _, row := range rows {
		sensor.Load(s.track, row, &s.row)
		model.Variances = append(model.Variances, position.Variance(&s.row))
	}
	return model, law.Bulk, nil
}

// setSteps gives each row whose agility is not known the motion of the step between the fixes around it.
func (s *Smoother) setSteps(steps []account.Step, rows []int, interval float64) {
	t, motion, usual := s.track, &s.Config.Motion, 0.0 // q, in units of the noise
	for axis := range s.Axes {
		usual += motion.Density.At(axis) / s.Config.Noise.Scale[axis][axis] / float64(s.Axes)
	}
	var step kinematics.AxisStep
	s.Kind.Step(&step, interval, motion.Time)
	t.Agility, t.Jump = filled(t.Agility, t.Len()), filled(t.Jump, t.Len())
	own, k := make([]float64, t.Len()), 1
	for i := range own {
		if i > rows[k] && k+1 < len(rows) {
			k++
		}
		if own[i] = steps[k].Own; t.Agility[i] > 0 {
			continue
		}
		t.Agility[i] = steps[k].Driven / (usual * step.Root[0][0] * step.Root[0][0])
		if dt := t.Times[rows[k]] - t.Times[rows[k-1]]; dt > 0 && i <= rows[k] && i > rows[k-1] {
			t.Jump[i] = steps[k].Jump / dt * motion.Density.At(0) / usual
		}
	}
	s.agility = account.NewAgility(t.Agility, own, s.Axes)
}
