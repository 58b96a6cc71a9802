package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/internal/present/report"
	"github.com/rkffit/rkffit/noise"
	"github.com/rkffit/rkffit/pipeline"
)

// The files of the demo.
const (
	demoResiduals = "residuals.csv"
	demoTrack     = "track.csv"
	demoConfig    = "sensor.yaml"
	demoSmoothed  = "smoothed.csv"
	demoReport    = "report.html"
)

// demo holds the work on the embedded sample.
type demo struct {
	flags modelFlags
	dir   string

	residuals   *datasets.Residuals
	ml, em      *fit.Result
	recording   *recording
	calibration *fit.Calibration
	smoothed    *filter.Result
	errors      [][]string
}

func newDemoCommand(a *app) *cobra.Command {
	var d demo
	command := &cobra.Command{
		Use:   "demo",
		Short: "Do the whole job on a simulated sample",
		Long: `Fit the noise of a simulated sensor by maximum likelihood and by EM, filter and smooth
its track, and compare the errors with those of a plain Kalman filter. The sample, the
config, the smoothed track and a report are left in a folder.`,
		Example: `  rkffit demo --dir tour`,
		Args:    wantFiles(),
		RunE:    func(command *cobra.Command, _ []string) error { return d.run(command.Context(), a) },
	}
	command.Flags().StringVar(&d.dir, "dir", "rkffit-demo", "write the files to the folder `DIR`")
	addSeedFlag(command, &d.flags.seed)
	addJobsFlag(command, &d.flags.jobs)
	return command
}

func (d *demo) run(ctx context.Context, a *app) error {
	if err := d.prepareFolder(); err != nil {
		return err
	}
	if err := d.fit(ctx, a); err != nil {
		return err
	}
	if err := d.compare(ctx); err != nil {
		return err
	}
	results := []*filter.Result{d.smoothed}
	page := d.recording.page(report.Smoothed, &pipeline.Result{Calibration: d.calibration, Tracks: results, Warnings: d.calibration.Warnings})
	page.Fit = new(fitPage([]string{demoResiduals}, d.residuals, d.ml))
	return a.write(
		copyOutput(d.path(demoTrack), datasets.SampleTrack()),
		copyOutput(d.path(demoResiduals), datasets.SampleResiduals()),
		configOutput(d.path(demoConfig), d.ml.Config(), fitProvenance([]string{demoResiduals}, d.residuals.Columns, d.ml, d.flags.seed)),
		output{d.path(demoSmoothed), func(w io.Writer) error {
			return d.recording.logs[0].Write(ctx, w, results, datasets.WriteOptions{Format: datasets.CSV, Smoothed: true})
		}},
		reportOutput(ctx, d.path(demoReport), page),
		copyOutput(standardStream, strings.NewReader(d.describe())),
	)
}

func (d *demo) path(name string) string { return filepath.Join(d.dir, name) }

// prepareFolder replaces files only in the folder of an earlier demo: their names are ones that users choose too.
func (d *demo) prepareFolder() error {
	sample, err := io.ReadAll(datasets.SampleTrack())
	if err != nil {
		return err
	}
	if found, err := os.ReadFile(d.path(demoTrack)); err != nil || !bytes.Equal(found, sample) {
		for _, name := range []string{demoTrack, demoResiduals, demoConfig, demoSmoothed, demoReport} {
			if _, err := os.Lstat(d.path(name)); err == nil {
				return fmt.Errorf("%s is not from a demo, and would be replaced: choose another --dir", d.path(name))
			}
		}
	}
	return cannotWrite(d.dir, os.MkdirAll(filepath.Clean(d.dir), 0o777))
}

func (d *demo) fit(ctx context.Context, a *app) (err error) {
	source := datasets.Source{Name: demoResiduals, Reader: datasets.SampleResiduals()}
	if d.residuals, err = datasets.ReadResiduals(ctx, []datasets.Source{source}, datasets.ReadOptions{}); err != nil {
		return err
	}
	if d.ml, err = a.fitResiduals(ctx, d.residuals, fit.Options{Bootstrap: fit.DefaultBootstrap, Seed: d.flags.seed, Jobs: d.flags.jobs}); err != nil {
		return err
	}
	d.em, err = a.fitResiduals(ctx, d.residuals, fit.Options{Family: noise.SGAS, Method: fit.EM, Seed: d.flags.seed, Jobs: d.flags.jobs})
	return err
}

// compare calibrates without the truth, which serves only to score each method.
func (d *demo) compare(ctx context.Context) (err error) {
	source := datasets.Source{Name: demoTrack, Reader: datasets.SampleTrack()}
	if d.recording, err = readRecording(ctx, []datasets.Source{source}, nil, datasets.ReadOptions{TruthColumns: []string{"true_x", "true_y"}}); err != nil {
		return err
	}
	d.recording.paths = []string{demoTrack}
	log := d.recording.logs[0]
	options := fit.CalibrateOptions{Config: d.ml.Config(), Jobs: d.flags.jobs, Seed: d.flags.seed}
	if d.calibration, err = fit.Calibrate(ctx, log.Tracks, options); err != nil {
		return err
	}
	spellFlags(d.calibration.Warnings)
	options.Config = filter.Config{
		Motion: filter.Motion{Model: d.calibration.Config.Motion.Model, Family: noise.Gaussian},
		Noise:  filter.Noise{Family: noise.Gaussian, Drift: &filter.Drift{}},
	}
	gaussian, err := fit.Calibrate(ctx, log.Tracks, options)
	if err != nil {
		return err
	}
	raw, err := datasets.ScoreRaw(log.Tracks, log.Truth)
	if err != nil {
		return err
	}
	d.errors = [][]string{{"track", "RMSE", "median", "largest", "in the 95% ellipse"}, scoreRow("raw measurements", raw)}
	robust, paper := d.calibration.Config, d.calibration.Config
	paper.Update.Method = filter.VB
	for _, method := range []struct {
		name   string
		config filter.Config
		run    func(context.Context, filter.Config, filter.Track, filter.Options) (*filter.Result, error)
	}{
		{"Kalman filter", gaussian.Config, filter.Run},
		{"robust filter (vb, the paper's)", paper, filter.Run},
		{"robust filter (moment)", robust, filter.Run},
		{"Kalman smoother", gaussian.Config, filter.Smooth},
		{"robust smoother", robust, filter.Smooth}, // last, as its result is kept
	} {
		if d.smoothed, err = method.run(ctx, method.config, log.Tracks[0], filter.Options{Seed: d.flags.seed}); err != nil {
			return err
		}
		score, err := datasets.ScoreTracks([]*filter.Result{d.smoothed}, log.Truth)
		if err != nil {
			return err
		}
		d.errors = append(d.errors, scoreRow(method.name, score))
	}
	return nil
}

func scoreRow(name string, score *datasets.Score) []string {
	row := []string{name, fmt.Sprintf("%.2f", score.RMSE), fmt.Sprintf("%.2f", score.Median), fixed(score.Max), "-"}
	if score.Coverage != nil {
		row[4] = percent(*score.Coverage)
	}
	return row
}

func (d *demo) describe() string {
	fits := [][]string{{"fit", "shape", "scale x", "scale y", "log-likelihood", "BIC"}}
	addFit := func(f *fit.Fit) {
		shape := "-"
		if f.Shape != 0 {
			shape = fmt.Sprintf("%.3f", f.Shape)
		}
		fits = append(fits, []string{
			fmt.Sprintf("%s by %s", f.Family, strings.ToUpper(string(f.Method))), shape,
			fmt.Sprintf("%.2f", f.Scale[0][0]), fmt.Sprintf("%.2f", f.Scale[1][1]), fixed(f.LogLikelihood), fixed(f.BIC),
		})
	}
	for i := range d.ml.Fits {
		if addFit(&d.ml.Fits[i]); d.ml.Fits[i].Family == noise.SGAS {
			addFit(&d.em.Fits[0])
		}
	}
	return fmt.Sprintf(`1. Fit the noise to %d simulated residuals (sgas, with shape 1.3 and scale 10).

%s
2. Estimate the motion from a simulated track of %d rows, and measure each method's errors.
   The Kalman filter and smoother have Q and R fitted to the same track.

%s
Open %s for the plots. To do the same yourself, in %s:

   rkffit fit %s -o %s
   rkffit smooth %s -c %[8]s -o %[10]s
   rkffit score %[10]s %[9]s --truth-columns true_x,true_y
`, d.ml.Rows, formatTable("   ", fits), d.calibration.Rows, formatTable("   ", d.errors), d.path(demoReport), d.dir,
		demoResiduals, demoConfig, demoTrack, demoSmoothed)
}

func copyOutput(path string, r io.Reader) output {
	return output{path, func(w io.Writer) error {
		_, err := io.Copy(w, r)
		return err
	}}
}
