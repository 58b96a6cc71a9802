package main

import (
	"context"
	"fmt"
	"io"
	"math"

	"github.com/rkffit/rkffit/fit/internal/calibration"
)

// learned is a prior that was set by looking at the panel, and the values that it chooses among.
type learned struct {
	name   string
	value  *float64
	values []float64
	loss   func([]score) float64
}

func errorLoss(scores []score) float64 { return summarise(where(scores, isDense)).ratio }

// ellipseLoss counts a true position outside its ellipse against a prior, as well as a wrong size.
func ellipseLoss(part func(score) bool) func([]score) float64 {
	return func(scores []score) float64 {
		f := summarise(where(scores, part))
		return math.Log(f.misfit) - f.coverage
	}
}

var learnedPriors = []learned{
	{"SlowError", &calibration.Priors.SlowError, []float64{6, 9, 13, 20, 30}, ellipseLoss(isDense)},
	{"LeastSatelliteError", &calibration.Priors.LeastSatelliteError, []float64{1, 2, 4}, ellipseLoss(isDense)},
	{"SatelliteError", &calibration.Priors.SatelliteError, []float64{4.5, 6.5, 10}, ellipseLoss(isSparse)}, // a smaller one would buy its fit with coverage
	{"DriftTime", &calibration.Priors.DriftTime.Median, []float64{3.5, 5, 7}, errorLoss},                   // a longer one takes motion from simulated tracks
	{"ScaleRows", &calibration.Priors.ScaleRows, []float64{8, 15, 30}, errorLoss},
	{"EllipseFloor", &calibration.Priors.EllipseFloor, []float64{0.1, 0.05, 0.2}, errorLoss},
}

// leaveOneSourceOut tries each value of each prior, with the others as they are. It then runs each source
// under the values that did best on all other sources, and prints those that do best on the whole panel.
func leaveOneSourceOut(ctx context.Context, w io.Writer, panel []*recording, present []score) (heldOut []score, err error) {
	original := calibration.Priors
	defer func() { calibration.Priors = original }()
	trials := make([][][]score, len(learnedPriors))
	for i, prior := range learnedPriors {
		for _, value := range prior.values {
			scores := present
			if value != *prior.value {
				*prior.value = value
				if scores, err = runAll(ctx, panel); err != nil {
					return nil, err
				}
			}
			trials[i], calibration.Priors = append(trials[i], scores), original
		}
		fmt.Fprintf(w, "%s is %g; the whole panel chooses %g\n", prior.name, *prior.value, prior.best(trials[i], ""))
	}
	for _, r := range panel {
		for i, prior := range learnedPriors {
			*prior.value = prior.best(trials[i], r.source)
		}
		s, err := r.run(ctx)
		if err != nil {
			return nil, err
		}
		heldOut = append(heldOut, s)
	}
	return heldOut, nil
}

// best returns the value of least loss without one source, or the first of those that tie.
func (l *learned) best(trials [][]score, without string) (value float64) {
	least := math.Inf(1)
	for i, scores := range trials {
		if loss := l.loss(where(scores, func(s score) bool { return s.source != without })); loss < least {
			least, value = loss, l.values[i]
		}
	}
	return value
}
