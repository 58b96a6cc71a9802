package fit

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/residual"
	"github.com/rkffit/rkffit/mle"
)

const (
	// A resample has at most resampleRows rows, unless that is too few blocks.
	resampleRows   = 20_000
	resampleBlocks = 20
	// familyWork is what a family's fit costs, in resamples.
	familyWork = 4
)

// bootstrap refits every family to the same circular block resamples. Each
// resample has its own random stream, so the order of the work does not matter.
func (r *ranking) bootstrap(ctx context.Context) error {
	rows, _ := r.sample.Dims()
	count := r.options.Bootstrap
	size := min(rows, max(resampleRows*rows/r.sample.Used, resampleBlocks*r.block))
	r.result.Bootstrap = &Bootstrap{Resamples: count, Block: r.block, Rows: size}

	refits := make([][]*mle.Result, len(r.entries))
	for k := range refits {
		refits[k] = make([]*mle.Result, count)
	}
	err := r.inParallel(ctx, count, func(i int) {
		rng := rand.New(rand.NewPCG(r.options.Seed, uint64(i+1)*0x9e3779b97f4a7c15))
		resample := r.sample.Resample(size, r.block, func() int { return rng.IntN(rows) })
		for k, e := range r.entries {
			// One that fails stays nil, and is counted below.
			refits[k][i], _ = e.ml.Refit(ctx, resample)
		}
		r.tally.add(1)
	})
	if err != nil {
		return err
	}
	for k, e := range r.entries {
		kept := slices.DeleteFunc(refits[k], func(refit *mle.Result) bool { return refit == nil })
		failed := count - len(kept)
		if 2*failed > count || e.summarise(kept, math.Sqrt(float64(size)/float64(rows))) != nil {
			r.warn("%s has no intervals or prior, because its fits to the resamples were unstable", e.Family)
		} else if 20*failed > count {
			r.warn("%s could not be fitted to %d of the %d resamples, so its intervals may be too narrow", e.Family, failed, count)
		}
	}
	return nil
}

// summarise sets the intervals and the prior, from each refit's departure from the
// maximum-likelihood fit, times shrink.
func (e *rankingEntry) summarise(refits []*mle.Result, shrink float64) error {
	scales := make([]*mat.SymDense, len(refits))
	var rest mat.SymDense
	rest.ScaleSym(1-shrink, e.ml.Scale)
	for i, refit := range refits {
		scales[i] = new(mat.SymDense)
		scales[i].ScaleSym(shrink, refit.Scale)
		scales[i].AddSym(scales[i], &rest)
	}
	dof, priorScale, err := mle.InverseWishart(scales)
	if err == nil && e.Method == EM {
		priorScale, err = recentre(priorScale, e.ml.Scale, e.estimate.Scale)
	}
	if err != nil {
		return err
	}
	e.Prior, e.Intervals = &filter.Prior{DOF: dof, Scale: rowsOf(priorScale)}, e.intervals(refits, scales, shrink)
	return nil
}

// intervals are those of maximum likelihood. EM has a random error of its own, so
// each is stretched by the gap between the two estimates.
func (e *rankingEntry) intervals(refits []*mle.Result, scales []*mat.SymDense, shrink float64) *Intervals {
	interval := func(gap float64, value func(i int) float64) Interval {
		ends := percentileInterval(len(refits), value)
		return Interval{ends[0] + min(gap, 0), ends[1] + max(gap, 0)}
	}
	intervals := new(Intervals)
	if lo, hi := e.Family.ShapeRange(); hi > 0 {
		ends := interval(e.Shape-e.ml.Shape, func(i int) float64 {
			return refits[i].Shape * math.Pow(e.ml.Shape/refits[i].Shape, 1-shrink)
		})
		intervals.Shape = Interval{max(ends[0], lo), min(ends[1], hi)}
	}
	for j, location := range e.ml.Location {
		intervals.Location = append(intervals.Location,
			interval(e.Location[j]-location, func(i int) float64 { return location + shrink*(refits[i].Location[j]-location) }))
		row := make([]Interval, len(e.Location))
		for k := range row {
			row[k] = interval(e.Scale[j][k]-e.ml.Scale.At(j, k), func(i int) float64 { return scales[i].At(j, k) })
		}
		intervals.Scale = append(intervals.Scale, row)
	}
	for j, skew := range e.Skew {
		intervals.Skew = append(intervals.Skew, interval(0, func(i int) float64 { return skew + shrink*(refits[i].Skew[j]-skew) }))
	}
	return intervals
}

// recentre returns C·matrix·Cᵀ, for the lower triangular C with C·from·Cᵀ = to.
func recentre(matrix, from, to *mat.SymDense) (*mat.SymDense, error) {
	fromWhitener, err := residual.Whitener(from)
	if err != nil {
		return nil, err
	}
	toWhitener, err := residual.Whitener(to)
	if err != nil {
		return nil, err
	}
	var carry, product mat.Dense
	carry.Product(to, toWhitener.T(), fromWhitener)
	product.Product(&carry, matrix, carry.T())
	return mat.NewSymDense(matrix.SymmetricDim(), product.RawMatrix().Data), nil
}

func percentileInterval(n int, value func(i int) float64) Interval {
	values := make([]float64, n)
	for i := range values {
		values[i] = value(i)
	}
	slices.Sort(values)
	return Interval{stat.Quantile(0.025, stat.Empirical, values, nil), stat.Quantile(0.975, stat.Empirical, values, nil)}
}

// workTally reports progress from several goroutines.
type workTally struct {
	report      func(share float64)
	mutex       sync.Mutex
	done, total int
}

func (t *workTally) add(work int) {
	if t.report == nil {
		return
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.done += work
	t.report(float64(t.done) / float64(t.total))
}
