package filter

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/noise"
)

func skewedConfig() Config {
	config := planeConfig(noise.Student, 2)
	config.Noise.Scale, config.Noise.Skew = Matrix{{4, 1}, {1, 2}}, []float64{3, -1}
	return config
}

func skewedLaw(t *testing.T, n Noise) *noise.Distribution {
	t.Helper()
	law, err := noise.NewSkewedDistribution(n.Family, n.Shape, nil, n.Skew, mat.NewSymDense(2, slices.Concat(n.Scale...)))
	if err != nil {
		t.Fatal(err)
	}
	return law
}

// One update against Bayes' rule on a grid of positions.
func TestSkewedUpdateIsThePosterior(t *testing.T) {
	config := skewedConfig()
	config.Motion.Model = RandomWalk
	config.Initial = &Initial{Mean: []float64{0, 0}, Covariance: Matrix{{3, -1}, {-1, 2}}}
	law := skewedLaw(t, config.Noise)
	for _, z := range [][]float64{{2, 1}, {30, -8}, {-9, 4}} {
		var total, x, y, xx, xy, yy float64
		for a := -14.0; a < 14; a += 0.5 {
			for b := -12.0; b < 12; b += 0.5 {
				p := math.Exp(law.LogProb([]float64{z[0] - a, z[1] - b}) - (2*a*a+2*a*b+3*b*b)/10)
				total, x, y, xx, xy, yy = total+p, x+p*a, y+p*b, xx+p*a*a, xy+p*a*b, yy+p*b*b
			}
		}
		x, y = x/total, y/total
		xy = xy/total - x*y
		result := mustRun(t, config, Track{Axes: 2, Times: []float64{0}, Values: z})
		requireClose(t, "mean", result.Position, []float64{x, y}, 1e-4)
		requireClose(t, "covariance", result.Covariance, []float64{xx/total - x*x, xy, xy, yy/total - y*y}, 1e-4)
	}
}

func TestSkewedNoiseIsTracked(t *testing.T) {
	const seeds, rows = 10, 200
	config, symmetric := skewedConfig(), skewedConfig()
	law := skewedLaw(t, config.Noise)
	// The rival is fair: it has the median and about the quartiles of the same errors.
	symmetric.Noise = Noise{Family: noise.Student, Shape: 1, Location: []float64{4.6, -1.5}, Scale: Matrix{{16, -2}, {-2, 3}}, Drift: &Drift{}}
	for name, run := range map[string]func(Config, Track) *Result{
		"filter": func(c Config, track Track) *Result { return mustRun(t, c, track) },
		"smooth": func(c Config, track Track) *Result { return mustSmooth(t, c, track) },
	} {
		var squares, rivalSquares, covered, scoreSD float64
		for seed := range uint64(seeds) {
			track, truth := simulate(t, noise.Gaussian, 0, rows, seed)
			rng := rand.New(rand.NewPCG(seed, 1))
			for i := range rows {
				v := law.Rand(nil, rng)
				track.Values[2*i], track.Values[2*i+1] = truth[2*i]+v[0], truth[2*i+1]+v[1]
			}
			result, rival := run(config, track), run(symmetric, track)
			for i := 20; i < rows; i++ {
				x, y, c := result.Position[2*i]-truth[2*i], result.Position[2*i+1]-truth[2*i+1], result.Covariance[4*i:]
				squares += x*x + y*y
				rivalSquares += math.Pow(worstError(rival, truth, i, i+1), 2)
				if (c[3]*x*x-2*c[1]*x*y+c[0]*y*y)/(c[0]*c[3]-c[1]*c[1]) < 5.991 {
					covered += 1.0 / seeds / (rows - 20)
				}
			}
			check, err := CheckInnovations(t.Context(), config, []Track{track})
			if err != nil {
				t.Fatal(err)
			}
			scoreSD += check.SD / seeds
		}
		ratio := math.Sqrt(squares / rivalSquares)
		t.Logf("%s: RMSE over the symmetric law's %.2f, coverage %.3f, sd of the scores %.2f", name, ratio, covered, scoreSD)
		if ratio > 0.9 || covered < 0.91 || covered > 0.98 || math.Abs(scoreSD-1) > 0.07 {
			t.Fail()
		}
	}
}

// A still object under skewed noise: vb must settle at the object, and not where the errors cluster.
func TestVBCentresSkewedNoise(t *testing.T) {
	const rows = 1000
	config := skewedConfig()
	config.Motion, config.Update.Method = Motion{Model: RandomWalk, Density: []float64{1e-9}}, VB
	law, rng, track := skewedLaw(t, config.Noise), rand.New(rand.NewPCG(1, 1)), Track{Axes: 2}
	for i := range rows {
		track.Times, track.Values = append(track.Times, float64(i)), append(track.Values, law.Rand(nil, rng)...)
	}
	// Without the shift, the estimate would lie about 4 off.
	if last := mustRun(t, config, track).Position[2*rows-2:]; math.Hypot(last[0], last[1]) > 1.5 || config.Noise.Skew == nil {
		t.Errorf("the estimate ends at %v", last)
	}
}

func TestSkewFaults(t *testing.T) {
	for text, want := range map[string]string{
		"noise: {skew: [1]}":                                        "needs a family",
		"noise: {family: gaussian, skew: [1]}":                      "heavy-tailed",
		"noise: {family: vg, skew: [1, 2], scale: [[1]]}":           "must have 1 numbers",
		"noise: {family: student, skew: [1e30], scale: [[0.0001]]}": "at most",
	} {
		if _, err := ParseConfig([]byte(text), "c"); err == nil || !strings.Contains(err.Error(), "noise.skew") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
