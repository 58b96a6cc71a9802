package account

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/internal/numeric/special"
	"github.com/rkffit/rkffit/internal/screen"
)

// newFit starts with all the motion that a running median of five fixes needs. So only spikes begin as outliers.
func newFit(fixes screen.Fixes, model Model) *fit {
	rows := len(fixes.Times)
	filled := func(v float64) []float64 { return slices.Repeat([]float64{v}, rows) }
	f := &fit{Fixes: fixes, Model: model, smoother: newSmoother(fixes, model.Interval, model.Fade), own: filled(1), lambda: filled(1), inBurst: make([]bool, rows)}
	f.drawInVastValues()

	// The quietest three in ten of the bends are taken for noise alone.
	bends := f.Bends()
	floats.Div(bends, f.Variances)
	slices.Sort(bends)
	f.level = min(f.MostNoise, max(f.LeastNoise, bends[3*rows/10]))
	f.leastLeap = leapScale * f.level
	f.leap, f.noise = filled(f.leastLeap), newField(noisePrior, f.whiteStretches())

	calm := fixes
	if calm.Values = slices.Clone(f.Values); f.Tail > 0 {
		f.takeOutSpikes(calm)
	}
	f.takeOutLeaps(calm.Values)
	f.startMotion(calm)
	return f
}

// takeOutSpikes starts as an outlier each fix that is far from the running median, and puts that in
// its place in a path. Outliers are the few: where most fixes are further from it than noise may be, they all stay.
func (f *fit) takeOutSpikes(path screen.Fixes) {
	median, misses := f.RunningMedian(2), make([]float64, len(f.rows))
	for i := range misses {
		misses[i] = f.squaredGap(f.Row(i), median.Row(i))
	}
	for i, usual := range screen.SlidingMedian(misses, 1, 7) {
		if ordinary := f.ordinary(i); usual < max(10*ordinary, f.MostNoise*f.Variances[i]) || misses[i] > far*usual {
			f.lambda[i] = 1 + misses[i]/(10*ordinary)
			copy(path.Row(i), median.Row(i))
		}
	}
}

// far is how many times the usual squared miss makes a spike or a leap.
const far = 30

// drawInVastValues keeps every value within a distance of the others at which their digits survive it.
func (f *fit) drawInVastValues() {
	const vast = 1e9
	column := make([]float64, len(f.rows))
	for axis := range f.Axes {
		for i := range column {
			column[i] = f.Row(i)[axis]
		}
		middle := special.Median(column)
		reach := vast * max(1, min(middle-column[len(column)/8], column[len(column)-1-len(column)/8]-middle))
		for i := range column {
			v := &f.Row(i)[axis]
			*v = max(-reach, min(reach, *v-middle))
		}
	}
}

// startMotion gives each step enough agility to follow a path alone. A path that gets no further
// than a random walk with its bends would may be one, so there the walk starts as large.
func (f *fit) startMotion(path screen.Fixes) {
	const span = 6
	last := len(f.rows) - 1
	bends, progress := blur(path.Bends()), make([]float64, len(f.rows))
	for i := range progress {
		from := max(0, min(i-span/2, last-span))
		to := min(last, from+span)
		progress[i] = f.squaredGap(path.Row(from), path.Row(to)) / float64(to-from)
	}
	blur(blur(progress))
	agility, walk, faded := make([]float64, len(bends)), make([]float64, len(bends)), 1-f.usual.kept
	for i, bend := range bends {
		bend, progress[i] = bend/f.noise.values[i], progress[i]/f.noise.values[i]
		agility[i] = (2*bend + f.level/3 + faded*faded*progress[i]/span) / f.usual.xx
		likeness := min(1, 3*bend/(progress[i]+negligible*f.level))
		walk[i] = 6*bend*likeness*likeness + negligible*f.level
	}
	f.agility, f.walk = newField(agilityPrior, agility), newField(walkPrior, walk)
}

// squaredGap is the squared distance between two points, as a mean over the axes.
func (f *fit) squaredGap(a, b []float64) (mean float64) {
	for j, v := range a[:f.Axes] {
		mean += (v - b[j]) * (v - b[j])
	}
	return mean / float64(f.Axes)
}

func meanSquare(v []float64) float64 { return floats.Dot(v, v) / float64(len(v)) }

// takeOutLeaps starts as a leap each step that the velocity around it misses by far more than it
// misses the others, and closes that step up in the path.
func (f *fit) takeOutLeaps(path []float64) {
	const shortestStep = 0.3 // a shorter one says little of the velocity
	m, moves := f.Axes, make([]float64, len(path)-f.Axes)
	floats.SubTo(moves, path[m:], path[:len(moves)])
	velocities, misses := make([]float64, len(moves)), make([]float64, len(moves)/m)
	for k, move := range moves {
		velocities[k] = move / max(shortestStep, f.rows[k/m+1].dt)
	}
	for k, velocity := range screen.SlidingMedian(velocities, m, 2) {
		moves[k] -= velocity * f.rows[k/m+1].dt
		misses[k/m] += moves[k] * moves[k] / float64(m)
	}
	shift := make([]float64, m)
	for i, usual := range screen.SlidingMedian(misses, 1, 4) {
		if misses[i] > far*max(usual, 2*f.level) && f.rows[i+1].dt > 0 {
			f.leap[i+1] = misses[i]
			floats.Add(shift, moves[i*m:][:m])
		}
		floats.Sub(path[(i+1)*m:][:m], shift)
	}
}

// blur spreads each value over a row or two on either side, in place.
func blur(values []float64) []float64 {
	const share = 0.45
	for i := 1; i < len(values); i++ {
		values[i] = share*values[i] + (1-share)*values[i-1]
	}
	for i := len(values) - 2; i >= 0; i-- {
		values[i] = share*values[i] + (1-share)*values[i+1]
	}
	return values
}

// whiteStretches returns the factor on the noise at each row. It is over 1 in a long stretch whose fixes are
// as far from their neighbours as from later ones, as those of white noise are and those of a path are not.
func (f *fit) whiteStretches() []float64 {
	const span, reach = 6, 15
	last := len(f.rows) - 1
	near, later := make([]float64, len(f.rows)), make([]float64, len(f.rows))
	for i := range near {
		from := max(0, min(i, last-span))
		near[i], later[i] = f.squaredGap(f.Row(from), f.Row(from+1)), f.squaredGap(f.Row(from), f.Row(min(last, from+span)))
	}
	factors, later := screen.SlidingMedian(near, 1, reach), screen.SlidingMedian(later, 1, reach)
	for i, gap := range factors {
		if factors[i] = 1; later[i] < 2*gap {
			factors[i] = max(1, min(f.MostNoise, gap/(2*f.Variances[i]))/f.level)
		}
	}
	return factors
}
