package fit_test

import (
	"context"
	"errors"
	"flag"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
)

// drive is a simulated path at one row a second, far north of the origin, with no measurements yet.
type drive struct {
	*rand.Rand
	track, truth filter.Track
	velocity     [][2]float64
}

func newDrive(rows int, seed uint64) *drive {
	d := &drive{Rand: rand.New(rand.NewPCG(seed, 5)), track: filter.Track{Axes: 2, Values: slices.Repeat([]float64{math.NaN()}, 2*rows)}}
	position, velocity := [2]float64{0, 600}, [2]float64{}
	for i := range rows {
		for axis := range 2 {
			kick := 0.3*d.NormFloat64() - 0.03*velocity[axis]
			position[axis] += velocity[axis] + kick/2
			velocity[axis] += kick
		}
		d.track.Times, d.truth.Values, d.velocity = append(d.track.Times, float64(i)), append(d.truth.Values, position[:]...), append(d.velocity, velocity)
	}
	d.truth.Axes, d.truth.Times, d.track.Readings = 2, d.track.Times, make([][]filter.Reading, rows)
	return d
}

// fix measures every row's position.
func (d *drive) fix(sd float64) {
	for i, v := range d.truth.Values {
		d.track.Values[i] = v + sd*d.NormFloat64()
	}
}

func (d *drive) add(row int, kind filter.Kind, sensor string, values ...float64) {
	d.track.Readings[row] = append(d.track.Readings[row], filter.Reading{Kind: kind, Sensor: sensor, Values: values})
}

// reckon adds a pose that sums the true moves, each 2% too long and turned by a heading that drifts.
func (d *drive) reckon() {
	at := func(row int) complex128 { return complex(d.truth.Values[2*row], d.truth.Values[2*row+1]) }
	pose, heading := at(0), 0.0
	for i := 1; i < d.truth.Len(); i++ {
		heading += 0.001 + 0.004*d.NormFloat64()
		pose += (at(i) - at(i-1)) * cmplx.Rect(1.02, heading)
		d.add(i, filter.Position, "pose", real(pose), imag(pose))
	}
}

// smooth calibrates and smooths the track, and returns the mean distance to the truth.
func (d *drive) smooth(t *testing.T, options fit.CalibrateOptions) (float64, *filter.Result, filter.Config) {
	t.Helper()
	config := mustCalibrate(t, options, d.track).Config
	result, err := filter.Smooth(t.Context(), config, d.track, filter.Options{})
	if err != nil {
		t.Fatal(err)
	}
	sum := 0.0
	for i := range result.Len() {
		sum += floats.Distance(result.Row(i).Position, d.truth.Row(i).Values, 2)
	}
	return sum / float64(result.Len()), result, config
}

// TestMoreSensorsCutTheError compares the mean error over several tracks with that of their fixes alone.
func TestMoreSensorsCutTheError(t *testing.T) {
	skipIfShort(t)
	const rows, seeds = 300, 2
	precise := func(every int) func(*drive) {
		return func(d *drive) {
			for i := 0; i < rows; i += every {
				p := d.truth.Row(i).Values
				d.add(i, filter.Position, "precise", p[0]+0.1*d.NormFloat64(), p[1]+0.1*d.NormFloat64())
			}
		}
	}
	for name, c := range map[string]struct {
		before, after func(*drive)
		most          float64
	}{
		"velocity": {func(d *drive) { d.fix(5) }, func(d *drive) {
			for i, v := range d.velocity {
				d.add(i, filter.Velocity, "", v[0]+0.1*d.NormFloat64(), v[1]+0.1*d.NormFloat64())
			}
		}, 0.5},
		"speed and course": {func(d *drive) { d.fix(5) }, func(d *drive) {
			for i, v := range d.velocity {
				east, north := v[0]+0.1*d.NormFloat64(), v[1]+0.1*d.NormFloat64()
				d.add(i, filter.SpeedCourse, "", math.Hypot(east, north), math.Atan2(east, north)*180/math.Pi)
			}
		}, 0.5},
		"a precise fix now and then": {func(d *drive) { d.fix(5) }, precise(15), 0.75},
		"a fast sensor that is offset and drifts": {func(d *drive) {
			d.fix(0.5)
			drift := [2]float64{}
			for i := range d.track.Values {
				drift[i%2] += 0.6*d.NormFloat64() - 0.01*drift[i%2]
				d.track.Values[i] += 6 + drift[i%2]
			}
		}, precise(15), 0.25},
		"a fast sensor with long bursts": {func(d *drive) {
			d.fix(2)
			for i := range d.track.Values {
				if i%300 > 200 {
					d.track.Values[i] += 150
				}
			}
		}, precise(4), 0.25},
		"a velocity with a wrong factor, a turn and a bias": {func(d *drive) { d.fix(5) }, func(d *drive) {
			for i, v := range d.velocity {
				d.add(i, filter.Velocity, "", 1.05*v[0]+0.05*v[1]+0.1+0.1*d.NormFloat64(), 1.05*v[1]-0.05*v[0]+0.1*d.NormFloat64())
			}
		}, 0.8},
		"a drifting pose beside fixes":  {func(d *drive) { d.fix(2) }, (*drive).reckon, 1.1},
		"a drifting pose beside ranges": {releasedDrives["ranges"], (*drive).reckon, 1},
		"polar": {func(d *drive) {
			for i := range rows {
				p := d.truth.Row(i).Values
				p[1] -= 500 // so that the bearing changes
				sin, cos := math.Sincos(math.Atan2(p[0], p[1]) + 3*d.NormFloat64()*math.Pi/180)
				r := math.Hypot(p[0], p[1]) + d.NormFloat64()
				d.track.Values[2*i], d.track.Values[2*i+1] = r*sin, r*cos
			}
		}, func(d *drive) {
			for i := range rows {
				p := d.track.Row(i).Values
				d.add(i, filter.Polar, "", math.Hypot(p[0], p[1]), math.Mod(math.Atan2(p[0], p[1])*180/math.Pi+360, 360))
				p[0], p[1] = math.NaN(), math.NaN()
			}
		}, 1},
	} {
		var before, after float64
		for seed := range uint64(seeds) {
			d := newDrive(rows, seed)
			c.before(d)
			alone, _, _ := d.smooth(t, fit.CalibrateOptions{})
			c.after(d)
			together, _, _ := d.smooth(t, fit.CalibrateOptions{})
			before, after = before+alone, after+together
		}
		if t.Logf("%s: %.3f of the error", name, after/before); !(after <= c.most*before) {
			t.Errorf("%s: the error goes from %.3g to %.3g", name, before/seeds, after/seeds)
		}
	}
}

// Ranges read 2% and 1 m long, anchor 1 by 2 m more, and anchor 2 is blocked a third of the time.
func TestRangeCalibrationFindsTheBadAnchors(t *testing.T) {
	skipIfShort(t)
	d := newDrive(200, 1)
	for i := range d.track.Len() {
		for anchor := range 6 {
			sin, cos := math.Sincos(float64(anchor))
			origin := []float64{90 * sin, 600 + 90*cos}
			r := 1.02*floats.Distance(d.truth.Row(i).Values, origin, 2) + 1 + 0.3*d.NormFloat64()
			if anchor == 1 {
				r += 2
			} else if anchor == 2 && d.IntN(3) == 0 {
				r += 5 + 20*d.Float64()
			}
			d.track.Readings[i] = append(d.track.Readings[i], filter.Reading{Kind: filter.Range, Anchor: strconv.Itoa(anchor), Origin: origin, Values: []float64{r}})
		}
	}
	told := mustCalibrate(t, fit.CalibrateOptions{TypicalError: 5}, d.track.Slice(0, 30))
	if bias := told.Config.Sensors[0].BiasSD; told.Basis != fit.BasisUser || bias < 4.5 || bias > 5 {
		t.Errorf("with a typical error of 5, got %s and %g", told.Basis, bias)
	}
	for _, truth := range [][]filter.Track{nil, {d.truth}} {
		distance, result, config := d.smooth(t, fit.CalibrateOptions{Truth: truth})
		s, sources := config.Sensors[0], filter.Sources(result)
		if distance > 0.4 || math.Abs(s.RangeFactor-1.02) > 0.003 || math.Abs(s.Offsets["1"]-s.Offsets["4"]-2) > 0.4 {
			t.Errorf("the error is %.2f with %+v", distance, s)
		}
		if math.Abs(sources[2].OutlierShare-1.0/3) > 0.08 || sources[3].OutlierShare > 0.03 {
			t.Errorf("got %+v", sources)
		}
		if again := mustCalibrate(t, fit.CalibrateOptions{Config: config}, d.track); len(again.Estimated) > 0 || !reflect.DeepEqual(again.Config, config) {
			t.Errorf("a complete config became %+v", again)
		}
	}
}

func TestAHeadingNearNorthIsCalibratedAsAnAngle(t *testing.T) {
	track, rng := filter.Track{Axes: 1}, rand.New(rand.NewPCG(1, 1))
	for i := range 200 {
		track.Times, track.Values = append(track.Times, float64(i)), append(track.Values, math.Mod(360+4*math.Sin(float64(i)/20)+3*rng.NormFloat64(), 360))
	}
	config := mustCalibrate(t, fit.CalibrateOptions{Config: filter.Config{Angles: []filter.Angle{{Axis: 1, Period: 360}}}}, track).Config
	result, err := filter.Smooth(t.Context(), config, track, filter.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for i, got := range result.Position {
		if math.Abs(math.Remainder(got-4*math.Sin(float64(i)/20), 360)) > 4 {
			t.Fatalf("row %d is %g", i+1, got)
		}
	}
}

// awkwardRanges draws a short range log with some of the faults of real ones, and returns its true positions and the size of its scene.
func awkwardRanges(rng *rand.Rand) (track filter.Track, truth []float64, size float64) {
	chance := func() float64 { return []float64{0, 0, 0.02, 0.1}[rng.IntN(4)] }
	holes, wild, blocked, gaps := chance(), chance()/2, 2*chance(), chance()/10
	size, track.Axes = math.Pow(10, float64(rng.IntN(9)-3)), 2+rng.IntN(2)
	centre, tick, sd := size*float64(rng.IntN(2))*1e5, math.Pow(10, float64(rng.IntN(6)-3)), size*[]float64{0.001, 0.01}[rng.IntN(2)]
	anchors := make([][]float64, track.Axes+2+rng.IntN(3)*rng.IntN(8))
	for i := range anchors {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(anchors)))
		anchors[i] = []float64{centre + size*sin, centre + size*cos, centre + size*float64(i%2)/2}[:track.Axes]
	}
	speed, together, time, phase := 0.02*float64(rng.IntN(3)), rng.IntN(2) == 0, 0.0, 0.0
	for i := range 30 + rng.IntN(300) {
		if !together || i%len(anchors) == 0 {
			time, phase = time+tick, phase+speed
		}
		if rng.Float64() < gaps {
			time, phase = time+1e4*tick, phase+100*speed
		}
		position := []float64{centre + size*math.Sin(phase)/2, centre + size*math.Cos(phase/2)/2, centre + size/5}[:track.Axes]
		anchor := i % len(anchors)
		r := sd * math.Round(floats.Distance(position, anchors[anchor], 2)/sd+rng.NormFloat64())
		switch {
		case rng.Float64() < holes:
			r = math.NaN()
		case rng.Float64() < wild:
			r = []float64{0, -size, 65535 * size, 1e30}[rng.IntN(4)]
		case rng.Float64() < blocked:
			r += size * rng.Float64()
		}
		track.Times, truth = append(track.Times, time), append(truth, position...)
		track.Values = append(track.Values, slices.Repeat([]float64{math.NaN()}, track.Axes)...)
		track.Readings = append(track.Readings, []filter.Reading{{Kind: filter.Range, Anchor: strconv.Itoa(anchor), Origin: anchors[anchor], Values: []float64{r}}})
	}
	return track, truth, size
}

var awkwardRangeLogs = flag.Uint64("awkward-ranges", 6, "how many awkward range logs to calibrate")

func TestAwkwardRangesGiveSaneEstimates(t *testing.T) {
	skipIfShort(t)
	var astray []uint64
	for seed := range *awkwardRangeLogs {
		track, truth, size := awkwardRanges(rand.New(rand.NewPCG(seed, 2)))
		c, err := fit.Calibrate(t.Context(), []filter.Track{track}, fit.CalibrateOptions{})
		if errors.Is(err, fit.ErrTooLittleData) {
			continue
		} else if err != nil {
			t.Errorf("seed %d: %v", seed, err)
			continue
		}
		for _, estimate := range []func(context.Context, filter.Config, filter.Track, filter.Options) (*filter.Result, error){filter.Run, filter.Smooth} {
			result, err := estimate(t.Context(), c.Config, track, filter.Options{})
			if err != nil {
				t.Errorf("seed %d: %v", seed, err)
				continue
			}
			var errs []float64
			for i := slices.Index(result.Measured, true); i < track.Len(); i++ {
				errs = append(errs, floats.Distance(result.Row(i).Position, truth[i*track.Axes:][:track.Axes], 2)/size)
			}
			if slices.Sort(errs); math.IsNaN(errs[0]) || errs[len(errs)/2] > 0.1 {
				t.Logf("seed %d: %d rows of %d axes have a median error of %.2g", seed, track.Len(), track.Axes, errs[len(errs)/2])
				astray = append(astray, seed)
			}
		}
	}
	if astray = slices.Compact(astray); 10*len(astray) > int(*awkwardRangeLogs) {
		t.Errorf("more than one log in ten is off by a tenth of its scene: seeds %v", astray)
	}
}

// The errors of a smooth receiver are unlike any one drift, so the noise that fits them best has ellipses that are too small.
func TestTruthDoesNoHarmAndItsEllipsesHold(t *testing.T) {
	skipIfShort(t)
	for seed := range uint64(3) {
		d := newDrive(600, seed)
		var errs, rates [2]float64
		for i, v := range d.truth.Values {
			rates[i%2] += 0.01*d.NormFloat64() - 0.05*rates[i%2]
			errs[i%2] += rates[i%2] - 0.005*errs[i%2]
			d.track.Values[i] = v + errs[i%2] + 0.01*d.NormFloat64()
		}
		without, _, _ := d.smooth(t, fit.CalibrateOptions{})
		with, result, _ := d.smooth(t, fit.CalibrateOptions{Truth: []filter.Track{d.truth}})
		held := 0.0
		for i, v := range result.Position {
			if math.Abs(v-d.truth.Values[i]) < 2.45*math.Sqrt(result.Covariance[i/2*4+i%2*3]) {
				held += 1 / float64(len(result.Position))
			}
		}
		if !(with <= 1.04*without && held >= 0.95) {
			t.Errorf("seed %d: the error goes from %.3g to %.3g, and the ellipses' boxes hold %.2f", seed, without, with, held)
		}
	}
}

// A trip that only the second sensor saw, while the first was silent, is real.
func TestATripInAGapOfTheReferenceIsKept(t *testing.T) {
	skipIfShort(t)
	d := newDrive(700, 1)
	for i := range d.truth.Len() {
		sin, cos := math.Sincos(2 * math.Pi * min(1, max(0, float64(i-300)/60)))
		d.truth.Values[2*i], d.truth.Values[2*i+1] = 60*sin, 60*cos
		d.add(i, filter.Position, "coarse", 60*sin+2*d.NormFloat64(), 60*cos+2*d.NormFloat64())
	}
	d.fix(0.5)
	copy(d.track.Values[2*290:2*370], slices.Repeat([]float64{math.NaN()}, 160))
	_, result, _ := d.smooth(t, fit.CalibrateOptions{})
	if worst := floats.Distance(result.Position, d.truth.Values, math.Inf(1)); !(worst < 6) {
		t.Errorf("the track is up to %.3g off, where the fixes err by 2", worst)
	}
}
