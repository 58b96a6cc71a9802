package filter

import (
	"fmt"
	"math"
)

// Filter estimates a track one row at a time, in constant memory and without
// allocating. It is not safe for concurrent use.
type Filter struct {
	tracker  *tracker
	readout  *readout
	estimate Estimate
	row      Measurement
	// shown is the hypothesis behind the latest estimate: the tracker's, or coasted.
	shown, coasted *hypothesis
	lastTime       float64
}

// New returns a filter for a config that leaves nothing to estimate: see Config.Missing.
// A config that does not mention a drift runs without one.
func New(config Config, options Options) (*Filter, error) {
	m, err := newModel(config)
	if err != nil {
		return nil, err
	}
	e, err := newEngine(m, config.Update.Method, options.Seed)
	if err != nil {
		return nil, err
	}
	f := &Filter{tracker: newTracker(e), readout: newReadout(m), coasted: newHypothesis(m), lastTime: math.Inf(-1)}
	f.estimate, f.shown = f.readout.newEstimate(), f.coasted
	return f, nil
}

// Load returns a filter for the config in a YAML or JSON file.
func Load(path string) (*Filter, error) {
	config, err := LoadConfig(path)
	if err != nil {
		return nil, err
	}
	f, err := New(config, Options{})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

// Step takes in a row, and returns the estimate at its time, which is valid until the
// next call. A row whose values are all NaN asks for a prediction. A row that is
// refused, such as one that gets ErrLate, leaves the filter as it was.
func (f *Filter) Step(row Measurement) (*Estimate, error) {
	if axes := f.readout.axes; len(row.Values) != axes {
		return nil, fmt.Errorf("the row has %d values, but the config's noise.scale is for %d", len(row.Values), axes)
	}
	if err := row.check(); err != nil {
		return nil, err
	}
	if row.Time < f.lastTime {
		return nil, ErrLate
	}
	f.row, f.lastTime = row, row.Time
	if err := f.step(&f.estimate, &f.row); err != nil {
		return nil, err
	}
	return &f.estimate, nil
}

func (f *Filter) step(dst *Estimate, row *Measurement) error {
	t := f.tracker
	var v verdict
	if dst.Measured = !row.isEmpty(); dst.Measured {
		v = t.follow(row)
		f.shown = t.main
	} else {
		// The track itself stays put, so an empty row changes no other row's estimate.
		t.skip(row)
		f.shown = f.coasted
		f.coasted.copyFrom(t.main)
		if t.main.started && !t.perRow() {
			t.advance(f.coasted, row, 1)
		}
	}
	dst.Weight, dst.Outlier, dst.Recovered = v.weight, v.outlier, len(t.changes) > 0
	t.changes = t.changes[:0]
	err := f.readout.fill(dst, &f.shown.belief, nil)
	if !f.shown.settled {
		f.readout.blankUnseen(dst, f.shown.seen)
	}
	return err
}

// blankUnseen puts NaN in place of the estimates for axes that no row has measured.
func (r *readout) blankUnseen(dst *Estimate, seen []int) {
	nan, unseen := math.NaN(), 0
	for axis, count := range seen {
		if count > 0 {
			continue
		}
		unseen++
		dst.Position[axis] = nan
		for other := range r.axes {
			dst.Covariance[axis*r.axes+other], dst.Covariance[other*r.axes+axis] = nan, nan
		}
		for order := range r.kind.order {
			dst.State[order*r.axes+axis] = nan
		}
		if dst.Rate != nil {
			dst.Rate[axis] = nan
		}
	}
	if unseen == r.axes {
		for i := range dst.State {
			dst.State[i] = nan
		}
	}
}

// StateCovariance appends to dst[:0] the covariance of the latest estimate's State,
// row after row, and returns the result.
func (f *Filter) StateCovariance(dst []float64) []float64 {
	dst = append(dst[:0], make([]float64, f.readout.states*f.readout.states)...)
	f.readout.stateCovariance(dst, &f.shown.belief, nil)
	return dst
}
