package fit_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
)

var recordIn = flag.String("record", "", "write the configs and saved states of this code, a release, into a new `folder` of "+releases)

const (
	releases     = "../testdata/release"
	rowsOfADrive = 240
	savedAt      = 121 // just after an outlier, while the filter is in two minds
)

// releasedDrives add the measurements to a drive.
var releasedDrives = map[string]func(*drive){
	"fixes": func(d *drive) {
		d.fix(2)
		for i := range d.track.Values {
			if row := i / 2; row%40 == 0 && row > 0 {
				d.track.Values[i] += 60
			} else if row > 160 {
				d.track.Values[i] += 6 * d.NormFloat64()
			}
		}
	},
	"velocity": func(d *drive) {
		d.fix(3)
		for i, v := range d.velocity {
			d.add(i, filter.Velocity, "", v[0]+0.1*d.NormFloat64(), v[1]+0.1*d.NormFloat64())
		}
	},
	"two-sensors": func(d *drive) {
		d.fix(3)
		for i := 0; i < rowsOfADrive; i += 4 {
			d.add(i, filter.Position, "camera", d.truth.Values[2*i]+0.3*d.NormFloat64(), d.truth.Values[2*i+1]+0.3*d.NormFloat64())
		}
	},
	"ranges": func(d *drive) {
		for i := range d.truth.Len() {
			for k, origin := range [][]float64{{-300, 300}, {300, 300}, {300, 900}, {-300, 900}} {
				distance := floats.Distance(origin, d.truth.Row(i).Values, 2) + d.NormFloat64()
				d.track.Readings[i] = append(d.track.Readings[i], filter.Reading{Kind: filter.Range, Anchor: "ABCD"[k : k+1], Origin: origin, Values: []float64{distance}})
			}
		}
	},
}

// released is what a release saved, and what it went on to give.
type released struct {
	State, LagState []byte
	// Resumed is the first position after the state. The others are a run's mean error and its median sd.
	Resumed                []float64
	Live, Lagged, Smoothed [2]float64
}

// A released config must be no worse against the truth, with the same uncertainty, and a saved filter must carry on.
func TestReleasedConfigsAndStatesCarryOn(t *testing.T) {
	for name, measure := range releasedDrives {
		d := newDrive(rowsOfADrive, 7)
		if measure(d); *recordIn != "" {
			d.record(t, filepath.Join(releases, *recordIn, name))
		}
		paths, _ := filepath.Glob(filepath.Join(releases, "*", name+".yaml"))
		if len(paths) == 0 {
			t.Fatalf("no release has %s", name)
		}
		for _, path := range paths {
			var want released
			config, err := filter.LoadConfig(path)
			text, readErr := os.ReadFile(path[:len(path)-len("yaml")] + "json")
			if err := errors.Join(err, readErr, json.Unmarshal(text, &want)); err != nil || len(config.Missing()) > 0 {
				t.Fatalf("%s: %v, and it lacks %v", path, err, config.Missing())
			}
			got := d.resume(t, config, want)
			if !floats.EqualApprox(got.Resumed, want.Resumed, 1e-9) {
				t.Errorf("%s resumes at %v, not %v", path, got.Resumed, want.Resumed)
			}
			for i, run := range [][2][2]float64{{got.Live, want.Live}, {got.Lagged, want.Lagged}, {got.Smoothed, want.Smoothed}} {
				if got, want := run[0], run[1]; !(got[0] <= 1.03*want[0] && math.Abs(got[1]/want[1]-1) < 0.1) {
					t.Errorf("%s, run %d: the error and the sd are %.3f, and were %.3f", path, i+1, got, want)
				}
			}
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newFilters(config filter.Config) (*filter.Filter, *filter.LagFilter) {
	return must(filter.New(config, filter.Options{})), must(filter.NewLagFilter(config, filter.Options{Lag: 5}))
}

func (d *drive) record(t *testing.T, path string) {
	t.Helper()
	config := mustCalibrate(t, fit.CalibrateOptions{}, d.track).Config
	live, lagged := newFilters(config)
	for i := range savedAt {
		must(live.Step(d.track.Row(i)))
		must(lagged.Step(d.track.Row(i)))
	}
	saved := d.resume(t, config, released{State: must(live.MarshalBinary()), LagState: must(lagged.MarshalBinary())})
	var text bytes.Buffer
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o750), config.Write(&text),
		os.WriteFile(path+".yaml", text.Bytes(), 0o600), os.WriteFile(path+".json", must(json.Marshal(saved)), 0o600)); err != nil {
		t.Fatal(err)
	}
}

func (d *drive) resume(t *testing.T, config filter.Config, saved released) released {
	t.Helper()
	live, lagged := newFilters(config)
	if err := errors.Join(live.UnmarshalBinary(saved.State), lagged.UnmarshalBinary(saved.LagState)); err != nil {
		t.Fatal(err)
	}
	var errs, sds [3][]float64
	note := func(run, row int, e *filter.Estimate) {
		errs[run], sds[run] = append(errs[run], floats.Distance(e.Position, d.truth.Row(row).Values, 2)), append(sds[run], math.Sqrt(e.Covariance[0]))
	}
	smoothed := must(filter.Smooth(t.Context(), config, d.track, filter.Options{}))
	for i := range rowsOfADrive {
		if note(2, i, new(smoothed.Row(i))); i < savedAt {
			continue
		}
		e := must(live.Step(d.track.Row(i)))
		if note(0, i, e); i == savedAt {
			saved.Resumed = slices.Clone(e.Position)
		}
		for _, e := range must(lagged.Step(d.track.Row(i))) {
			note(1, int(e.Time), &e.Estimate)
		}
	}
	for run, figures := range []*[2]float64{&saved.Live, &saved.Lagged, &saved.Smoothed} {
		slices.Sort(sds[run])
		*figures = [2]float64{floats.Sum(errs[run]) / float64(len(errs[run])), sds[run][len(sds[run])/2]}
	}
	return saved
}
