// Panel scores the default calibration on real recordings, and learns priors from them.
//
//	go run ./fit/internal/panel FOLDER          the figures, by source
//	go run ./fit/internal/panel -learn FOLDER   the priors that do best, and the figures with each source left out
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
	learns := flag.Bool("learn", false, "try other values of the priors")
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
	if err == nil && learns {
		fmt.Fprintln(w, "With the priors as they are:")
		printFigures(w, scores)
		fmt.Fprintln(w, "\nWith each source under the priors learned from the others:")
		scores, err = leaveOneSourceOut(ctx, w, panel, scores)
	}
	if err == nil {
		printFigures(w, scores)
	}
	return err
}

func printFigures(w io.Writer, scores []score) {
	names, groups := bySource(scores)
	for _, name := range names {
		fmt.Fprintf(w, "%-10s %v\n", name, summarise(groups[name]))
	}
	fmt.Fprintf(w, "%-10s %v\n%-10s %v\n", "with truth", summarise(where(scores, hasTruth)), "precise", summarise(where(scores, isPrecise)))
}
