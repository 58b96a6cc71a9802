package filter

import (
	"bytes"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/noise"
)

var (
	square  = [][]float64{{0, 0}, {30, 0}, {30, 30}, {0, 30}}
	ceiling = [][]float64{{0, 0, 6}, {30, 0, 6}, {30, 30, 6}, {0, 30, 6}}
	hall    = [][]float64{{0, 0, 0}, {30, 0, 9}, {30, 30, 0}, {0, 30, 9}, {15, -5, 4}}
)

func rangeConfig(axes int) Config {
	return Config{
		Axes: axes, Motion: Motion{Model: ConstantVelocity, Density: PerAxis{0.1}},
		Sensors: []Sensor{{Kind: Range, Noise: Noise{Family: noise.Student, Shape: 3, Scale: diagonal(0.01)}}},
	}
}

// circling returns a path round the middle of the anchors above, moved by an offset on the first axis.
func circling(axes int, offset float64) func(time float64) []float64 {
	return func(time float64) []float64 {
		return []float64{offset + 15 + 8*math.Cos(time/8), 15 + 8*math.Sin(time/8), 2 + math.Sin(time/5)/2}[:axes]
	}
}

// ranging measures a path from one anchor after another, ten times a second, with an sd of 0.1. A share of the ranges is far too long.
func ranging(anchors [][]float64, path func(float64) []float64, rows int, blocked float64, seed uint64) (track Track, truth []float64) {
	rng := rand.New(rand.NewPCG(seed, 3))
	for i := range rows {
		time, anchor := float64(i)/10, (i+int(seed))%len(anchors)
		position := path(time)
		r := sensor.Direction(make([]float64, len(position)), position, anchors[anchor]) + 0.1*rng.NormFloat64()
		if rng.Float64() < blocked {
			r += 2 + 10*rng.Float64()
		}
		track.Axes, track.Times, truth = len(position), append(track.Times, time), append(truth, position...)
		track.Values = append(track.Values, slices.Repeat([]float64{nan}, len(position))...)
		track.Readings = append(track.Readings, []Reading{{Kind: Range, Anchor: strconv.Itoa(anchor), Origin: anchors[anchor], Values: []float64{r}}})
	}
	return track, truth
}

// farthest returns the largest distance to the truth from a row on, and the largest squared Mahalanobis distance.
func farthest(result *Result, truth []float64, from int) (distance, mahalanobis float64) {
	n := result.Axes
	for i := from; i < result.Len(); i++ {
		row := result.Row(i)
		gap := mat.NewVecDense(n, floats.SubTo(make([]float64, n), row.Position, truth[i*n:][:n]))
		var solved mat.VecDense
		if solved.SolveVec(mat.NewDense(n, n, row.Covariance), gap) != nil {
			return math.Inf(1), math.Inf(1)
		}
		distance, mahalanobis = max(distance, gap.Norm(2)), max(mahalanobis, mat.Dot(gap, &solved))
	}
	return distance, mahalanobis
}

func TestRangesNeedNoGuess(t *testing.T) {
	raised := [][]float64{{0, 0, 3}, {30, 0, 2}, {30, 30, 3}, {0, 30, 2}}
	for name, c := range map[string]struct {
		anchors       [][]float64
		axes          int
		offset, limit float64
	}{
		"inside": {square, 2, 0, 1}, "outside": {square, 2, 60, 2}, "three anchors": {square[:3], 2, 0, 1},
		"known height": {raised, 2, 0, 1}, "3-D": {hall, 3, 0, 2}, "under a ceiling": {ceiling, 3, 0, 2},
	} {
		requireRate(t, name, 10, 0.9, func(seed uint64) bool {
			track, truth := ranging(c.anchors, circling(c.axes, c.offset), 200, 0.05, seed)
			filtered, _ := farthest(mustRun(t, rangeConfig(c.axes), track), truth, 60)
			smoothed, _ := farthest(mustSmooth(t, rangeConfig(c.axes), track), truth, 0)
			return filtered < 2*c.limit && smoothed < c.limit
		})
	}
}

func TestTheMixtureTakesRanges(t *testing.T) {
	config := rangeConfig(2)
	config.Update.Method = Mixture
	requireRate(t, "inside", 10, 0.9, func(seed uint64) bool {
		track, truth := ranging(square, circling(2, 0), 200, 0.05, seed)
		distance, _ := farthest(mustRun(t, config, track), truth, 60)
		return distance < 2
	})
}

func TestRangesRecover(t *testing.T) {
	// At first only two anchors are heard, and the track starts on the wrong side of them.
	mirrored := func(seed uint64) (Track, []float64) {
		below := func(time float64) []float64 { return []float64{10 + time/4, -8} }
		track, truth := ranging(square, below, 300, 0, seed)
		for i, readings := range track.Readings[:100] {
			if readings[0].Origin[1] > 0 {
				track.Readings[i] = nil
			}
		}
		return track, truth
	}
	jump := func(gap float64) func(uint64) (Track, []float64) {
		return func(seed uint64) (Track, []float64) {
			track, truth := ranging(square, func(time float64) []float64 { return circling(2, 20*math.Floor(min(time/10, 1)))(time) }, 300, 0.03, seed)
			for i := 100; i < 300; i++ {
				track.Times[i] += gap
			}
			return track, truth
		}
	}
	for name, simulate := range map[string]func(uint64) (Track, []float64){"mirror": mirrored, "jump": jump(0), "gap": jump(1e4)} {
		requireRate(t, name, 10, 0.9, func(seed uint64) bool {
			track, truth := simulate(seed)
			filtered, _ := farthest(mustRun(t, rangeConfig(2), track), truth, 150)
			smoothed, _ := farthest(mustSmooth(t, rangeConfig(2), track), truth, 110)
			return filtered < 1.5 && smoothed < 1
		})
	}
}

func TestATrackStaysUnderTheCeiling(t *testing.T) {
	requireRate(t, "after rising to touch it", 20, 0.9, func(seed uint64) bool {
		track, truth := ranging(ceiling, func(time float64) []float64 { return []float64{12, 10 + time/4, 6 - math.Abs(time-12)/3} }, 300, 0, seed)
		filtered, _ := farthest(mustRun(t, rangeConfig(3), track), truth, 250)
		smoothed, _ := farthest(mustSmooth(t, rangeConfig(3), track), truth, 250)
		return filtered < 2 && smoothed < 2
	})
}

func TestWhatRangesCannotObserveIsWide(t *testing.T) {
	below := func(time float64) []float64 { return []float64{10 + time/4, -8} }
	for name, c := range map[string]struct {
		anchors [][]float64
		path    func(float64) []float64
	}{
		"one anchor":         {square[:1], below},
		"anchors in a line":  {[][]float64{{0, 0}, {10, 0}, {30, 0}}, below},
		"two anchors in 3-D": {ceiling[:2], circling(3, 0)},
		"over the anchors":   {ceiling, func(time float64) []float64 { return []float64{10 + time/4, 12, 11} }},
	} {
		requireRate(t, name, 5, 0.8, func(seed uint64) bool {
			track, truth := ranging(c.anchors, c.path, 150, 0, seed)
			_, filtered := farthest(mustRun(t, rangeConfig(track.Axes), track), truth, 0)
			_, smoothed := farthest(mustSmooth(t, rangeConfig(track.Axes), track), truth, 0)
			return filtered < 25 && smoothed < 25
		})
	}
}

// gaussNewton solves for all states at once. residuals gives row i's, whitened, at its state.
func gaussNewton(t *testing.T, config Config, times []float64, residuals func(i int, state []float64) []float64) (states []float64, covariance *mat.Dense) {
	t.Helper()
	n, size := len(config.Initial.Mean), len(config.Initial.Mean)*len(times)
	all := func(x []float64) (r []float64) {
		for j, mean := range config.Initial.Mean {
			r = append(r, (x[j]-mean)/math.Sqrt(config.Initial.Covariance[j][j]))
		}
		for i := range times {
			if r = append(r, residuals(i, x[i*n:][:n])...); i == 0 {
				continue
			}
			// The step's noise is whitened by the Cholesky factor of [dt³/3, dt²/2; dt²/2, dt].
			dt := times[i] - times[i-1]
			for axis, sd := 0, math.Sqrt(config.Motion.Density[0]*dt); axis < 2; axis++ {
				p, v := x[i*n+axis]-x[(i-1)*n+axis]-dt*x[(i-1)*n+2+axis], x[i*n+2+axis]-x[(i-1)*n+2+axis]
				r = append(r, math.Sqrt(3)*p/dt/sd, (2*v-3*p/dt)/sd)
			}
		}
		return r
	}
	states, covariance = slices.Repeat(config.Initial.Mean, len(times)), &mat.Dense{}
	jacobian := mat.NewDense(len(all(states)), size, nil)
	for range 12 {
		fd.Jacobian(jacobian, func(dst, x []float64) { copy(dst, all(x)) }, states, &fd.JacobianSettings{Formula: fd.Central})
		var step mat.VecDense
		if r := all(states); step.SolveVec(jacobian, mat.NewVecDense(len(r), r)) != nil {
			t.Fatal("the dense problem is singular")
		}
		floats.Sub(states, step.RawVector().Data)
	}
	if covariance.Mul(jacobian.T(), jacobian); covariance.Inverse(covariance) != nil {
		t.Fatal("the dense problem is singular")
	}
	return states, covariance
}

func TestGaussianSmootherAgreesWithGaussNewton(t *testing.T) {
	const rows = 16
	gaussian := func(variances ...float64) Noise { return Noise{Family: noise.Gaussian, Scale: diagonal(variances...)} }
	strength := func(dst, state, origin []float64) { dst[0] = -20 * math.Log10(floats.Distance(state[:2], origin, 2)) }
	config := Config{
		Axes: 2, Motion: Motion{Model: ConstantVelocity, Density: PerAxis{0.2}}, Initial: &Initial{[]float64{22, 14, 0, 1}, diagonal(4, 4, 1, 1)},
		Update: Update{Recovery: new(false)},
		Sensors: []Sensor{
			{Kind: Range, Noise: gaussian(0.25), RangeFactor: 1.02, Offsets: map[string]float64{"a": 0.3}}, {Kind: Polar, Noise: gaussian(1, 9)},
			{Kind: SpeedCourse, Noise: gaussian(0.04, 0.04)}, {Kind: Custom, Noise: gaussian(1), Measure: strength},
		},
	}
	track, rng := Track{Axes: 2, Values: slices.Repeat([]float64{nan}, 2*rows)}, rand.New(rand.NewPCG(1, 1))
	for i := range rows {
		p, origin := circling(2, 0)(float64(i)), square[i%4]
		east, north := p[0]-origin[0], p[1]-origin[1]
		track.Times = append(track.Times, float64(i))
		track.Readings = append(track.Readings, []Reading{
			{Kind: Range, Anchor: "a", Origin: origin, Values: []float64{math.Hypot(east, north) + rng.NormFloat64()/2}},
			{Kind: Polar, Origin: origin, Values: []float64{math.Hypot(east, north) + rng.NormFloat64(), math.Atan2(east, north)*180/math.Pi + 360 + 3*rng.NormFloat64()}},
			{Kind: SpeedCourse, Values: []float64{1 + rng.NormFloat64()/5, -float64(i) / 8 * 180 / math.Pi}},
			{Kind: Custom, Origin: origin, Values: []float64{-20*math.Log10(math.Hypot(east, north)) + rng.NormFloat64()}},
		})
	}
	want, covariance := gaussNewton(t, config, track.Times, func(i int, x []float64) []float64 {
		r := track.Readings[i]
		east, north := x[0]-r[0].Origin[0], x[1]-r[0].Origin[1]
		distance, speed := math.Hypot(east, north), r[2].Values[0]
		sin, cos := math.Sincos(r[2].Values[1] * math.Pi / 180)
		return []float64{
			(r[0].Values[0] - 1.02*distance - 0.3) / 0.5, r[1].Values[0] - distance, math.Remainder(r[1].Values[1]-math.Atan2(east, north)*180/math.Pi, 360) / 3,
			(speed*sin - x[2]) / 0.2, (speed*cos - x[3]) / 0.2, r[3].Values[0] + 20*math.Log10(distance),
		}
	})
	got := mustSmooth(t, config, track)
	requireClose(t, "states", got.State, want, 1e-5)
	for i := range rows {
		block := mat.DenseCopyOf(covariance.Slice(4*i, 4*i+4, 4*i, 4*i+4))
		requireClose(t, "covariance", got.stateCovariance(i), block.RawMatrix().Data, 1e-5)
	}
}

func TestReadingsGiveOneResultHoweverTheyAreTaken(t *testing.T) {
	config := rangeConfig(2)
	config.Sensors[0].BiasSD = 0.05
	narrow, truth := ranging(square, circling(2, 0), 120, 0.05, 1)
	wide := Track{Axes: 2, Values: narrow.Values[:60]}
	for i := 0; i < narrow.Len(); i += 4 {
		copy(narrow.Times[i:], slices.Repeat(narrow.Times[i:i+1], 4))
		wide.Times, wide.Readings = append(wide.Times, narrow.Times[i]), append(wide.Readings, slices.Concat(narrow.Readings[i:i+4]...))
	}
	one, many, smoothedOne, smoothedMany := mustRun(t, config, narrow), mustRun(t, config, wide), mustSmooth(t, config, narrow), mustSmooth(t, config, wide)
	var saved []byte
	for i := range wide.Len() {
		f, err := New(config, Options{})
		if err == nil && i > 0 {
			err = f.UnmarshalBinary(saved)
		}
		if err != nil {
			t.Fatal(err)
		}
		if _, err := f.Step(Measurement{Time: 1e3, Values: []float64{nan, nan}, Readings: []Reading{{Kind: Polar, Values: []float64{1, 1}}}}); err == nil {
			t.Fatal("a reading of an unknown sensor was taken")
		}
		got, err := f.Step(wide.Row(i))
		if err != nil {
			t.Fatal(err)
		}
		if saved, err = f.MarshalBinary(); err != nil {
			t.Fatal(err)
		}
		requireClose(t, "a restored filter", slices.Concat(got.State, got.Covariance), slices.Concat(many.Row(i).State, many.Row(i).Covariance), 0)
		requireClose(t, "one range a row", one.Row(4*i+3).State, got.State, 0)
		requireClose(t, "one range a row, smoothed", smoothedOne.Row(4*i+3).State, smoothedMany.Row(i).State, 0)
	}
	if last := smoothedMany.Residuals[119]; last.Row != 29 || smoothedMany.Summary.Rows != 30 || len(many.Residuals) != 120 {
		t.Errorf("got %+v and %+v", last, smoothedMany.Summary)
	}
	lagged, err := Run(t.Context(), config, narrow, Options{Lag: 1})
	if err != nil {
		t.Fatal(err)
	}
	if distance, _ := farthest(lagged, truth, 0); distance > 1 {
		t.Errorf("with a lag, the track is %g off", distance)
	}
}

func TestRangesHaveAnInnovationCheck(t *testing.T) {
	track, _ := ranging(square, circling(2, 0), 2000, 0, 1)
	config := rangeConfig(2)
	config.Motion.Density, config.Sensors[0].Noise = PerAxis{0.02}, Noise{Family: noise.Gaussian, Scale: diagonal(0.01)}
	for _, variance := range []float64{0.01, 1} {
		config.Sensors[0].Noise.Scale = diagonal(variance)
		got, err := CheckInnovations(t.Context(), config, []Track{track})
		if err != nil || got.Count < 1900 || got.RightSize != (variance == 0.01) {
			t.Errorf("with a variance of %g: %+v, %v", variance, got, err)
		}
	}
}

func TestTheCheckFollowsEachAnchorsOwnSeries(t *testing.T) {
	track, _ := ranging(square, circling(2, 0), 2000, 0, 1)
	config := rangeConfig(2)
	config.Motion.Density, config.Sensors[0].Noise = PerAxis{0.02}, Noise{Family: noise.Gaussian, Scale: diagonal(0.01)}
	for _, isWhite := range []bool{true, false} {
		if got, err := CheckInnovations(t.Context(), config, []Track{track}); err != nil || got.White != isWhite || !isWhite && got.Lag1 < 0.3 {
			t.Errorf("white is %t, but the check gives %+v, %v", isWhite, got, err)
		}
		for row := 0; row < track.Len(); row += len(square) { // one anchor's error now lasts
			track.Readings[row][0].Values[0] += 0.3 * math.Sin(float64(row)/10)
		}
	}
}

func TestACustomSensorFindsItsOwnStart(t *testing.T) {
	config := rangeConfig(2)
	config.Sensors[0].Kind = Custom
	config.Sensors[0].Measure = func(dst, state, origin []float64) { dst[0] = floats.Distance(state[:2], origin, 2) }
	requireRate(t, "ranges as a custom function", 10, 0.9, func(seed uint64) bool {
		track, truth := ranging(square, circling(2, 0), 150, 0.03, seed)
		for _, readings := range track.Readings {
			readings[0].Kind = Custom
		}
		distance, _ := farthest(mustSmooth(t, config, track), truth, 0)
		return distance < 1
	})
}

func TestAnglesWrap(t *testing.T) {
	config := Config{
		Motion: Motion{Model: ConstantVelocity, Density: PerAxis{0.3}}, Noise: Noise{Family: noise.Student, Shape: 4, Scale: diagonal(9)},
		Angles: []Angle{{Axis: 1, Period: 360}},
	}
	track, rng := Track{Axes: 1}, rand.New(rand.NewPCG(1, 1))
	heading := func(i int) float64 { return 359 + 5*float64(max(0, i-100))*min(1, float64(i-100)/200) }
	for i := range 400 {
		track.Times, track.Values = append(track.Times, float64(i)), append(track.Values, math.Mod(heading(i)+3*rng.NormFloat64(), 360))
	}
	for _, result := range []*Result{mustRun(t, config, track), mustSmooth(t, config, track)} {
		for i, got := range result.Position {
			if got < 0 || got >= 360 || math.Abs(math.Remainder(got-heading(i), 360)) > 10 {
				t.Fatalf("row %d is %g, want %g", i+1, got, math.Mod(heading(i), 360))
			}
		}
	}
}

func TestSensorsInAConfigFile(t *testing.T) {
	config := rangeConfig(3)
	config.Version, config.Angles = 1, []Angle{{Axis: 3, Period: 360, From: -180}}
	s := &config.Sensors[0]
	s.Name, s.Offsets, s.RangeFactor, s.NearRange, s.BiasSD = "UWB: no", map[string]float64{"0": -0.1, "B": 0}, 1.01, 20, 0.1
	var text bytes.Buffer
	if err := config.Write(&text); err != nil {
		t.Fatal(err)
	}
	if back, err := ParseConfig(text.Bytes(), "c.yaml"); err != nil || !reflect.DeepEqual(back, config) {
		t.Errorf("got %+v, %v from\n%s", back, err, &text)
	}
	for text, want := range map[string]string{
		"sensors: [{kind: ranges}]":                             "line 1, column 18: sensors.1.kind: unknown kind \"ranges\": did you mean range?",
		"sensors: [{kind: polar, noise: {scale: 1}}]":           "is for 1 values, but a polar reading has 2",
		"sensors: [{kind: range}, {kind: range}]":               "already a range sensor",
		"{sensors: [{kind: range}], update: {method: vb}}":      "vb takes only positions",
		"{angles: [{axis: 2, period: 360}], noise: {scale: 1}}": "angles.1.axis: must be from 1 to 1",
	} {
		if _, err := ParseConfig([]byte(text), "c.yaml"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func BenchmarkRangeStep(b *testing.B) {
	track, _ := ranging(square, circling(2, 0), 20000, 0.05, 1)
	for b.Loop() {
		if _, err := Run(b.Context(), rangeConfig(2), track, Options{}); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*track.Len()), "ns/row")
}
