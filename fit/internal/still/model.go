package still

import (
	"math"
	"slices"
	"sort"
)

// The first terms of every model. Any others are Gauss-Markov.
const (
	White = iota
	Walk
	Flicker
	firstMarkov
)

// Fit is a model of a spectrum: a sum of terms, each a variance times a shape. With c = 4 sin²(ω/2) and time in rows, the shapes are
//
//	white noise    1, or 1/(1 + (c/corner)^order) behind a low-pass filter
//	random walk    1/c
//	flicker        1/√c
//	Gauss-Markov   (1 − a²)/((1 − a)² + a·c), where a = exp(−1/time)
type Fit struct {
	// Variances has one for each term, and Times one for each Gauss-Markov term.
	Variances, Times []float64
	corner, order    float64
	// bins are those that were fitted, and beyond are the rest.
	bins, beyond []Bin
	// cost is minus the log-likelihood.
	cost float64
	// absent has a bit for each term that is held at none.
	absent uint
}

func squaredChord(omega float64) float64 {
	chord := 2 * math.Sin(omega/2)
	return chord * chord
}

func (f *Fit) shape(term int, c float64) float64 {
	switch term {
	case White:
		if f.order > 0 {
			const floor = 1e-4 // what a filter lets through
			return floor + 1/(1+math.Pow(c/f.corner, f.order))
		}
		return 1
	case Walk:
		return 1 / c
	case Flicker:
		return 1 / math.Sqrt(c)
	}
	lost := -math.Expm1(-1 / f.Times[term-firstMarkov])
	return lost * (2 - lost) / (lost*lost + (1-lost)*c)
}

// At returns the spectrum at a frequency. Above a low-pass filter's corner, whose shape is not modelled, that is the measured one.
func (f *Fit) At(omega float64) (power float64) {
	if f.beyond != nil && omega > f.beyond[0].Omega {
		return f.beyond[min(len(f.beyond)-1, sort.Search(len(f.beyond), func(i int) bool { return f.beyond[i].Omega >= omega }))].Power
	}
	c := squaredChord(omega)
	for term, variance := range f.Variances {
		power += variance * f.shape(term, c)
	}
	return power
}

// Corner returns the frequency, in radians a row, at which a low-pass filter halves the white noise's power; 0 if none was found.
func (f *Fit) Corner() float64 { return 2 * math.Asin(min(1, math.Sqrt(f.corner)/2)) }

// decisive is the log-likelihood that a term must gain to be kept.
const decisive = 5

// Choose fits white noise and a random walk, and then each other term that the spectrum clearly wants.
func Choose(bins []Bin) *Fit {
	const mostMarkov = 3
	f := (&Fit{Variances: make([]float64, firstMarkov), bins: bins}).refit()
	if filtered := f.withLowPass(); filtered != nil {
		f = filtered
	}
	for range mostMarkov {
		next := f.withMarkov()
		if !(next.cost < f.cost-decisive) {
			break
		}
		f = next.polish()
	}
	// Flicker can stand in for a Gauss-Markov term, so it is judged last, with the times free to make up for it.
	plain := f.clone()
	plain.absent = 1 << Flicker
	if plain = plain.refit().polish(); plain.cost < f.cost+decisive/2.0 {
		return plain
	}
	if len(f.Times) < mostMarkov {
		if other := plain.withMarkov().polish(); other.cost < f.cost-decisive/2.0 {
			return other
		}
	}
	return f
}

func (f *Fit) clone() *Fit {
	other := *f
	other.Variances, other.Times = slices.Clone(f.Variances), slices.Clone(f.Times)
	return &other
}

// longestTime bounds a Gauss-Markov term's, beyond which it is a random walk.
func (f *Fit) longestTime() float64 { return 0.1 / f.bins[0].Omega }

// withMarkov returns the best fit with one more such term.
func (f *Fit) withMarkov() *Fit {
	best := f
	for time := max(0.5, 1/f.bins[len(f.bins)-1].Omega); time <= f.longestTime(); time *= 2 {
		trial := f.clone()
		trial.Variances, trial.Times = append(trial.Variances, 0), append(trial.Times, time)
		if trial.refit().cost < best.cost {
			best = trial
		}
	}
	return best
}

// polish moves each time, and a filter's corner and order, by ever smaller factors while that gains.
func (f *Fit) polish() *Fit {
	const mostMoves = 8
	for factor := 2.0; factor > 1.02; factor = math.Sqrt(factor) {
		for moves, before := 0, math.Inf(1); moves < mostMoves && f.cost < before-0.01; moves++ {
			before = f.cost
			for i := range 2 * (len(f.Times) + 2) {
				trial := f.clone()
				if trial.move(i/2, math.Pow(factor, float64(1-i%2*2))) && trial.refit().cost < f.cost {
					f = trial
				}
			}
		}
	}
	return f
}

// move multiplies one of those numbers, and reports whether it is there and within its bounds.
func (f *Fit) move(number int, factor float64) bool {
	switch number - len(f.Times) {
	case 0:
		f.corner *= factor
		return f.corner > lowestCorner
	case 1:
		f.order *= factor
		return f.order >= 1 && f.order <= 10
	}
	f.Times[number] *= factor
	return f.Times[number] >= 0.5 && f.Times[number] <= f.longestTime()
}

// lowestCorner is a hundredth of the rate, as a squared chord. Anything lower is the noise's own.
const lowestCorner = 0.004

// withLowPass returns nil unless the spectrum is level and then falls to the end, with no floor of white noise below that.
// Filters differ in their shapes, so the fit is then of the frequencies well under the corner.
func (f *Fit) withLowPass() *Fit {
	best := f
	for corner := 16.0; corner > lowestCorner; corner /= 2 {
		for _, order := range []float64{1, 2, 4} {
			trial := f.clone()
			if trial.corner, trial.order = corner, order; trial.refit().cost < best.cost {
				best = trial
			}
		}
	}
	if !(best.cost < f.cost-2*decisive) {
		return nil
	}
	best = best.polish()
	cut := sort.Search(len(f.bins), func(i int) bool { return f.bins[i].Omega > best.Corner()/2 })
	rival := f.withMarkov().polish()
	if hasFloor := rival.Variances[White] > 0.05*rival.At(best.Corner()/2); hasFloor && rival.cost < best.cost+decisive || cut < 2*firstMarkov ||
		best.Variances[White] < best.At(best.Corner()/2)/2 {
		return nil
	}
	best.bins, best.beyond = f.bins[:cut], f.bins[cut:]
	return best.refit().polish()
}

// Interval returns the 95% interval of a term's variance, from the profile of the likelihood. Flicker is free in it, and
// each Gauss-Markov term has a faster and a slower one beside it, so that the doubt of which terms there are counts too.
func (f *Fit) Interval(term int) (low, high float64) {
	const drop, halvings = 1.92, 14
	wide := f.clone()
	wide.absent = 0
	for _, time := range f.Times {
		wide.Variances, wide.Times = append(wide.Variances, 0, 0), append(wide.Times, time/1.6, time*1.6)
	}
	wide.refit()
	holds := func(variance float64) bool {
		trial := wide.clone()
		trial.Variances[term] = variance
		return trial.maximise(term).cost < wide.cost+drop
	}
	edge := func(inside, outside float64) float64 {
		for range halvings {
			if middle := (inside + outside) / 2; holds(middle) {
				inside = middle
			} else {
				outside = middle
			}
		}
		return outside
	}
	best, reach := wide.Variances[term], math.Inf(1)
	for _, b := range f.bins { // the least that would double some bin's power, less what its count can rule out
		reach = min(reach, f.At(b.Omega)/f.shape(term, squaredChord(b.Omega))/math.Sqrt(b.Count))
	}
	for i := 0; i < 60 && holds(best+reach); i++ {
		reach *= 2
	}
	if high = edge(best, best+reach); !holds(0) {
		if low = max(0, best-2*reach); holds(low) {
			low = 0
		}
		low = edge(best, low)
	}
	return min(low, f.Variances[term]), max(high, f.Variances[term])
}
