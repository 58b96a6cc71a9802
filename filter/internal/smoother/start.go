package smoother

import (
	"cmp"
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/tracker"
	"github.com/rkffit/rkffit/internal/account"
	"github.com/rkffit/rkffit/internal/numeric/special"
	"github.com/rkffit/rkffit/internal/screen"
)

// fixAccount is the account of one position sensor's fixes, which are at some rows of the track.
type fixAccount struct {
	account.Model
	steps  []account.Step
	rows   []int
	source int
	// bulk is the λ of ordinary noise. usual is q in units of the noise, as the variances are.
	bulk, usual, driftVariance, slowVariance float64
}

// startFromFixes sets the steps and the first sites from the account in which the object went where the
// fixes say. Expectation propagation finds a local optimum near its start, and a filter that has once taken a
// trip for outliers would leave it none to find. It returns nil if no sensor has enough fixes for that.
func (s *Smoother) startFromFixes() ([]Segment, error) {
	var accounts []*fixAccount
	for source := -1; source < len(s.Config.Sensors); source++ {
		a, err := s.accountOf(source)
		if err != nil {
			return nil, err
		} else if a != nil {
			accounts = append(accounts, a)
		}
	}
	if accounts == nil {
		return nil, nil
	}
	t, main := s.track, accounts[0]
	agility, lambda := t.Agility, t.Lambda
	defer func() { t.Agility, t.Lambda = agility, lambda }()
	s.setSteps(accounts)

	segment := Segment{Span: Span{0, t.Len()}, Stated: s.HasStart()}
	t.Lambda = filled(lambda, t.Len())
	for k, row := range main.rows {
		if s.scales != nil && main.source < 0 {
			s.scales.set(row, main.steps[k].Noise/main.bulk)
		}
		switch {
		case t.Lambda[row] > 0:
		case math.IsInf(main.steps[k].Lambda, 1):
			segment.distrusted = append(segment.distrusted, Span{row, row + 1})
		default:
			t.Lambda[row] = main.bulk * main.steps[k].Lambda
		}
	}
	s.scales.refit(segment.Span)
	s.refilter(tracker.NewHypothesis(s.Model), &segment)
	copy(s.boosts, t.Agility)
	return []Segment{segment}, nil
}

// accountOf returns nil for a sensor that gives no positions, or too few whole ones.
func (s *Smoother) accountOf(source int) (*fixAccount, error) {
	if !s.IsPosition(source) {
		return nil, nil
	}
	values, count := s.track.Positions(source), 0
	for row := range slices.Chunk(values, s.Axes) {
		if !sensor.IsEmpty(&sensor.Measurement{Values: row}) {
			count++
		}
	}
	fixes, rows := screen.Fixes{Axes: s.Axes, Times: s.track.Times, Values: values}.Whole()
	if len(rows) < account.LeastRows || 2*len(rows) < count {
		return nil, nil
	}
	a := &fixAccount{source: source, rows: rows}
	err := s.describe(a, fixes, s.NoiseOf(source))
	if err == nil {
		a.steps, err = account.Fit(fixes, a.Model, s.tick)
	}
	return a, err
}

// filled returns a copy of an optional column, with zeros if it is nil.
func filled(column []float64, rows int) []float64 {
	return append(slices.Clone(column), make([]float64, rows-len(column))...)
}

// describe puts a sensor's noise in the terms of package account, and its fixes in those units.
func (s *Smoother) describe(a *fixAccount, fixes screen.Fixes, n *config.Noise) error {
	position, err := sensor.NewPosition(n)
	if err != nil {
		return err
	}
	law, err := sensor.LawFor(n.Family, n.Shape, s.Axes)
	if err != nil {
		return err
	}
	a.bulk, a.Model = law.Bulk, account.Model{
		Interval: special.MedianStep(fixes.Times), Fade: cmp.Or(s.Config.Motion.Time, math.Inf(1)),
		LeastNoise: law.Bulk, MostNoise: law.Bulk, HasBursts: s.Watches() && law.Heavy,
	}
	if !s.HasRate() {
		a.Fade = a.Interval / 10
	}
	if law.Heavy {
		a.Tail = min(4, max(1, n.Shape))
	}
	if n.Adaptive != nil {
		if a.MostNoise *= n.MostVariance(); s.track.Ellipse == nil { // a sensor is no better than its own ellipses
			a.LeastNoise /= 100
		}
	}
	for _, angle := range s.Config.Angles {
		fixes.Unwrap(angle.Axis-1, angle.Period)
	}
	for axis := range s.Axes {
		sd := math.Sqrt(n.Scale[axis][axis])
		for k := range a.rows {
			fixes.Row(k)[axis] /= sd
		}
		for _, term := range n.Slow {
			a.slowVariance += term.Variance(axis, 0) / (sd * sd * float64(s.Axes))
		}
		if a.usual += s.Config.Motion.Density.At(axis) / n.Scale[axis][axis] / float64(s.Axes); n.Drift != nil && !n.Drift.IsNone() {
			a.driftVariance += math.Pow(n.Drift.SD.At(axis)/sd, 2) / float64(s.Axes)
			a.Drift = -math.Expm1(-2*a.Interval/n.Drift.Time) * a.driftVariance
		}
	}
	for _, row := range a.rows {
		sensor.Load(s.track, row, &s.row)
		a.Variances = append(a.Variances, position.Variance(&s.row))
	}
	return nil
}
