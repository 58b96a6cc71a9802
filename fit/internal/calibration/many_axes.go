package calibration

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// A joint fit's cost grows with about the fourth power of the axes. Past mostJointAxes, the
// model is chosen on the first few, and each axis then gets its own sizes by a fit of its
// own. That is sound, since one axis of a scale mixture has the same family and shape.
const mostJointAxes, leadingAxes = 4, 4

func goesByAxis(request *Request) bool {
	return request.Tracks[0].Axes > mostJointAxes && request.Stated.Motion.Model != filter.Matrices
}

func runByAxis(ctx context.Context, request Request) (*Outcome, error) {
	var changing []int
	for axis, changes := range changingAxes(request.Tracks) {
		if changes {
			changing = append(changing, axis)
		}
	}
	if len(changing) == 0 {
		return nil, tooLittle(0, countRows(request.Tracks))
	}
	outcome, err := Run(ctx, request.onAxes(request.Stated, changing[:min(leadingAxes, len(changing))]))
	if err != nil {
		return nil, err
	}
	shared, axes := sharedPart(request.Stated, outcome.Config), request.Tracks[0].Axes
	parts := make([]*Outcome, axes)
	err = inParallel(request.Jobs, axes, func(axis int) (err error) {
		own := request.onAxes(shared, []int{axis})
		own.Progress, own.Jobs = nil, 1
		if parts[axis], err = Run(ctx, own); errors.Is(err, ErrTooLittleData) {
			return nil
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return outcome, outcome.assemble(shared, parts)
}

// sharedPart adds to the stated config what all axes have in common in a fitted one.
func sharedPart(stated, fitted filter.Config) filter.Config {
	shared := stated
	shared.Version, shared.Motion = fitted.Version, fitted.Motion
	shared.Motion.Density, shared.Motion.Family = stated.Motion.Density, cmp.Or(fitted.Motion.Family, noise.Gaussian)
	shared.Motion.Regimes, shared.Noise = stated.Motion.Regimes, fitted.Noise
	shared.Noise.Scale, shared.Noise.Location, shared.Noise.Prior = stated.Noise.Scale, stated.Noise.Location, stated.Noise.Prior
	shared.Noise.Skew, shared.Noise.Slow, shared.Noise.Adaptive = stated.Noise.Skew, stated.Noise.Slow, stated.Noise.Adaptive
	shared.Noise.AccuracyFactor = stated.Noise.AccuracyFactor
	shared.Noise.Drift = &filter.Drift{Time: fitted.Noise.Drift.Time}
	if stated.Noise.Drift != nil {
		shared.Noise.Drift.SD = stated.Noise.Drift.SD
	}
	return shared
}

// onAxes returns the request for some of its axes, with a config cut down to them.
func (r Request) onAxes(config filter.Config, axes []int) Request {
	all := r.Tracks[0].Axes
	r.Tracks = slices.Clone(r.Tracks)
	for i := range r.Tracks {
		values := make([]float64, 0, r.Tracks[i].Len()*len(axes))
		for row := range slices.Chunk(r.Tracks[i].Values, all) {
			for _, axis := range axes {
				values = append(values, row[axis])
			}
		}
		r.Tracks[i].Axes, r.Tracks[i].Values = len(axes), values
	}
	config.Motion.Density, config.Noise.Location = pick(config.Motion.Density, axes), pick(config.Noise.Location, axes)
	config.Noise.Skew = pick(config.Noise.Skew, axes)
	config.Noise.Scale, config.Noise.Prior = pickSquare(config.Noise.Scale, axes), nil
	if drift := config.Noise.Drift; drift != nil {
		config.Noise.Drift = &filter.Drift{SD: pick(drift.SD, axes), Time: drift.Time}
	}
	if initial := config.Initial; initial != nil {
		var states []int
		for first := 0; first < len(initial.Mean); first += all {
			for _, axis := range axes {
				states = append(states, min(first+axis, len(initial.Mean)-1))
			}
		}
		config.Initial = &filter.Initial{Mean: pick(initial.Mean, states), Covariance: pickSquare(initial.Covariance, states)}
	}
	config.Noise.Slow, config.Angles = nil, nil
	r.Stated, r.isPart = config, true
	return r
}

// pick returns some entries of a list. A list of one serves all axes, and stays as it is.
func pick[T any](list []T, indices []int) (picked []T) {
	if len(list) <= 1 {
		return list
	}
	for _, i := range indices {
		picked = append(picked, list[i])
	}
	return picked
}

func pickSquare(m filter.Matrix, indices []int) (picked filter.Matrix) {
	for _, row := range pick(m, indices) {
		picked = append(picked, pick(row, indices))
	}
	return picked
}

// assemble sets the outcome from each axis's own. An axis with none borrows that of the quietest.
func (o *Outcome) assemble(shared filter.Config, parts []*Outcome) error {
	fitted := slices.DeleteFunc(slices.Clone(parts), func(part *Outcome) bool { return part == nil })
	if len(fitted) == 0 {
		return tooLittle(0, 0)
	}
	quietest := slices.MinFunc(fitted, func(a, b *Outcome) int { return cmp.Compare(a.Config.Noise.Scale[0][0], b.Config.Noise.Scale[0][0]) })
	isSize := func(e Estimate) bool {
		return slices.ContainsFunc([]string{"motion.q", "noise.scale", "noise.location", "noise.drift.sd"},
			func(key string) bool { return strings.HasPrefix(e.Name, key) })
	}
	o.Estimates = slices.DeleteFunc(o.Estimates, isSize)
	var q, driftSD filter.PerAxis
	reported := false
	scale, location := make(filter.Matrix, len(parts)), make([]float64, len(parts))
	for axis, part := range parts {
		if part != nil {
			for _, e := range part.Estimates {
				e.Name = fmt.Sprintf("%s[%d]", strings.TrimSuffix(e.Name, "[1]"), axis+1)
				o.Estimates = append(o.Estimates, e)
			}
			copy(location[axis:], part.Config.Noise.Location)
		}
		own := cmp.Or(part, quietest).Config
		if factor := own.Noise.AccuracyFactor; factor > 0 { // an axis's scale is the one at unit accuracy
			own.Noise.Scale, reported = filter.Matrix{{factor * factor}}, true
		}
		q, driftSD = append(q, own.Motion.Density...), append(driftSD, own.Noise.Drift.SD...)
		scale[axis] = make([]float64, len(parts))
		scale[axis][axis] = own.Noise.Scale[0][0]
	}
	shared.Motion.Family = o.Config.Motion.Family
	shared.Motion.Density, shared.Noise.Scale = statedOr(shared.Motion.Density, q), statedOr(shared.Noise.Scale, scale)
	if reported {
		shared.Noise.AccuracyFactor = cmp.Or(shared.Noise.AccuracyFactor, math.Sqrt(meanVariance(scale)))
	}
	shared.Noise.Drift.SD = statedOr(shared.Noise.Drift.SD, driftSD)
	if slices.ContainsFunc(location, func(v float64) bool { return v != 0 }) {
		shared.Noise.Location = statedOr(shared.Noise.Location, location)
	}
	o.Config = shared
	return nil
}

func statedOr[List ~[]T, T any](stated, fitted List) List {
	if stated != nil {
		return stated
	}
	return fitted
}
