// Package align finds how a log and a reference differ in their clocks and frames. The model of a fix z, stamped t, is
//
//	z = R·p(t − offset) + translation + Q·lever + noise
//
// where p is the reference's path, and Q the body's orientation in the log's frame.
//
// It tries every offset at which a third of the shorter path overlaps the other, and refines the best few by robust least
// squares. The intervals come from the spread between twelve stretches of the log, so they allow for errors that last.
package align

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Pair is a track and its reference.
type Pair struct{ Log, Reference Path }

// Options says what to estimate.
type Options struct {
	Time, Frame bool
	// Quick searches for the offset coarsely.
	Quick bool
}

// Result is an alignment. Each Doubt is half the width of a 95% interval.
type Result struct {
	Offset, OffsetDoubt float64
	// Rotation has the determinant −1 if the frames are mirror images. Its doubt is in radians.
	Rotation                      *mat.Dense
	RotationDoubt                 float64
	Translation, TranslationDoubt []float64
	// Lever is nil unless the frame was estimated, and a path has orientations.
	Lever, LeverDoubt []float64
	// Residual is the median distance that is left, and Rows counts the fixes that have a reference.
	Residual float64
	Rows     int
	// These say what the motion can't show. Such an offset is 0.
	HidesOffset, HidesRotation, HidesLever bool
	// Rival is nil, or an offset far from Offset that fits about as well.
	Rival *float64
}

// ErrNoOverlap is the error for paths that have too few rows at the same times.
var ErrNoOverlap = errors.New("the log and the reference share too few times")

// leastRows is the fewest fixes to align.
const leastRows = 20

// Estimate aligns paths of the same axes, at most three if it is to find their frames.
// A translation is always fitted, since a sensor's own bias would otherwise pass for an offset in time.
func Estimate(pairs []Pair, o Options) (*Result, error) {
	p := newProblem(pairs, o)
	if p == nil {
		return nil, ErrNoOverlap
	}
	starts := []float64{0}
	if o.Time {
		starts = p.search()
	}
	var results []*Result
	for _, offset := range starts {
		if r := p.refine(offset, o.Time); r != nil {
			results = append(results, r)
		}
	}
	if results == nil {
		return nil, ErrNoOverlap
	}
	// A path that repeats itself fits at several offsets, and the least of those is the likeliest.
	const alike = 1.2
	least := slices.MinFunc(results, func(a, b *Result) int { return cmp.Compare(a.Residual, b.Residual) }).Residual
	results = slices.DeleteFunc(results, func(r *Result) bool { return r.Residual > alike*least })
	slices.SortFunc(results, func(a, b *Result) int { return cmp.Compare(math.Abs(a.Offset), math.Abs(b.Offset)) })
	best := results[0]
	if best.HidesOffset {
		if best = p.refine(0, false); best == nil {
			return nil, errors.New("the motion can't show the offset between the clocks, and without one they share no time")
		}
		best.HidesOffset = true
		return best, nil
	}
	for _, r := range slices.Backward(results[1:]) {
		if math.Abs(r.Offset-best.Offset) > 3*(r.OffsetDoubt+best.OffsetDoubt)+p.stride {
			best.Rival = &r.Offset
		}
	}
	return best, nil
}

// Apply returns the positions of a pair's reference in the log's frame, at the point that the log's sensor measures.
func (r *Result) Apply(pair Pair) []float64 {
	axes := pair.Reference.Axes
	moved := make([]float64, len(pair.Reference.Values))
	for i, time := range pair.Reference.Times {
		r.place(moved[i*axes:][:axes], pair.Reference.row(i), r.body(&pair, time))
	}
	return moved
}

func (r *Result) place(dst, reference []float64, body *mat.Dense) {
	for i := range dst {
		dst[i] = r.Translation[i] + floats.Dot(r.Rotation.RawRowView(i), reference)
		if body != nil {
			dst[i] += floats.Dot(body.RawRowView(i), r.Lever)
		}
	}
}

// body returns Q at a time of the reference's clock, or nil if there is no lever arm.
func (r *Result) body(pair *Pair, time float64) *mat.Dense {
	switch {
	case r.Lever == nil:
		return nil
	case pair.Reference.Orientations == nil:
		return pair.Log.orientationAt(time + r.Offset)
	}
	var q mat.Dense
	q.Mul(r.Rotation, pair.Reference.orientationAt(time))
	return &q
}
