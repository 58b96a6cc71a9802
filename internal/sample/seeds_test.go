package sample

import (
	"bytes"
	"testing"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/pipeline"
)

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

// The demo's ranking must not owe anything to its seed.
func TestTheRobustSmootherWinsOnOtherWalks(t *testing.T) {
	if testing.Short() {
		t.Skip("calibrates on several walks")
	}
	ctx := t.Context()
	residuals := must(datasets.ReadResiduals(ctx, []datasets.Source{{Reader: bytes.NewReader(Residuals())}}, datasets.ReadOptions{}))(t)
	sensor := must(fit.Residuals(ctx, residuals.Values, fit.Options{Step: residuals.Step}))(t).Config()
	for seed := uint64(2); seed <= 7; seed++ {
		log := must(datasets.ReadLog(ctx, datasets.Source{Reader: bytes.NewReader(track(seed))}, datasets.ReadOptions{TruthColumns: []string{"true_x", "true_y"}}))(t)
		truth := log.Truth
		log.Truth = nil
		score := func(r *filter.Result) *datasets.Score {
			return must(datasets.ScoreTracks([]*filter.Result{r}, truth))(t)
		}
		smoothed := must(pipeline.Smooth(ctx, log, pipeline.Options{Config: sensor, SkipCheck: true}))(t)
		config := smoothed.Calibration.Config
		config.Update.Method = filter.VB
		robust, paper := score(smoothed.Tracks[0]), score(must(filter.Run(ctx, config, log.Tracks[0], filter.Options{}))(t))
		plain := score(must(filter.Smooth(ctx, must(FitKalman(ctx, log.Tracks))(t), log.Tracks[0], filter.Options{}))(t))
		t.Logf("seed %d: RMSE %.2f against Kalman's %.2f; largest %.0f against the paper's filter's %.0f", seed, robust.RMSE, plain.RMSE, robust.Max, paper.Max)
		if robust.RMSE > plain.RMSE || robust.Max > paper.Max {
			t.Fail()
		}
	}
}
