package align

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/internal/numeric/special"
	"github.com/rkffit/rkffit/internal/screen"
)

// problem is the pairs with a sample of their fixes.
type problem struct {
	Options
	pairs []Pair
	axes  int
	fixes []fix
	// stride is the spacing of the offsets that were searched, and duration that of the longest log.
	stride, duration float64
}

// fix is a row of a log. calm is the median of the rows around it, which no spike moves.
type fix struct {
	pair         *Pair
	time         float64
	values, calm []float64
}

// newProblem returns nil if there are too few fixes.
func newProblem(pairs []Pair, o Options) *problem {
	const mostFixes = 3000
	p, total := &problem{Options: o}, 0
	for _, pair := range pairs {
		if pair = (Pair{pair.Log.whole(), pair.Reference.whole()}); len(pair.Log.Times) > 1 && len(pair.Reference.Times) > 1 {
			p.pairs, p.axes, total = append(p.pairs, pair), pair.Log.Axes, total+len(pair.Log.Times)
			p.duration = max(p.duration, pair.Log.Times[len(pair.Log.Times)-1]-pair.Log.Times[0])
		}
	}
	if total < leastRows {
		return nil
	}
	for k := range p.pairs {
		log := &p.pairs[k].Log
		for i := 0; i < len(log.Times); i += 1 + total/mostFixes {
			reach := min(2, i, len(log.Times)-1-i)
			around := screen.SlidingMedian(log.Values[(i-reach)*p.axes:(i+reach+1)*p.axes], p.axes, reach)
			p.fixes = append(p.fixes, fix{&p.pairs[k], log.Times[i], log.row(i), around[reach*p.axes:][:p.axes]})
		}
	}
	return p
}

// search returns 0, and the offsets at which the paths are most alike, among all at which a third of the shorter overlaps the other.
func (p *problem) search() (offsets []float64) {
	const tried, leastOverlap, compared = 6, 1.0 / 3, 150
	steps := 12_000
	if p.Quick {
		steps = 1000
	}
	// The pairs' clocks count from their own starts, so the longest stands for all.
	longest := slices.MaxFunc(p.pairs, func(a, b Pair) int { return len(a.Log.Times) - len(b.Log.Times) })
	own, other := longest.Log.Times, longest.Reference.Times
	ownSpan, otherSpan := own[len(own)-1]-own[0], other[len(other)-1]-other[0]
	margin := leastOverlap * min(ownSpan, otherSpan)
	from, to := own[0]-other[len(other)-1]+margin, own[len(own)-1]-other[0]-margin
	steps = max(2, min(steps, int((to-from)/special.MedianStep(own))))
	p.stride = (to - from) / float64(steps)

	var sample []fix
	for i, every := 0, max(1, int(float64(len(p.fixes))*min(1, otherSpan/ownSpan))/compared); i < len(p.fixes); i += every {
		sample = append(sample, p.fixes[i])
	}
	misfits := make([]float64, steps+1)
	for i := range misfits {
		misfits[i] = p.moments(sample, from+float64(i)*p.stride).misfit(p.Frame)
	}
	var dips []int
	for i, misfit := range misfits {
		if misfit == slices.Min(misfits[max(0, i-3):min(len(misfits), i+4)]) && !math.IsInf(misfit, 1) {
			dips = append(dips, i)
		}
	}
	slices.SortStableFunc(dips, func(a, b int) int { return cmp.Compare(misfits[a], misfits[b]) })
	for _, i := range dips[:min(len(dips), tried)] {
		offsets = append(offsets, from+float64(i)*p.stride)
	}
	return append(offsets, 0)
}

// moments are the means of some fixes and of the reference at their times, the covariance between them, and each one's total variance.
type moments struct {
	count                  int
	own, other             []float64
	cross                  *mat.Dense
	ownSpread, otherSpread float64
}

func (p *problem) moments(fixes []fix, offset float64) moments {
	m := moments{own: make([]float64, p.axes), other: make([]float64, p.axes), cross: mat.NewDense(p.axes, p.axes, nil)}
	own, other, cross := make([]float64, p.axes), make([]float64, p.axes), m.cross.RawMatrix().Data
	for _, f := range fixes { // by Welford's updates, since coordinates may be far larger than their spread
		if !f.pair.Reference.at(other, f.time-offset) {
			continue
		}
		m.count++
		share := 1 / float64(m.count)
		for i := range own {
			own[i], other[i] = f.calm[i]-m.own[i], other[i]-m.other[i]
			m.own[i], m.other[i] = m.own[i]+share*own[i], m.other[i]+share*other[i]
			m.ownSpread, m.otherSpread = m.ownSpread+(1-share)*own[i]*own[i], m.otherSpread+(1-share)*other[i]*other[i]
		}
		for i, v := range own {
			for j, w := range other {
				cross[i*p.axes+j] += (1 - share) * v * w
			}
		}
	}
	return m
}

// misfit is the share of the paths' variance that is left when one is moved, and perhaps turned, onto the other.
func (m moments) misfit(turns bool) float64 {
	if m.count < leastRows/2 || !(m.ownSpread+m.otherSpread > 0) {
		return math.Inf(1)
	}
	shared := mat.Trace(m.cross)
	if svd := (mat.SVD{}); turns && svd.Factorize(m.cross, mat.SVDNone) {
		shared = floats.Sum(svd.Values(nil))
	}
	return 1 - 2*shared/(m.ownSpread+m.otherSpread)
}

// rotation is Kabsch's. It is a mirror image only if that leaves far less.
func (m moments) rotation() *mat.Dense {
	const farLess = 0.25
	axes := len(m.own)
	var svd mat.SVD
	var u, v, r mat.Dense
	if !svd.Factorize(m.cross, mat.SVDFull) {
		return identity(axes)
	}
	svd.UTo(&u)
	svd.VTo(&v)
	values := svd.Values(nil)
	left := m.ownSpread + m.otherSpread - 2*floats.Sum(values)
	if r.Mul(&u, v.T()); mat.Det(&r) < 0 && !(left < farLess*(left+4*values[axes-1]) && values[axes-1] > 1e-9*values[0]) {
		for i := range axes {
			u.Set(i, axes-1, -u.At(i, axes-1))
		}
		r.Mul(&u, v.T())
	}
	return &r
}

func identity(axes int) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDiagDense(axes, slices.Repeat([]float64{1}, axes)))
}
