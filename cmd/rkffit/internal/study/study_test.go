package study

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"image/png"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/rkffit/rkffit/noise"
)

func tiny() Settings {
	return Settings{Steps: 30, Runs: 2, Fits: 2, SampleRows: 60, MaxParticles: 100, Seed: 1, Jobs: 1}
}

var tinyResults = sync.OnceValue(func() *Results { return must(Run(context.Background(), tiny())) })

func TestOnlyTheTimesDependOnJobs(t *testing.T) {
	settings := tiny()
	var shares []float64
	settings.Jobs, settings.Progress = 5, func(share float64) { shares = append(shares, share) }
	got, want := must(Run(t.Context(), settings)), tinyResults()
	options := cmp.Options{cmp.AllowUnexported(outcome{}, parameters{}), cmpopts.IgnoreFields(outcome{}, "times"), cmpopts.EquateNaNs()}
	if diff := cmp.Diff(want.outcomes, got.outcomes, options) + cmp.Diff(want.fitted, got.fitted, options); diff != "" {
		t.Error(diff)
	}
	if last := shares[len(shares)-1]; !slices.IsSorted(shares) || math.Abs(last-1) > 1e-9 {
		t.Errorf("progress must rise to 1, and ended at %g", last)
	}
}

func TestEveryFigureHasItsNumbers(t *testing.T) {
	if testing.Short() {
		t.Skip("drawing is slow")
	}
	files := make(map[string][]byte)
	for _, file := range must(tinyResults().Files()) {
		files[file.Name] = file.Data
	}
	for name, rows := range map[string]int{
		"01-mixing": 5 * 450, "02-is": 9 * 3, "03-glq": 9 * 7, "04-gsgl": 9 * 7, "05-gsis": 9 * 3, "06-variants": 9 * 5,
		"07-range": 27 * 9, "08-rmse": 27 * 9, "09-time": 27 * 9, "10-error-over-time": 30 * 9, "11-coverage": 27 * 9,
	} {
		if _, err := png.DecodeConfig(bytes.NewReader(files[name+".png"])); err != nil {
			t.Errorf("%s.png: %v", name, err)
		}
		records, err := csv.NewReader(bytes.NewReader(files[name+".csv"])).ReadAll()
		if err != nil || len(records) != rows+1 {
			t.Errorf("%s.csv has %d lines, want %d; error %v", name, len(records), rows+1, err)
		}
	}
	for name, data := range files {
		if !strings.HasSuffix(name, ".png") && (bytes.Contains(data, []byte("NaN")) || bytes.Contains(data, []byte("Inf"))) {
			t.Errorf("%s holds a number that is not finite", name)
		}
	}
}

func TestNoFilterBreaksDown(t *testing.T) {
	for trial, outcome := range tinyResults().outcomes {
		if outcome.finished() != tiny().Runs*(1+trial.filter.extraRuns) {
			t.Errorf("%v finished %d runs", trial, outcome.finished())
		}
	}
}

func TestFittedParametersAreTheTrueOnes(t *testing.T) {
	settings := Settings{Fits: 5, SampleRows: 1000, Seed: 1}
	for _, l := range []level{{noise.SGAS, 0.9}, {noise.Student, 1.7}} {
		p := must(fitParameters(t.Context(), fitKey{l, l.noise}, settings))
		priorMean := p.priorScale / (p.priorDOF - 3)
		if math.Abs(p.shape/l.shape-1) > 0.07 || math.Abs(p.scale/10-1) > 0.12 || math.Abs(priorMean/p.scale-1) > 0.02 {
			t.Errorf("%v gave %+v", l, *p)
		}
	}
}

func TestFiltersRankAsTheyMustUnderHeavyTails(t *testing.T) {
	l := level{noise.SGAS, 0.5}
	r := &Results{
		settings: Settings{Steps: 200, Runs: 15, Seed: 1},
		fitted:   map[fitKey]*parameters{{l, noise.SGAS}: {shape: 0.5, scale: 10, priorDOF: 103, priorScale: 1000}},
		outcomes: make(map[trial]*outcome),
	}
	order := []contender{oracleFilter, bestFilter, momentFilter, stableFilter, plainFilter}
	for _, trial := range trialsOf([]level{l}, order) {
		r.outcomes[trial] = must(r.runTrial(t.Context(), trial))
	}
	if errors := mapped(trialsOf([]level{l}, order), r.rmse); !slices.IsSorted(errors) {
		t.Errorf("RMSEs %v should rise", errors)
	}
	if coverage := r.coverage(trial{l, oracleFilter}); math.Abs(coverage-95) > 2.5 {
		t.Errorf("an exact filter covers %.1f%%", coverage)
	}
	if r.lostRuns(trial{l, plainFilter}) != 15 || r.lostRuns(trial{l, momentFilter}) != 0 {
		t.Error("the plain KF should lose every run, and moment none")
	}
}

func TestRunRefusesBadSettingsAndStopsWhenCancelled(t *testing.T) {
	for _, spoil := range []func(*Settings){
		func(s *Settings) { s.Runs = 1 },
		func(s *Settings) { s.Fits = 0 },
		func(s *Settings) { s.Steps = 1 << 30 },
		func(s *Settings) { s.MaxParticles = 10 },
		func(s *Settings) { s.Jobs = -1 },
	} {
		settings := tiny()
		spoil(&settings)
		if _, err := Run(t.Context(), settings); err == nil {
			t.Errorf("%+v was accepted", settings)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, tiny()); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled study gave %v", err)
	}
}
