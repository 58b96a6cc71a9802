package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit/internal/still"
	"github.com/rkffit/rkffit/mle"
	"github.com/rkffit/rkffit/noise"
)

// columnFit is the work on one column.
type columnFit struct {
	StillColumn
	step     float64
	warnings []string
}

// numbersOf returns the rows of a column that are not missing.
func numbersOf(times, values []float64, axis, axes int) (_, numbers []float64) {
	numbers = make([]float64, 0, len(times))
	for i := axis; i < len(values); i += axes {
		if !math.IsNaN(values[i]) {
			numbers = append(numbers, values[i])
		}
	}
	if len(numbers) == len(times) {
		return times, numbers
	}
	kept := make([]float64, 0, len(numbers))
	for i, time := range times {
		if !math.IsNaN(values[i*axes+axis]) {
			kept = append(kept, time)
		}
	}
	return kept, numbers
}

// fitColumn also fills in that column of the white part.
func fitColumn(ctx context.Context, log *filter.Track, axis int, o *StillOptions, white *mat.Dense) (*columnFit, error) {
	f := &columnFit{StillColumn: StillColumn{Name: fmt.Sprint("column ", axis+1), GaussMarkov: []GaussMarkov{}}}
	if o.Columns != nil {
		f.Name = o.Columns[axis]
	}
	if o.Units != nil {
		f.Unit = o.Units[axis]
	}
	times, values := numbersOf(log.Times, log.Values, axis, log.Axes)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case len(values) < still.LeastRows:
		return nil, fmt.Errorf("%w: %s has %d values, and it takes %d", ErrTooLittleData, f.Name, len(values), still.LeastRows)
	case slices.Min(values) == slices.Max(values):
		return nil, fmt.Errorf("%s is constant, so it shows no noise; leave it out with `Columns`", f.Name)
	case times[0] == times[len(times)-1]:
		return nil, fmt.Errorf("all values of %s have the same time; name another column with `Time`", f.Name)
	}
	series := still.NewSeries(times, values)
	bins := series.Spectrum()
	model := still.Choose(bins)
	f.describe(series, bins, model)
	f.warn(series, log, o.Temperature)

	// The level is taken over as many rows as the white noise outweighs the rest, within limits that keep it sure and local.
	quietest := slices.MinFunc(f.Allan, func(a, b AllanPoint) int { return cmp.Compare(a.Model, b.Model) })
	whiteAt, rows := series.WhitePart(min(501, max(15, int(quietest.Tau/series.Step))|1)), white.RawMatrix().Rows
	for i, own := 0, 0; i < rows; i++ {
		row := int(int64(i) * int64(log.Len()) / int64(rows))
		if white.Set(i, axis, math.NaN()); !math.IsNaN(log.Values[row*log.Axes+axis]) {
			for times[own] < log.Times[row] {
				own++
			}
			if len(times) == log.Len() {
				own = row
			}
			white.Set(i, axis, whiteAt(own))
		}
	}
	f.chooseTails(ctx, white.ColView(axis))
	return f, nil
}

// describe turns the model, whose time is in rows, into seconds.
func (f *columnFit) describe(s *still.Series, bins []still.Bin, model *still.Fit) {
	bounded := func(term int, factor float64) Bounded {
		low, high := model.Interval(term)
		return Bounded{math.Sqrt(factor * model.Variances[term]), math.Sqrt(factor * low), math.Sqrt(factor * high)}
	}
	f.step, f.Mean, f.Spikes, f.Resolution, f.LowPass = s.Step, s.Mean(), s.Spikes, s.Resolution, model.Corner()/(2*math.Pi*s.Step)
	doubt := 1.96 * math.Sqrt(model.At(bins[0].Omega)/float64(len(s.Values)))
	f.MeanLow, f.MeanHigh = f.Mean-doubt, f.Mean+doubt
	// The walk went on in the gaps that were closed up.
	f.White, f.RandomWalk, f.BiasInstability = bounded(still.White, s.Step), bounded(still.Walk, s.Covered/s.Step), bounded(still.Flicker, 1)
	for i, rows := range model.Times {
		if sd := bounded(len(model.Variances)-len(model.Times)+i, 1); sd.Value > 0 {
			f.GaussMarkov = append(f.GaussMarkov, GaussMarkov{sd, rows * s.Step})
		}
	}
	slices.SortFunc(f.GaussMarkov, func(a, b GaussMarkov) int { return cmp.Compare(a.Time, b.Time) })
	if f.RandomWalk.Low == 0 {
		// A walk passes the rest of the noise at τ = √3·density/walk, and shows in a log of about ten of those.
		density := math.Sqrt(s.Step * model.At(bins[4].Omega))
		f.NeededDuration = max(2*(s.Times[len(s.Times)-1]-s.Times[0]), 10*math.Sqrt(3)*density/(f.RandomWalk.High/2))
	}
	for _, a := range s.Allan() {
		f.Allan = append(f.Allan, AllanPoint{float64(a.Rows) * s.Step, a.Deviation, a.Low, a.High, model.Allan(a.Rows)})
	}
	for _, b := range bins {
		f.Spectrum = append(f.Spectrum, SpectrumPoint{b.Omega / (2 * math.Pi * s.Step), math.Sqrt(b.Power * s.Step), math.Sqrt(model.At(b.Omega) * s.Step)})
	}
}

// chooseTails leaves the column Gaussian if its values are too coarse for a fit.
func (f *columnFit) chooseTails(ctx context.Context, white mat.Matrix) {
	f.Family = noise.Gaussian
	normal, err := mle.Fit(ctx, white, noise.Gaussian, mle.Options{ZeroMean: true})
	heavy, heavyErr := mle.Fit(ctx, white, noise.Student, mle.Options{ZeroMean: true})
	if rows, _ := white.Dims(); err == nil && heavyErr == nil && 2*(heavy.LogLikelihood-normal.LogLikelihood) > math.Log(float64(rows)) {
		f.Family, f.Shape = noise.Student, heavy.Shape
	}
}

// warn says where the log is not that of a settled sensor at rest, or is too coarse.
func (f *columnFit) warn(s *still.Series, log *filter.Track, temperature []float64) {
	add := func(format string, args ...any) {
		f.warnings = append(f.warnings, f.Name+" "+fmt.Sprintf(format, args...))
	}
	runsAway := slices.ContainsFunc(f.Allan, func(a AllanPoint) bool { return a.Low > 2*a.Model || a.High < a.Model/2 })
	if time, found := s.Disturbance(); found {
		add("shakes or steps %.4g s after the start, as if the sensor was moved; cut that part out", time-s.Times[0])
	} else if seconds := s.WarmUp(); seconds > 0 {
		add("trends for its first %.3g s, as in a warm-up or a slow motion, which passes for a random walk; cut that part out", seconds)
	} else if runsAway {
		add("changes as no usual noise does, so the fit is poor; was the sensor moving, or shaken?")
	}
	if times, degrees := numbersOf(log.Times[:len(temperature)], temperature, 0, 1); len(times) >= still.LeastRows && times[0] < times[len(times)-1] {
		if slope := s.Follows(still.NewSeries(times, degrees)); slope != 0 {
			add("follows the temperature, by %.3g a degree, so its slow terms are partly the room's", slope)
		}
	}
	if s.Resolution*s.Resolution > 4*f.Allan[0].Deviation*f.Allan[0].Deviation {
		add("is quantised in steps of %.3g, which hide most of its noise", s.Resolution)
	}
	if s.Covered < 0.5 {
		add("has gaps for %.0f%% of the time, so its slow terms are rough", 100*(1-s.Covered))
	}
}
