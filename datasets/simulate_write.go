package datasets

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strconv"
)

// WriteTracks writes runs 1 to runs as CSV with the columns run, t, x, y, true_x
// and true_y. A single run has no run column.
func (s *Scenario) WriteTracks(ctx context.Context, w io.Writer, steps, runs int, seed uint64) error {
	header := "t,x,y,true_x,true_y\n"
	if runs > 1 {
		header = "run," + header
	}
	return writeRuns(ctx, w, header, runs, func(out *bufio.Writer, run uint64) error {
		simulation, err := s.Simulate(steps, seed, run)
		if err != nil {
			return err
		}
		for i, time := range simulation.Track.Times {
			line := out.AvailableBuffer()
			if runs > 1 {
				line = append(strconv.AppendUint(line, run, 10), ',')
			}
			line = append(strconv.AppendFloat(line, time, 'f', -1, 64), ',')
			line = append(appendLengths(line, simulation.Track.Values[i*scenarioAxes:]), ',')
			line = append(appendLengths(line, simulation.States[i*scenarioStates:]), '\n')
			if _, err := out.Write(line); err != nil {
				return err
			}
		}
		return nil
	})
}

// WriteResiduals writes the residuals of runs 1 to runs, one after the other, as
// CSV with the columns x and y.
func (s *Scenario) WriteResiduals(ctx context.Context, w io.Writer, rows, runs int, seed uint64) error {
	return writeRuns(ctx, w, "x,y\n", runs, func(out *bufio.Writer, run uint64) error {
		residuals, err := s.Residuals(rows, seed, run)
		if err != nil {
			return err
		}
		for i := range rows {
			line := append(appendLengths(out.AvailableBuffer(), residuals.RawRowView(i)), '\n')
			if _, err := out.Write(line); err != nil {
				return err
			}
		}
		return nil
	})
}

func writeRuns(ctx context.Context, w io.Writer, header string, runs int, writeRun func(*bufio.Writer, uint64) error) error {
	if runs < 1 {
		return fmt.Errorf("a simulation needs at least one run, not %d", runs)
	}
	out := bufio.NewWriter(w)
	if _, err := out.WriteString(header); err != nil {
		return err
	}
	for run := range uint64(runs) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := writeRun(out, run+1); err != nil {
			return err
		}
	}
	return out.Flush()
}

// appendLengths appends an x and a y to six decimals, which is fine enough that
// the rounding makes no ties in noise of scale 10.
func appendLengths(line []byte, xy []float64) []byte {
	line = append(appendLength(line, xy[0]), ',')
	return appendLength(line, xy[1])
}

func appendLength(line []byte, v float64) []byte {
	if v > 1e9 || v < -1e9 {
		return strconv.AppendFloat(line, v, 'e', 14, 64)
	}
	return strconv.AppendFloat(line, v, 'f', 6, 64)
}
