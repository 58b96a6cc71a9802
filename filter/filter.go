package filter

import (
	"fmt"
	"math"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/filter/internal/tracker"
)

// Filter estimates a track one row at a time, in constant memory and without
// allocating. It is not safe for concurrent use.
type Filter struct {
	tracker  *tracker.Tracker
	readout  *readout
	estimate Estimate
	row      sensor.Measurement
	// shown is the hypothesis behind the latest estimate: the tracker's, or coasted.
	shown, coasted *tracker.Hypothesis
	lastTime       float64
}

// New returns a filter for a config that leaves nothing to estimate: see Config.Missing.
// A config that does not mention a drift runs without one.
func New(config Config, options Options) (*Filter, error) {
	m, err := state.NewModel(config.inner())
	if err != nil {
		return nil, err
	}
	e, err := tracker.NewEngine(m, m.Config.Update.Method, options.Seed)
	if err != nil {
		return nil, err
	}
	f := &Filter{tracker: tracker.New(e), readout: newReadout(m), coasted: tracker.NewHypothesis(m), lastTime: math.Inf(-1)}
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
	if axes := f.readout.Axes; len(row.Values) != axes {
		return nil, fmt.Errorf("the row has %d values, but the config's noise.scale is for %d", len(row.Values), axes)
	}
	f.row = row.inner()
	if err := sensor.Check(&f.row); err != nil {
		return nil, err
	}
	if row.Time < f.lastTime {
		return nil, ErrLate
	}
	if main := f.tracker.Main; main.Started {
		if err := f.readout.CheckStep(row.Time - main.Time); err != nil {
			return nil, err
		}
	}
	f.lastTime = row.Time
	if err := f.step(&f.estimate, &f.row); err != nil {
		return nil, err
	}
	return &f.estimate, nil
}

func (f *Filter) step(dst *Estimate, row *sensor.Measurement) error {
	t := f.tracker
	var v tracker.Verdict
	if dst.Measured = !sensor.IsEmpty(row); dst.Measured {
		v = t.Follow(row)
		f.shown = t.Main
	} else {
		// The track itself stays put, so an empty row changes no other row's estimate.
		t.Skip(row)
		f.shown = f.coasted
		f.coasted.CopyFrom(t.Main)
		if t.Main.Started && !t.PerRow() {
			t.Advance(f.coasted, row, 1)
		}
	}
	dst.Weight, dst.Outlier, dst.Recovered = v.Weight, v.Outlier, len(t.Changes) > 0
	t.Changes = t.Changes[:0]
	err := f.readout.fill(dst, &f.shown.Belief, nil)
	if !f.shown.Settled {
		f.readout.blankUnseen(dst, f.shown.Seen)
	}
	return err
}

// StateCovariance appends to dst[:0] the covariance of the latest estimate's State,
// row after row, and returns the result.
func (f *Filter) StateCovariance(dst []float64) []float64 {
	dst = append(dst[:0], make([]float64, f.readout.States*f.readout.States)...)
	f.readout.stateCovariance(dst, &f.shown.Belief, nil)
	return dst
}
