package align

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/internal/numeric/special"
	"github.com/rkffit/rkffit/internal/screen"
)

// descent is Gauss and Newton's, with Cauchy's weights. Its parameters are the translation of the reference's
// centre, then any of the offset, a small turn in each plane of two axes, and the lever arm.
type descent struct {
	*problem
	*Result
	centre []float64
	// Each is the place of a parameter, or of the first of several. size counts them all.
	offsetAt, turnAt, leverAt, size int
	planes                          [][2]int

	// information is JᵀWJ, and pulls has JᵀW·residual for each block of fixes in a row.
	information *mat.SymDense
	pulls       [blocks][]float64
	weight      float64
}

// blocks is how many stretches are taken to have independent errors.
const blocks = 12

// refine returns nil if too few fixes have a reference.
func (p *problem) refine(offset float64, fitsOffset bool) *Result {
	const mostSteps, settled = 25, 1e-3
	m := p.moments(p.fixes, offset)
	if m.count < leastRows {
		return nil
	}
	d := &descent{problem: p, centre: m.other, Result: &Result{Offset: offset, Rotation: identity(p.axes), Translation: slices.Clone(m.own)}, offsetAt: p.axes, turnAt: p.axes}
	if fitsOffset {
		d.turnAt++
	}
	for i := 0; i < p.axes && p.Frame; i++ {
		for j := range i {
			d.planes = append(d.planes, [2]int{j, i})
		}
	}
	if d.leverAt = d.turnAt + len(d.planes); p.Frame {
		d.Rotation = m.rotation()
	}
	if d.size = d.leverAt; p.Frame && p.axes > 1 && (p.pairs[0].Log.Orientations != nil || p.pairs[0].Reference.Orientations != nil) {
		d.Lever, d.size = make([]float64, p.axes), d.size+p.axes
	}
	// The reference turns about its centre.
	d.recentre(-1)
	var inverse *mat.Dense
	for range mostSteps {
		if !d.linearise() {
			return nil
		}
		inverse = d.inverse()
		var step mat.VecDense
		pull := make([]float64, d.size)
		for _, own := range d.pulls {
			floats.Add(pull, own)
		}
		step.MulVec(inverse, mat.NewVecDense(d.size, pull))
		if d.move(step.RawVector().Data); floats.Dot(step.RawVector().Data, pull) <= settled*settled*d.weight*d.Residual*d.Residual {
			break
		}
	}
	d.setDoubts(inverse)
	return d.Result
}

// recentre adds a multiple of where the rotation puts the reference's centre to the translation.
func (d *descent) recentre(sign float64) {
	for i := range d.Translation {
		d.Translation[i] += sign * floats.Dot(d.Rotation.RawRowView(i), d.centre)
	}
}

// linearise sets the residual, the information and the pulls, and reports whether enough fixes have a reference.
func (d *descent) linearise() bool {
	var rows [][]float64 // for each fix, a row for each axis: the slopes, and then the miss
	var distances []float64
	for _, f := range d.fixes {
		if own := d.compare(&f); own != nil {
			squares := 0.0
			for row := range slices.Chunk(own, d.size+1) {
				squares += row[d.size] * row[d.size]
			}
			rows, distances = append(rows, own), append(distances, math.Sqrt(squares))
		}
	}
	if d.Rows = len(rows); d.Rows < leastRows {
		return false
	}
	d.Residual, d.information, d.weight = special.Median(slices.Clone(distances)), mat.NewSymDense(d.size, nil), 0
	for i := range d.pulls {
		d.pulls[i] = make([]float64, d.size)
	}
	// A sensor is better in some places than in others, so each fix is weighed by the misses around it too.
	const neighbours = 20
	usual := screen.SlidingMedian(distances, 1, neighbours)
	for i, own := range rows {
		local, far := usual[i]/max(d.Residual, small.Tiny), distances[i]/max(2*d.Residual, small.Tiny)
		weight := 1 / (0.05 + local*local + far*far)
		for row := range slices.Chunk(own, d.size+1) {
			d.information.SymRankOne(d.information, weight, mat.NewVecDense(d.size, row[:d.size]))
			floats.AddScaled(d.pulls[i*blocks/len(rows)], weight*row[d.size], row[:d.size])
		}
		d.weight += weight
	}
	return true
}

// compare returns a fix's rows for linearise, or nil if it has no reference.
func (d *descent) compare(f *fix) []float64 {
	n, reference := d.axes, &f.pair.Reference
	work, rows := make([]float64, 5*n), make([]float64, n*(d.size+1))
	at, before, after, predicted, turned := work[:n], work[n:2*n], work[2*n:3*n], work[3*n:4*n], work[4*n:]
	time, reach := f.time-d.Offset, max(reference.longestStep, f.pair.Log.longestStep)/5
	if !reference.at(at, time) {
		return nil
	}
	body := d.body(f.pair, time)
	d.place(predicted, at, body)
	moves := reference.at(before, time-reach) && reference.at(after, time+reach)
	floats.Sub(after, before)
	floats.Sub(at, d.centre)
	for i := range turned {
		if turned[i] = floats.Dot(d.Rotation.RawRowView(i), at); body != nil && reference.Orientations != nil {
			turned[i] += floats.Dot(body.RawRowView(i), d.Lever)
		}
	}
	for i := range n {
		row := rows[i*(d.size+1):]
		if row[i], row[d.size] = 1, f.values[i]-predicted[i]; moves && d.turnAt > d.offsetAt {
			row[d.offsetAt] = -floats.Dot(d.Rotation.RawRowView(i), after) / (2 * reach)
		}
		if body != nil {
			copy(row[d.leverAt:], body.RawRowView(i))
		}
	}
	for k, plane := range d.planes {
		rows[plane[0]*(d.size+1)+d.turnAt+k], rows[plane[1]*(d.size+1)+d.turnAt+k] = -turned[plane[1]], turned[plane[0]]
	}
	return rows
}

// inverse returns that of the information, with a ridge that leaves alone what the fixes can't show.
func (d *descent) inverse() *mat.Dense {
	const ridge = 1e-7
	scales, scaled := make([]float64, d.size), mat.NewDense(d.size, d.size, nil)
	for i := range scales {
		scales[i] = 1 / math.Sqrt(d.information.At(i, i)+1e-12*d.weight*d.Residual*d.Residual+1e-100)
	}
	scaled.Apply(func(i, j int, v float64) float64 { return v * scales[i] * scales[j] }, d.information)
	for i := range scales {
		scaled.Set(i, i, 1+ridge)
	}
	_ = scaled.Inverse(scaled) // the ridge keeps it regular
	scaled.Apply(func(i, j int, v float64) float64 { return v * scales[i] * scales[j] }, scaled)
	return scaled
}

func (d *descent) move(step []float64) {
	// A step is cut short if it goes further than a straight line can be trusted.
	share := 1 / max(1, 2*floats.Norm(step[d.turnAt:d.leverAt], 2), 20*floats.Norm(step[d.offsetAt:d.turnAt], 2)/d.duration)
	floats.Scale(share, step)
	d.recentre(1)
	floats.Add(d.Translation, step[:d.axes])
	d.Offset += floats.Sum(step[d.offsetAt:d.turnAt])
	floats.Add(d.Lever, step[d.leverAt:])
	for k, plane := range d.planes {
		sin, cos := math.Sincos(step[d.turnAt+k])
		first, second := d.Rotation.RawRowView(plane[0]), d.Rotation.RawRowView(plane[1])
		for j := range first {
			first[j], second[j] = cos*first[j]-sin*second[j], sin*first[j]+cos*second[j]
		}
	}
	d.recentre(-1)
}

// setDoubts takes the spread between the blocks, which allows for errors that last, or that of independent rows if it is more.
// A parameter is hidden if its doubt is vast, or if it alone would move the fixes by more than their error, so that another must make up for it.
func (d *descent) setDoubts(inverse *mat.Dense) {
	const widestTurn = 10 * math.Pi / 180
	doubts, isConfounded := make([]float64, d.size), make([]bool, d.size)
	for i := range doubts {
		variance := 0.0
		for _, pull := range d.pulls {
			shift := floats.Dot(inverse.RawRowView(i), pull)
			variance += shift * shift * blocks / (blocks - 1)
		}
		variance = max(variance, inverse.At(i, i)*d.Residual*d.Residual/float64(d.axes))
		doubts[i] = distuv.StudentsT{Sigma: math.Sqrt(variance), Nu: blocks - 1}.Quantile(0.975)
		isConfounded[i] = doubts[i]*math.Sqrt(d.information.At(i, i)/d.weight) > 2*d.Residual
	}
	d.TranslationDoubt, d.OffsetDoubt, d.RotationDoubt = doubts[:d.axes], floats.Sum(doubts[d.offsetAt:d.turnAt]), min(math.Pi, floats.Norm(doubts[d.turnAt:d.leverAt], 2))
	d.HidesOffset = d.OffsetDoubt > d.duration/20 || slices.Contains(isConfounded[d.offsetAt:d.turnAt], true)
	d.HidesRotation, d.HidesLever = d.RotationDoubt > widestTurn, slices.Contains(isConfounded[d.leverAt:], true)
	if d.Lever != nil {
		d.LeverDoubt = doubts[d.leverAt:]
	}
	for i := range d.TranslationDoubt { // it is that of the reference's origin
		d.TranslationDoubt[i] = math.Hypot(d.TranslationDoubt[i], d.RotationDoubt*floats.Norm(d.centre, 2))
	}
}
