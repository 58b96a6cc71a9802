// Panel scores the default calibration on real recordings, and learns priors from them.
//
//	go run ./fit/internal/panel FOLDER          the figures, by source
//	go run ./fit/internal/panel -learn FOLDER   also the baselines, the priors that do best, and the figures with each source left out
//
// docs/accuracy.md says what the folder holds.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
)

func main() {
	learns := flag.Bool("learn", false, "fit the baselines, and try other values of the priors")
	if flag.Parse(); flag.NArg() != 1 {
		flag.Usage()
		os.Exit(2)
	}
	if err := run(context.Background(), os.Stdout, flag.Arg(0), *learns); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(ctx context.Context, w io.Writer, folder string, learns bool) error {
	panel, err := readPanel(ctx, folder)
	if err != nil {
		return err
	}
	scores, err := runAll(ctx, panel)
	if err != nil {
		return err
	}
	if printFigures(w, scores); !learns {
		return nil
	}
	fmt.Fprintln(w, "\nThe baselines' mean errors, as fitted here and as the index lists them:")
	for _, r := range panel {
		baseline, err := r.fitBaseline(ctx)
		if err != nil {
			return fmt.Errorf("%s: %w", r.name, err)
		}
		fmt.Fprintf(w, "%-30s %10.5g %10.5g\n", r.name, baseline, r.baseline)
	}
	fmt.Fprintln(w)
	if scores, err = leaveOneSourceOut(ctx, w, panel, scores); err == nil {
		fmt.Fprintln(w, "\nWith each source under the priors learned from the others:")
		printFigures(w, scores)
	}
	return err
}

func printFigures(w io.Writer, scores []score) {
	names, groups := bySource(where(scores, isDense))
	for _, name := range names {
		fmt.Fprintf(w, "%-10s %v\n", name, summarise(groups[name]))
	}
	fmt.Fprintf(w, "%-10s %v\n%-10s %v\n", "moving", summarise(where(scores, isMoving)), "with still", summarise(where(scores, isDense)))
	fmt.Fprintf(w, "%-10s %v\n%-10s %v\n", "sparse", summarise(where(scores, isSparse)), "precise", summarise(where(scores, isPrecise)))
}
