package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/pipeline"
)

// recording is a log without its truth, and the truth for each estimate, with NaN where there is none.
type recording struct {
	name, source, kind string
	// satellite says that the metres stand for a satellite receiver's latitudes and longitudes.
	still, satellite bool
	// baseline is the mean error of a fitted Gaussian smoother.
	baseline float64

	log      *datasets.Log
	schedule *datasets.Schedule
	truth    [][]float64
}

// table is a CSV file, whose first row is its header.
type table [][]string

func readTable(path ...string) (table, error) {
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		return nil, err
	}
	return csv.NewReader(bytes.NewReader(data)).ReadAll()
}

func (t table) cell(row int, column string) *string { return &t[row][slices.Index(t[0], column)] }

// numbers returns the cells of the columns whose names begin in some way, by row.
func (t table) numbers(prefixes ...string) (rows [][]float64) {
	for _, cells := range t[1:] {
		var row []float64
		for j, name := range t[0] {
			if slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) }) {
				v, err := strconv.ParseFloat(cells[j], 64)
				if err != nil {
					v = math.NaN()
				}
				row = append(row, v)
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// source returns the table without its truth.
func (t table) source(name string) datasets.Source {
	var text strings.Builder
	for _, cells := range t {
		var kept []string
		for j, column := range t[0] {
			if !strings.HasPrefix(column, "true_") {
				kept = append(kept, cells[j])
			}
		}
		text.WriteString(strings.Join(kept, ",") + "\n")
	}
	return datasets.Source{Name: name, Reader: strings.NewReader(text.String())}
}

// readPanel reads the recordings of positions that a folder's index files list.
func readPanel(ctx context.Context, folder string) (panel []*recording, err error) {
	paths, _ := filepath.Glob(filepath.Join(folder, "index*.csv"))
	if len(paths) == 0 {
		return nil, fmt.Errorf("%s has no index.csv", folder)
	}
	for _, path := range paths {
		index, err := readTable(path)
		for i := 1; i < len(index) && err == nil; i++ {
			r := &recording{
				name: *index.cell(i, "name"), source: *index.cell(i, "source"), kind: *index.cell(i, "kind"),
				still: *index.cell(i, "still") == "True", satellite: *index.cell(i, "satellite") == "True", baseline: index.numbers("smooth")[i-1][0],
			}
			if r.kind != "ranges" && r.kind != "odometry" {
				panel, err = append(panel, r), r.read(ctx, folder)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return panel, nil
}

func (r *recording) read(ctx context.Context, folder string) error {
	rows, err := readTable(folder, r.kind, r.name+".csv")
	if err != nil {
		return err
	}
	if r.truth = rows.numbers("true_"); r.kind == "precise" {
		r.truth = rows.numbers("x", "y")
		for i := range r.truth {
			if i >= 5 && i < len(r.truth)-5 && i%4 == 1 { // every fourth row is blanked and predicted
				*rows.cell(i+1, "x"), *rows.cell(i+1, "y") = "", ""
			} else {
				r.truth[i][0] = math.NaN()
			}
		}
	}
	if r.log, err = datasets.ReadLog(ctx, rows.source(r.name), datasets.ReadOptions{ReportsFor: &filter.Noise{}}); err != nil {
		return err
	}
	if r.log.Geographic = r.satellite; r.kind != "argos" {
		return nil
	}
	if rows, err = readTable(folder, r.kind, r.name+"_truth.csv"); err != nil {
		return err
	}
	r.truth = rows.numbers("true_")
	r.schedule, err = r.log.ReadSchedule(ctx, rows.source(r.name), datasets.ReadOptions{})
	return err
}

// score is how a run with no config did on a recording.
type score struct {
	*recording
	// tooSmall is the factor by which the ellipses would have to grow to hold 95% of the truth.
	mean, coverage, tooSmall float64
	// kept is the smoothed path's length over the raw one's.
	kept float64
}

func (r *recording) run(ctx context.Context) (score, error) {
	const ellipse95 = 5.991
	result, err := pipeline.Smooth(ctx, r.log, pipeline.Options{Schedule: r.schedule, SkipCheck: true, Jobs: 1})
	if err != nil {
		return score{}, err
	}
	track, s := result.Tracks[0], score{recording: r}
	if track.Len() != len(r.truth) {
		return s, fmt.Errorf("%s: %d estimates for %d true positions", r.name, track.Len(), len(r.truth))
	}
	var squares []float64
	for i, truth := range r.truth {
		if row := track.Row(i); !floats.HasNaN(truth) {
			x, y, a, b, c := row.Position[0]-truth[0], row.Position[1]-truth[1], row.Covariance[0], row.Covariance[1], row.Covariance[track.Axes+1]
			squares = append(squares, (c*x*x-2*b*x*y+a*y*y)/(a*c-b*b))
		}
	}
	slices.Sort(squares)
	inside, _ := slices.BinarySearch(squares, ellipse95)
	n := float64(len(squares))
	s.mean, s.coverage, s.tooSmall = r.meanError(track.Position), float64(inside)/n, math.Sqrt(squares[int(0.95*(n-1))]/ellipse95)
	s.kept = length(track.Position, track.Axes) / length(r.log.Tracks[0].Values, track.Axes)
	return s, nil
}

// meanError returns the mean distance from the truth of some positions, one for each of its rows.
func (r *recording) meanError(positions []float64) float64 {
	var distances []float64
	for i, truth := range r.truth {
		distances = append(distances, floats.Distance(positions[i*len(truth):][:len(truth)], truth, 2))
	}
	return stat.Mean(slices.DeleteFunc(distances, math.IsNaN), nil)
}

func length(values []float64, axes int) (sum float64) {
	var last []float64
	for row := range slices.Chunk(values, axes) {
		if !floats.HasNaN(row) {
			if last != nil {
				sum += floats.Distance(row, last, 2)
			}
			last = row
		}
	}
	return sum
}
