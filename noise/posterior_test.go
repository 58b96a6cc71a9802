package noise

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// bruteForce integrates over log λ on an even grid, fine enough for any one peak.
// For slash the grid is even in log(λ − 1), which moves its edge to −∞.
func bruteForce(law *Law, d, y []float64) *Posterior {
	var lambdas, logMasses []float64
	for t := -160.0; t < 200; t += 0.01 {
		u, width := t, 0.01
		if law.family == Slash {
			u, width = math.Log1p(math.Exp(t)), 0.01/(1+math.Exp(-t))
		}
		lambda := math.Exp(u)
		logMass := law.mixture.logMixing(u) + math.Log(width)
		for i := range d {
			logMass -= (math.Log(2*math.Pi*(d[i]+lambda)) + y[i]*y[i]/(d[i]+lambda)) / 2
		}
		if logMass > -1e6 {
			lambdas, logMasses = append(lambdas, lambda), append(logMasses, logMass)
		}
	}
	p, dim := NewPosterior(len(d)), len(d)
	p.LogEvidence = floats.LogSumExp(logMasses)
	mean := func(f func(lambda float64) float64) (sum float64) {
		for n, lambda := range lambdas {
			if share := logMasses[n] - p.LogEvidence; share > -300 {
				sum += math.Exp(share) * f(lambda)
			}
		}
		return sum
	}
	offset := 0.0
	if law.family == VG {
		offset = weightOffset
	}
	p.Weight = mean(func(lambda float64) float64 { return 1 / (lambda + offset) })
	deviations := make([]func(float64) float64, dim)
	for i := range d {
		p.Precision[i] = mean(func(lambda float64) float64 { return 1 / (d[i] + lambda) })
		p.Keep[i] = mean(func(lambda float64) float64 { return lambda / (d[i] + lambda) })
		deviations[i] = func(lambda float64) float64 { return y[i] * (1/(d[i]+lambda) - p.Precision[i]) }
		if p.Keep[i] < 1e-3 { // 1/(d+λ) = (1 − keep)/d
			deviations[i] = func(lambda float64) float64 { return y[i] * (p.Keep[i] - lambda/(d[i]+lambda)) / d[i] }
		}
		for j := range i + 1 {
			p.Spread[i*dim+j] = mean(func(lambda float64) float64 { return deviations[i](lambda) * deviations[j](lambda) })
			p.Spread[j*dim+i] = p.Spread[i*dim+j]
		}
	}
	return p
}

// posteriorErrors returns the error of the log evidence, the largest relative error
// of the other means, and that of the weight. Spread is judged beside the posterior variance.
func posteriorErrors(got, want *Posterior, d []float64) (evidence, moments, weight float64) {
	dim := len(d)
	scale := func(i int) float64 { return math.Sqrt(want.Keep[i]/max(d[i], 1e-3) + want.Spread[i*dim+i]) }
	for i := range dim {
		moments = max(moments, relativeError(got.Precision[i], want.Precision[i], 0), relativeError(got.Keep[i], want.Keep[i], 0))
		for j := range dim {
			moments = max(moments, math.Abs(got.Spread[i*dim+j]-want.Spread[i*dim+j])/scale(i)/scale(j))
		}
	}
	evidence = math.Abs(got.LogEvidence-want.LogEvidence) / max(1, 1e-6*math.Abs(want.LogEvidence))
	return evidence, moments, relativeError(got.Weight, want.Weight, 0)
}

func TestPosteriorMatchesBruteForce(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	arguments := [][2][]float64{
		{{0.3, 2}, {0.5, -1}}, {{0.3, 2}, {30, -100}}, {{0, 0}, {1, 2}}, {{0, 5}, {1e-3, 9}},
		{{1e18, 3e18}, {1e9, -2e9}}, {{1e30, 1}, {1e15, 3}}, {{1e4, 1e4}, {800, 0}},
		{{0.7}, {4}}, {{1e-4, 0.5, 40}, {0.1, 3, -20}}, {{1, 2, 3, 4, 5, 6}, {1, -1, 2, 0, 9, 3}},
		{{1, 2}, {1e30, -3e29}}, {{1e18, 1}, {1e12, 1e12}},
	}
	var worst [3]float64
	for _, c := range []lawCase{{Student, 0.9}, {Student, 200}, {Slash, 2.5}, {Slash, 100}, {VG, 1}, {VG, 6}, {SGAS, 0.5}, {SGAS, 1.3}, {SGAS, 1.9}} {
		for _, argument := range arguments {
			d, y := argument[0], argument[1]
			if c.family == VG && math.Abs(y[0]) > 1e11 && y[0]*y[0] > 10*d[0] {
				continue // narrower than the grid: see TestVGPosteriorFarOut
			}
			law, got := mustLaw(t, c.family, c.shape, len(d)), NewPosterior(len(d))
			law.Posterior(got, d, y)
			evidence, moments, weight := posteriorErrors(got, bruteForce(law, d, y), d)
			worst = [3]float64{max(worst[0], evidence), max(worst[1], moments), max(worst[2], weight)}
			if !(evidence < 1e-5 && moments < 1e-4 && weight < 1e-3) {
				t.Errorf("%v, d = %g, y = %g: errors: evidence %.1e, moments %.1e, weight %.1e", c, d, y, evidence, moments, weight)
			}
		}
	}
	t.Logf("largest errors of evidence, moments and weight: %.1e", worst)
}

func randomArguments(rng *rand.Rand, d, y []float64, lowest, highest float64) {
	size := math.Pow(10, lowest+(highest-lowest)*rng.Float64())
	outlier := math.Exp(1.5 * rng.NormFloat64())
	for i := range d {
		d[i] = size * math.Exp(rng.NormFloat64()/2)
		y[i] = math.Sqrt(d[i]+1) * outlier * rng.NormFloat64()
	}
}

func TestRulesMatchSurvey(t *testing.T) {
	var overall [3]float64
	forEachLaw(t, []int{1, 2, 3, 6, 32}, func(t *testing.T, law *Law) {
		if law.normal {
			return
		}
		rng := rand.New(rand.NewPCG(1, 2))
		got, want := NewPosterior(law.dim), NewPosterior(law.dim)
		d, y := make([]float64, law.dim), make([]float64, law.dim)
		var worst [3]float64
		for range 600 / (law.dim + 2) {
			randomArguments(rng, d, y, -4, 3)
			law.Posterior(got, d, y)
			law.surveyPosterior(want, d, y)
			evidence, moments, weight := posteriorErrors(got, want, d)
			worst = [3]float64{max(worst[0], evidence), max(worst[1], moments), max(worst[2], weight)}
		}
		if law.family == VG && law.shape < 0.1 {
			worst[2] = 0 // E[1/λ] is infinite, and what stands for it is rough
		}
		if !(worst[0] < 1e-5 && worst[1] < 1e-4 && worst[2] < 5e-3) {
			t.Errorf("errors of evidence, moments and weight: %.1e", worst)
		}
		for i := range worst {
			overall[i] = max(overall[i], worst[i])
		}
	})
	t.Logf("largest errors of evidence, moments and weight: %.1e", overall)
}

func TestPosteriorAtExtremes(t *testing.T) {
	forEachLaw(t, []int{2}, func(t *testing.T, law *Law) {
		p := NewPosterior(2)
		for _, variance := range []float64{0, 1e-300, 1, 1e18, 1e30, 1e300} {
			for _, size := range []float64{0, 1e-200, 1, 1e9, 1e30, 1e100, 1e200, math.MaxFloat64, math.Inf(1)} {
				if law.shape > 1e3 && variance > 1e20 {
					continue // slow, with as many nodes as √ν·log d
				}
				d, y := []float64{variance, variance / 3}, []float64{size, -size / 2}
				law.Posterior(p, d, y)
				if err := checkSane(p); err != nil {
					t.Errorf("d = %g, y = %g: %v", d, y, err)
				}
			}
		}
		law.Posterior(p, []float64{1, 1}, []float64{math.NaN(), 0})
		if !math.IsNaN(p.LogEvidence) {
			t.Errorf("log evidence of NaN is %g", p.LogEvidence)
		}
	})
}

func checkSane(p *Posterior) error {
	for _, value := range append([]float64{p.LogEvidence, p.Weight}, p.moments...) {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return fmt.Errorf("not finite: evidence %g, weight %g, moments %g", p.LogEvidence, p.Weight, p.moments)
		}
	}
	if p.Weight < 0 || floats.Min(p.Precision) < 0 || floats.Min(p.Keep) < 0 || floats.Max(p.Keep) > 1+1e-12 {
		return fmt.Errorf("out of range: weight %g, moments %g", p.Weight, p.moments)
	}
	if s := p.Spread; s[0] < 0 || s[3] < 0 || s[1] != s[2] || math.Abs(s[1]) > math.Sqrt(s[0])*math.Sqrt(s[3])*(1+1e-13)+1e-300 {
		return fmt.Errorf("the spread %g is not positive semi-definite", s)
	}
	return nil
}

// Far out, d + λ is Gaussian about |y|/√ν with variance |y|/ν^(3/2), so the
// variance of g is 1/(d+λ): the update leaves the prediction's variance as it was.
func TestVGPosteriorFarOut(t *testing.T) {
	law, p := mustLaw(t, VG, 4, 1), NewPosterior(1)
	for _, c := range [][2]float64{{1, 1e9}, {1, 1e30}, {1e18, 1e30}, {1e30, 4e30}, {0, 1e100}, {1, 1e200}} {
		d, y := c[0], c[1]
		law.Posterior(p, []float64{d}, []float64{y})
		got := []float64{p.Precision[0] * y / 2, p.Spread[0] * y / 2, p.Keep[0] / (1 - 2*d/y), p.LogEvidence / (2*d - 2*y)}
		if !floats.EqualApprox(got, []float64{1, 1, 1, 1}, 1e-5) {
			t.Errorf("d = %g, y = %g: ratios to the limit are %g", d, y, got)
		}
	}
}

// Finite differences of the evidence must not see the switches between rules.
func TestEvidenceIsSmooth(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	for _, c := range []lawCase{{Student, 1}, {Slash, 1}, {VG, 1}, {SGAS, 0.7}} {
		p := NewPosterior(2)
		var history []float64
		for x := 0.0; x < 1; x += 1e-3 {
			d := []float64{0.05 * math.Exp(4*x), 0.2 * math.Exp(4*x)}
			mustLaw(t, c.family, c.shape*math.Exp(x), 2).Posterior(p, d, []float64{1.5, -2})
			history = append(history, p.LogEvidence)
		}
		var jump float64
		for i := range history[3:] {
			jump = max(jump, math.Abs(history[i+3]-3*history[i+2]+3*history[i+1]-history[i]))
		}
		if t.Logf("%v: largest third difference %.1e", c, jump); !(jump < 1e-5) {
			t.Fail()
		}
	}
}

func TestPosteriorDoesNotAllocate(t *testing.T) {
	for _, c := range typicalLaws {
		law, p := mustLaw(t, c.family, c.shape, 2), NewPosterior(2)
		allocations := testing.AllocsPerRun(5, func() {
			law.Posterior(p, []float64{0.5, 1}, []float64{1, 2})
			law.Posterior(p, []float64{1e18, 1}, []float64{1, 1e30})
		})
		if allocations != 0 {
			t.Errorf("%v: %g allocations", c, allocations)
		}
	}
}

func TestConcurrentUseGivesTheSameResults(t *testing.T) {
	for _, c := range typicalLaws {
		sum := func(law *Law) (total float64) {
			p := NewPosterior(1)
			for x := 1e-3; x < 1e50; x *= 3 {
				law.Posterior(p, []float64{1}, []float64{x})
				total += p.Weight + law.Weight(x) + law.Survival(x)
			}
			return total
		}
		want, shared := sum(mustLaw(t, c.family, c.shape, 1)), mustLaw(t, c.family, c.shape, 1)
		var group sync.WaitGroup
		for range 4 {
			group.Go(func() {
				if got := sum(shared); got != want {
					t.Errorf("%v: %v, alone %v", c, got, want)
				}
			})
		}
		group.Wait()
	}
}
