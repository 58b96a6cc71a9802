package screen

import (
	"slices"

	"github.com/rkffit/rkffit/internal/numeric/special"
)

// Noisy finds stretches whose white noise is over ten times that of the quieter rows, which is more than
// a filter can adapt to in passing. It returns the variance at each row, with 0 outside them, and that of the quieter rows;
// or nil. Each axis is divided by its unit. Noise bends a track as much over four rows as over one, and motion bends it more.
// A cluster of outliers is no such stretch: its widest bend is far above its median.
func (f Fixes) Noisy(units []float64) (variances []float64, quiet float64) {
	const block, hop, wide, louder, widest, whiteRatio = 20, 5, 4, 100, 30, 2.5
	rows := f.wholeRows()
	if len(rows) < 3*block {
		return nil, 0
	}
	bends := func(span int) []float64 {
		squares := make([]float64, len(rows))
		for k := range rows {
			at := min(max(k, span), len(rows)-1-span)
			squares[k] = f.bend(rows[at-span], rows[at], rows[at+span], units)
		}
		return squares
	}
	short, scratch := bends(1), make([]float64, block)
	median := func(squares []float64, from int) float64 {
		copy(scratch, squares[min(from, len(rows)-block):])
		return special.Median(scratch)
	}
	var levels, long []float64
	for from := 0; from < len(rows)-block+hop; from += hop {
		levels = append(levels, median(short, from))
	}
	quiet = slices.Sorted(slices.Values(levels))[len(levels)/4]
	var end int
	for first := 0; first < len(levels) && quiet > 0; first = end + 1 {
		white := 0 // of the loud blocks from first to end
		for end = first; end < len(levels) && levels[end] > louder*quiet; end++ {
			if long == nil {
				long = bends(wide)
			}
			if median(short, end*hop); scratch[block-1] < widest*levels[end] && median(long, end*hop) < whiteRatio*levels[end] {
				white++
			}
		}
		for b := first; b < end && 2*white > end-first; b++ {
			if variances == nil {
				variances = make([]float64, len(f.Times))
			}
			for k := b * hop; k < min(b*hop+block, len(rows)); k++ {
				variances[rows[k]] = max(variances[rows[k]], levels[b], short[k]/widest)
			}
		}
	}
	return variances, quiet
}

// bend returns the squared distance of a fix from the line through two others, as the variance of white noise on one axis.
func (f Fixes) bend(before, row, after int, units []float64) (square float64) {
	share := 0.5
	if f.Times[after] > f.Times[before] {
		share = (f.Times[row] - f.Times[before]) / (f.Times[after] - f.Times[before])
	}
	for axis, unit := range units {
		from := f.row(before)[axis]
		off := (f.row(row)[axis] - from - share*(f.row(after)[axis]-from)) / unit
		square += off * off
	}
	return square / (1 + share*share + (1-share)*(1-share)) / float64(len(units))
}
