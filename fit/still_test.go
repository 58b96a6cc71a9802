package fit_test

import (
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/noise"
)

var stillDraws = flag.Int("still-draws", 12, "logs of each law for TestStillRecoversItsLaws")

// stillLaw is a sensor at rest, with sizes as in fit.StillColumn.
type stillLaw struct {
	white, walk, markov, markovTime float64
	// spikes is the share of rows with one, and nu that of Student's t in place of a Gaussian.
	spikes, nu float64
}

const stillStep = 0.02

func (l stillLaw) log(rows int, seed uint64) filter.Track {
	rng, log := rand.New(rand.NewPCG(seed, 9)), filter.Track{Axes: 1}
	sd, kept := l.white/math.Sqrt(stillStep), math.Exp(-stillStep/l.markovTime)
	walk, markov := 0.0, l.markov*rng.NormFloat64()
	for i := range rows {
		walk += l.walk * math.Sqrt(stillStep) * rng.NormFloat64()
		markov = kept*markov + l.markov*math.Sqrt(1-kept*kept)*rng.NormFloat64()
		white := sd * rng.NormFloat64()
		if l.nu > 0 {
			white = sd * distuv.StudentsT{Sigma: 1, Nu: l.nu, Src: rng}.Rand()
		}
		if rng.Float64() < l.spikes {
			white += 100 * sd * rng.NormFloat64() / rng.NormFloat64()
		}
		log.Times, log.Values = append(log.Times, float64(i)*stillStep), append(log.Values, white+walk+markov)
	}
	return log
}

func mustFitStill(t *testing.T, log filter.Track, options fit.StillOptions) *fit.StillResult {
	t.Helper()
	result, err := fit.Still(t.Context(), log, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

var onlyStudent = fit.StillOptions{Options: fit.Options{Family: noise.Student}}

// The series and its deviations are those of NIST Special Publication 1065.
func TestAllanDeviationsAreNISTs(t *testing.T) {
	log, state := filter.Track{Axes: 1}, int64(1234567890)
	for i := range 1000 {
		log.Times, log.Values = append(log.Times, float64(i)), append(log.Values, float64(state)/(1<<31-1))
		state = 16807 * state % (1<<31 - 1)
	}
	curve := mustFitStill(t, log, onlyStudent).Columns[0].Allan
	for tau, want := range map[float64]float64{1: 0.2922319, 10: 0.09159953, 100: 0.03241343} {
		got := curve[slices.IndexFunc(curve, func(a fit.AllanPoint) bool { return a.Tau == tau })]
		if math.Abs(got.Deviation/want-1) > 3e-7 || math.Abs(got.Model*math.Sqrt(12*tau)-1) > 0.15 {
			t.Errorf("at %g s the deviation is %.8g and the model's %.3g, want %g", tau, got.Deviation, got.Model, want)
		}
	}
}

func TestStillRecoversItsLaws(t *testing.T) {
	skipIfShort(t)
	for name, law := range map[string]stillLaw{
		"an early knee": {white: 2.5e-3, walk: 2e-4}, "a late knee": {white: 2e-4, walk: 1e-6},
		"Gauss-Markov": {white: 2e-4, walk: 6e-6, markov: 8e-5, markovTime: 20}, "spikes": {white: 2.5e-3, walk: 7e-5, spikes: 1e-3},
	} {
		var errs []float64
		var worstWhite, heldWhite, heldWalk, warned float64
		draws := float64(*stillDraws)
		for seed := range uint64(draws) {
			result := mustFitStill(t, law.log(360_000, seed), onlyStudent)
			c := result.Columns[0]
			errs, worstWhite = append(errs, math.Abs(math.Log(c.RandomWalk.Value/law.walk))), max(worstWhite, math.Abs(c.White.Value/law.white-1))
			heldWhite, heldWalk, warned = heldWhite+holds(c.White, law.white)/draws, heldWalk+holds(c.RandomWalk, law.walk)/draws, warned+float64(len(result.Warnings))/draws
		}
		slices.Sort(errs)
		chance := 2 * math.Sqrt(0.1/draws) // what so few draws leave open
		t.Logf("%s: white within %.4f; the walk's median log error %.3f; intervals hold %.3f and %.3f; warnings %.3f", name, worstWhite, errs[len(errs)/2], heldWhite, heldWalk, warned)
		if !(worstWhite < 0.02 && errs[len(errs)/2] < 0.15+chance && min(heldWhite, heldWalk) > 0.92-chance && warned < 0.05+chance) {
			t.Errorf("%s is not recovered", name)
		}
	}
}

func holds(b fit.Bounded, value float64) float64 {
	if b.Low <= value && value <= b.High {
		return 1
	}
	return 0
}

func TestStillFindsTailsUnderDrift(t *testing.T) {
	for _, nu := range []float64{2, 4} {
		result := mustFitStill(t, stillLaw{white: 0.01, walk: 0.01, nu: nu}.log(50_000, 1), fit.StillOptions{})
		c, config := result.Columns[0], result.Config()
		if result.Best != noise.Student || math.Abs(config.Noise.Shape/nu-1) > 0.2 || math.Abs(c.Shape/nu-1) > 0.2 || config.Noise.Drift.IsNone() {
			t.Errorf("ν = %g gives %s of %.3g, or %.3g alone, and the drift %v", nu, result.Best, config.Noise.Shape, c.Shape, config.Noise.Drift)
		}
	}
}

func TestStillTakesInAwkwardSensors(t *testing.T) {
	law, rng := stillLaw{white: 0.01, walk: 0.004}, rand.New(rand.NewPCG(2, 3))
	average := func(rows int) func(*filter.Track) {
		return func(log *filter.Track) {
			for i := log.Len() - 1; i >= rows; i-- {
				log.Values[i] = stat.Mean(log.Values[i-rows+1:i+1], nil)
			}
		}
	}
	for name, c := range map[string]struct {
		change func(*filter.Track)
		white  float64
		shows  func(fit.StillColumn) bool
	}{
		"a moving average": {average(8), 0.01, func(c fit.StillColumn) bool { return math.Abs(c.LowPass/(0.443*50/8)-1) < 0.25 }},
		"a mean of two":    {average(2), 0.01, func(c fit.StillColumn) bool { return c.LowPass > 0 }},
		"a first-order filter": {func(log *filter.Track) {
			for i := 1; i < log.Len(); i++ {
				log.Values[i] = 0.7*log.Values[i-1] + 0.3*log.Values[i]
			}
		}, 0.01, func(c fit.StillColumn) bool { return c.LowPass > 0 }},
		"quantisation": {func(log *filter.Track) {
			for i, v := range log.Values {
				log.Values[i] = 0.1 * math.Round(v/0.1)
			}
		}, math.Sqrt(0.01*0.01 + 0.1*0.1/12*stillStep), func(c fit.StillColumn) bool { return math.Abs(c.Resolution-0.1) < 1e-9 }},
		"gaps": {func(log *filter.Track) {
			for i := range log.Values {
				if i%5000 > 3500 || rng.Float64() < 0.05 {
					log.Values[i] = math.NaN()
				}
			}
		}, 0.01, nil},
		"stamps in bunches": {func(log *filter.Track) {
			for i := range log.Times {
				log.Times[i] = float64(i/4)*4*stillStep + float64(i%4)*1e-4 + 5e-5*rng.Float64()
			}
		}, 0.01, nil},
	} {
		log := law.log(200_000, 4)
		c.change(&log)
		result := mustFitStill(t, log, onlyStudent)
		got := result.Columns[0]
		if math.Abs(got.White.Value/c.white-1) > 0.03 || math.Abs(got.RandomWalk.Value/law.walk-1) > 0.15 || c.shows != nil && !c.shows(got) || len(result.Warnings) > 0 {
			t.Errorf("%s: white %v, walk %v, low-pass %g, resolution %g, %q", name, got.White, got.RandomWalk, got.LowPass, got.Resolution, result.Warnings)
		}
	}
}

func TestAShortLogBoundsTheWalk(t *testing.T) {
	c := mustFitStill(t, stillLaw{white: 2e-4, walk: 1e-6}.log(3000, 1), onlyStudent).Columns[0]
	if !(c.RandomWalk.Low == 0 && c.RandomWalk.High > 1e-6 && c.RandomWalk.High < 1e-4 && c.NeededDuration >= 120) {
		t.Errorf("the walk is %v, and takes %g s", c.RandomWalk, c.NeededDuration)
	}
}

func TestStillWarns(t *testing.T) {
	temperature := stillLaw{white: 0.001, markov: 1, markovTime: 50}.log(30_000, 8).Values
	for want, add := range map[string]func(row int, time float64) float64{
		"warm-up": func(_ int, time float64) float64 { return 0.3 * math.Exp(-time/60) },
		"sensor was moved": func(row int, time float64) float64 {
			return 2 * math.Sin(float64(row)) * math.Exp(-(time-300)*(time-300))
		},
		"the temperature": func(row int, _ float64) float64 { return 0.02 * temperature[row] },
	} {
		log := stillLaw{white: 0.01, walk: 1e-4}.log(30_000, 5)
		for i, time := range log.Times {
			log.Values[i] += add(i, time)
		}
		warnings := mustFitStill(t, log, fit.StillOptions{Options: onlyStudent.Options, Temperature: temperature}).Warnings
		if len(warnings) != 1 || !strings.Contains(warnings[0], want) {
			t.Errorf("want %q, got %q", want, warnings)
		}
	}
}

// For round Gaussian noise, the radius that holds a share p is sd·√(−2 ln(1 − p)).
func TestCEPsAreRayleighs(t *testing.T) {
	log := stillLaw{white: math.Sqrt(stillStep)}.log(40_000, 6)
	log.Axes, log.Times = 2, log.Times[:20_000]
	result := mustFitStill(t, log, fit.StillOptions{Options: onlyStudent.Options, IsPosition: true, Truth: []float64{0, 0}})
	if math.Abs(result.CEP50-1.177) > 0.02 || math.Abs(result.CEP95-2.448) > 0.04 {
		t.Errorf("they are %.3f and %.3f", result.CEP50, result.CEP95)
	}
}

func TestStillRefusesTooLittle(t *testing.T) {
	if _, err := fit.Still(t.Context(), stillLaw{white: 1}.log(50, 1), onlyStudent); !errors.Is(err, fit.ErrTooLittleData) {
		t.Errorf("50 rows: %v", err)
	}
	if _, err := fit.Still(t.Context(), stillLaw{}.log(500, 1), onlyStudent); err == nil || !strings.Contains(err.Error(), "column 1 is constant") {
		t.Errorf("a constant: %v", err)
	}
}
