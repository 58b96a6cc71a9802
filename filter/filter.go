package filter

import (
	"fmt"
	"math"

	"github.com/rkffit/rkffit/filter/internal/locate"
	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/filter/internal/tracker"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// Filter estimates a track one row at a time, in constant memory and without
// allocating. It is not safe for concurrent use.
type Filter struct {
	tracker  *tracker.Tracker
	screen   *tracker.Screen // nil if no row is screened
	stale    int             // rows so far
	readout  *readout
	estimate Estimate
	// row has the latest row's rotation, and incoming is the row that Step is at.
	row, incoming sensor.Measurement
	// shown is the hypothesis behind the latest estimate: the tracker's, or coasted.
	shown, coasted *tracker.Hypothesis
	lastTime       float64
	// ahead and predicted serve Predict.
	ahead     *tracker.Hypothesis
	predicted Estimate
	envelope  envelope
	// splitter and geometry serve rows that have readings. Either may be nil.
	splitter *splitter
	geometry *locate.Geometry
}

// New returns a filter for a config that leaves nothing to estimate: see Config.Missing.
// A config that does not mention a drift runs without one.
func New(config Config, options Options) (*Filter, error) {
	if options.Lag != 0 {
		return nil, errLagged
	}
	m, err := state.NewModel(config.inner())
	if err != nil {
		return nil, err
	}
	e, err := tracker.NewEngine(m, m.Config.Update.Method, options.Seed)
	if err != nil {
		return nil, err
	}
	f := &Filter{tracker: tracker.New(e), readout: newReadout(m), coasted: tracker.NewHypothesis(m), lastTime: math.Inf(-1)}
	f.screen = tracker.NewScreen(e)
	f.estimate, f.shown = f.readout.newEstimate(), f.coasted
	f.geometry = locate.NewGeometry(m)
	f.predicted, f.ahead = f.readout.newEstimate(), tracker.NewHypothesis(m)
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
// next call. A row whose values are all NaN gets a prediction, and counts as the latest row. A row
// that is refused, such as one that gets ErrLate, leaves the filter as it was.
func (f *Filter) Step(row Measurement) (*Estimate, error) {
	// Field by field, as copying the whole struct costs a tenth of a step.
	in := &f.incoming
	in.Time, in.Values, in.Accuracy, in.Class = row.Time, row.Values, row.Accuracy, row.Class
	in.Ellipse, in.Lambda, in.Rotation, in.Agility = row.Ellipse, row.Lambda, row.Rotation, row.Agility
	if err := checkRow(f.tracker.Model, in); err != nil {
		return nil, err
	}
	err := f.checkTime(row.Time)
	if err != nil {
		return nil, err
	}
	if hasReadings(f.tracker.Model, &row) {
		err = f.stepReadings(&f.estimate, &row, nil)
	} else {
		f.row.Rotation, f.lastTime = row.Rotation, row.Time
		err = f.step(&f.estimate, in)
	}
	if err != nil {
		return nil, err
	}
	return &f.estimate, nil
}

// Predict returns the estimate at a time no earlier than the last row's, which is valid until the
// next call of Predict. It changes nothing, so a row before that time may still follow. A model
// of matrices takes one step, whatever the time.
func (f *Filter) Predict(time float64) (*Estimate, error) {
	if err := f.checkTime(time); err != nil {
		return nil, err
	}
	t, row := f.tracker, sensor.Measurement{Time: time, Rotation: f.row.Rotation}
	dt, angle := t.Motion.KeptStep()
	if f.ahead.CopyFrom(t.Main); t.Main.Started {
		t.Advance(f.ahead, &row, t.UsualBoost(t.Main, &row))
	} else if t.Stated {
		t.Start(f.ahead, &row, true)
	}
	t.Motion.KeepStep(dt, angle)
	if err := f.read(&f.predicted, f.ahead); err != nil {
		return nil, err
	}
	return &f.predicted, nil
}

func checkRow(m *state.Model, row *sensor.Measurement) error {
	if len(row.Values) != m.Axes {
		return fmt.Errorf("the row has %d values, but the config's noise.scale is for %d", len(row.Values), m.Axes)
	}
	return sensor.Check(row)
}

func (f *Filter) checkTime(time float64) error {
	switch main := f.tracker.Main; {
	case !small.IsFinite(time):
		return fmt.Errorf("the time is %g", time)
	case time < f.lastTime:
		return ErrLate
	case main.Started:
		return f.tracker.CheckStep(time - main.Time)
	}
	return nil
}

func (f *Filter) step(dst *Estimate, row *sensor.Measurement) error {
	t := f.tracker
	var v tracker.Verdict
	if dst.Measured = !sensor.IsEmpty(row); dst.Measured && f.screen != nil {
		if dst.Measured = !f.screen.IsStale(t.Main, row); !dst.Measured {
			f.stale++
		}
		v.Outlier = dst.Measured && f.screen.IsTooFast(t.Main, row)
	}
	if dst.Measured && !v.Outlier {
		if v = t.Follow(row); row.Accuracy > 0 {
			f.readout.accuracy = row.Accuracy
		}
		f.shown = t.Main
	} else {
		t.Skip(row)
		f.coast(row)
	}
	dst.Weight, dst.Outlier, dst.Recovered = v.Weight, v.Outlier, len(t.Changes) > 0
	t.Changes = t.Changes[:0]
	return f.read(dst, f.shown)
}

// coast shows the track at a row's time. The track itself stays put, so an empty row changes no other row's estimate.
func (f *Filter) coast(row *sensor.Measurement) {
	t := f.tracker
	f.shown = f.coasted
	if f.coasted.CopyFrom(t.Main); t.Main.Started && !t.PerRow() {
		t.Advance(f.coasted, row, t.UsualBoost(t.Main, row))
	}
}

func (f *Filter) read(dst *Estimate, h *tracker.Hypothesis) error {
	err := f.readout.fill(dst, &h.Belief, nil)
	if !h.Settled {
		f.readout.blankUnseen(dst, h.Seen)
	} else if f.geometry != nil {
		f.geometry.Widen(dst.Position, dst.Covariance)
	}
	return err
}

// StateCovariance appends to dst[:0] the covariance of the latest estimate's State,
// row after row, and returns the result.
func (f *Filter) StateCovariance(dst []float64) []float64 {
	dst = append(dst[:0], make([]float64, f.readout.States*f.readout.States)...)
	f.readout.stateCovariance(dst, &f.shown.Belief, nil)
	if f.geometry != nil && f.shown.Settled {
		setPositionBlock(dst, &f.estimate)
	}
	return dst
}
