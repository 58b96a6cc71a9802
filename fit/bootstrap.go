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

// summarise sets the intervals and the prior. It takes each refit's departure from
// the maximum-likelihood fit, times shrink, as a departure from e's own estimate.
func (e *rankingEntry) summarise(refits []*mle.Result, shrink float64) error {
	carry, err := congruence(e.ml.Scale, e.estimate.Scale)
	if err != nil {
		return err
	}
	scales := make([]*mat.SymDense, len(refits))
	for i, refit := range refits {
		scales[i] = carriedScale(e.ml.Scale, refit.Scale, shrink, carry)
	}
	dof, priorScale, err := mle.InverseWishart(scales)
	if err != nil {
		return err
	}
	e.Prior = &filter.Prior{DOF: dof, Scale: rowsOf(priorScale)}

	interval := func(value func(i int) float64) Interval { return percentileInterval(len(refits), value) }
	e.Intervals = new(Intervals)
	if lo, hi := e.Family.ShapeRange(); hi > 0 {
		e.Intervals.Shape = interval(func(i int) float64 {
			if shrink == 1 && e.Method == ML {
				return refits[i].Shape // free of rounding, so that a limit stays one
			}
			return min(max(e.Shape*math.Pow(refits[i].Shape/e.ml.Shape, shrink), lo), hi)
		})
	}
	for j, location := range e.Location {
		e.Intervals.Location = append(e.Intervals.Location,
			interval(func(i int) float64 { return location + shrink*(refits[i].Location[j]-e.ml.Location[j]) }))
		row := make([]Interval, len(e.Location))
		for k := range row {
			row[k] = interval(func(i int) float64 { return scales[i].At(j, k) })
		}
		e.Intervals.Scale = append(e.Intervals.Scale, row)
	}
	return nil
}

// congruence returns the lower triangular C with C·from·Cᵀ = to, or nil if they are one matrix.
func congruence(from, to *mat.SymDense) (*mat.Dense, error) {
	if from == to {
		return nil, nil
	}
	fromWhitener, err := residual.Whitener(from)
	if err != nil {
		return nil, err
	}
	toWhitener, err := residual.Whitener(to)
	if err != nil {
		return nil, err
	}
	var toFactor, carry mat.Dense
	toFactor.Mul(to, toWhitener.T())
	carry.Mul(&toFactor, fromWhitener)
	return &carry, nil
}

func carriedScale(centre, refit *mat.SymDense, shrink float64, carry *mat.Dense) *mat.SymDense {
	var scale, rest mat.SymDense
	scale.ScaleSym(shrink, refit)
	rest.ScaleSym(1-shrink, centre)
	scale.AddSym(&scale, &rest)
	if carry == nil {
		return &scale
	}
	var product mat.Dense
	product.Product(carry, &scale, carry.T())
	return mat.NewSymDense(scale.SymmetricDim(), product.RawMatrix().Data)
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
