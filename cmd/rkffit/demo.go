package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rkffit/rkffit/cmd/rkffit/internal/report"
	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
	"github.com/rkffit/rkffit/internal/sample"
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

// demo holds the work on the simulated walk.
type demo struct {
	flags modelFlags
	dir   string

	residuals *datasets.Residuals
	ml, em    *fit.Result
	recording *recording
	smoothed  *pipeline.Result
	errors    [][]string
}

func newDemoCommand(a *app) *cobra.Command {
	var d demo
	command := &cobra.Command{
		Use:   "demo",
		Short: "Do the whole job on a simulated sample",
		Long: `Fit the noise of a simulated phone by maximum likelihood and by EM, filter and smooth
its walk, and compare the errors with those of a plain Kalman filter. The sample, the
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
	if err := d.compare(ctx, a); err != nil {
		return err
	}
	page := d.recording.page(report.Smoothed, d.smoothed)
	page.Unit, page.Tracks[0].Totals = "m", describeTotals(d.smoothed.Totals[0], "m")
	page.Fit = new(fitPage([]string{demoResiduals}, d.residuals, d.ml))
	return a.write(
		copyOutput(d.path(demoTrack), bytes.NewReader(sample.Track())),
		copyOutput(d.path(demoResiduals), bytes.NewReader(sample.Residuals())),
		configOutput(d.path(demoConfig), d.ml.Config(), fitProvenance([]string{demoResiduals}, d.residuals.Columns, d.ml, d.flags.seed)),
		output{d.path(demoSmoothed), func(w io.Writer) error {
			return d.smoothed.Write(ctx, w, datasets.WriteOptions{})
		}},
		reportOutput(ctx, d.path(demoReport), page),
		copyOutput(standardStream, strings.NewReader(d.describe())),
	)
}

func (d *demo) path(name string) string { return filepath.Join(d.dir, name) }

// prepareFolder replaces files only in the folder of an earlier demo: their names are ones that users choose too.
func (d *demo) prepareFolder() error {
	found, _ := os.ReadFile(d.path(demoTrack))
	formerSample, _ := io.ReadAll(datasets.SampleTrack()) // which earlier releases wrote
	if !bytes.Equal(found, sample.Track()) && !bytes.Equal(found, formerSample) {
		for _, name := range []string{demoTrack, demoResiduals, demoConfig, demoSmoothed, demoReport} {
			if _, err := os.Lstat(d.path(name)); err == nil {
				return fmt.Errorf("%s is not from a demo, and would be replaced: choose another --dir", d.path(name))
			}
		}
	}
	return cannotWrite(d.dir, os.MkdirAll(filepath.Clean(d.dir), 0o777))
}

func (d *demo) fit(ctx context.Context, a *app) (err error) {
	source := datasets.Source{Name: demoResiduals, Reader: bytes.NewReader(sample.Residuals())}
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
func (d *demo) compare(ctx context.Context, a *app) (err error) {
	source := datasets.Source{Name: demoTrack, Reader: bytes.NewReader(sample.Track())}
	if d.recording, err = readRecording(ctx, []datasets.Source{source}, nil, datasets.ReadOptions{TruthColumns: []string{"true_x", "true_y"}}); err != nil {
		return err
	}
	d.recording.paths = []string{demoTrack}
	log, blind := d.recording.logs[0], *d.recording.logs[0]
	blind.Truth = nil
	smooth := func(options pipeline.Options) (*pipeline.Result, error) { return pipeline.Smooth(ctx, &blind, options) }
	if d.smoothed, err = a.runJob(&d.flags, pipeline.Options{Config: d.ml.Config(), Totals: true}, smooth); err != nil {
		return err
	}
	plain, err := sample.FitKalman(ctx, log.Tracks)
	if err != nil {
		return err
	}
	raw, err := datasets.ScoreRaw(log.Tracks, log.Truth)
	if err != nil {
		return err
	}
	d.errors = [][]string{{"track", "RMSE", "median", "largest", "in the 95% ellipse"}, scoreRow("raw measurements", raw)}
	robust, paper := d.smoothed.Calibration.Config, d.smoothed.Calibration.Config
	paper.Update.Method = filter.VB
	for _, method := range []struct {
		name   string
		config filter.Config
		run    func(context.Context, filter.Config, filter.Track, filter.Options) (*filter.Result, error)
	}{
		{"Kalman filter", plain, filter.Run},
		{"robust filter (vb, the paper's)", paper, filter.Run},
		{fmt.Sprintf("robust filter (%s)", cmp.Or(robust.Update.Method, filter.Moment)), robust, filter.Run},
		{"Kalman smoother", plain, filter.Smooth},
		{"robust smoother", robust, filter.Smooth},
	} {
		result, err := method.run(ctx, method.config, log.Tracks[0], filter.Options{Seed: d.flags.seed})
		if err != nil {
			return err
		}
		score, err := datasets.ScoreTracks([]*filter.Result{result}, log.Truth)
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
	return fmt.Sprintf(`1. Fit the noise to %d errors of a simulated phone: jitter, slow error and bursts of multipath.

%s
2. Estimate the motion from its %d fixes on a walk, and measure each method's errors in metres.
   The Kalman filter and smoother have Q and R fitted to the same track.

%s
Open %s for the plots. To do the same yourself, in %s:

   rkffit fit %s -o %s
   rkffit smooth %s -c %[8]s -o %[10]s
   rkffit score %[10]s %[9]s --truth-columns true_x,true_y
`, d.ml.Rows, formatTable("   ", fits), d.smoothed.Summary.Rows, formatTable("   ", d.errors), d.path(demoReport), d.dir,
		demoResiduals, demoConfig, demoTrack, demoSmoothed)
}

func copyOutput(path string, r io.Reader) output {
	return output{path, func(w io.Writer) error {
		_, err := io.Copy(w, r)
		return err
	}}
}
