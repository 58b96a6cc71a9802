package mle

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/internal/residual"
)

// The exponent and the first two bits of the mantissa name a bin: four an octave.
const binShift = 50

// summary stands in for the distances of all the rows that have dim values. Each
// bin becomes two points with its count, mean and variance, so a sum of a smooth
// function over them is right to a few millionths a row.
type summary struct {
	dim          int
	etas, counts []float64
	bins         []bin
}

// bin holds the moments of its rows' places in it, from 0 to 1.
type bin struct{ count, sum, squares float64 }

func (s *summary) build(frame *residual.Frame) {
	first, last := uint64(math.MaxUint64), uint64(0)
	for index, g := range frame.Sample.Groups {
		if len(g.Columns) == s.dim {
			for _, eta := range frame.Eta[index] {
				key := math.Float64bits(eta) >> binShift
				first, last = min(first, key), max(last, key)
			}
		}
	}
	size := int(last - first + 1)
	s.bins = slices.Grow(s.bins[:0], size)[:size]
	clear(s.bins)
	for index, g := range frame.Sample.Groups {
		if len(g.Columns) == s.dim {
			fill(s.bins, first, frame.Eta[index])
		}
	}
	s.etas, s.counts = s.etas[:0], s.counts[:0]
	for i, b := range s.bins {
		if b.count > 0 {
			s.add(first+uint64(i), b)
		}
	}
}

func fill(bins []bin, first uint64, etas []float64) {
	for _, eta := range etas {
		bits := math.Float64bits(eta)
		place := float64(int64(bits&(1<<binShift-1))) * (1.0 / (1 << binShift))
		b := &bins[bits>>binShift-first]
		b.count++
		b.sum += place
		b.squares += place * place
	}
}

func (s *summary) add(key uint64, b bin) {
	lo := math.Float64frombits(key << binShift)
	width := math.Float64frombits((key+1)<<binShift) - lo
	mean := b.sum / b.count
	if b.count == 1 {
		s.etas, s.counts = append(s.etas, lo+width*mean), append(s.counts, 1)
		return
	}
	deviation := math.Sqrt(max(b.squares/b.count-mean*mean, 0))
	s.etas = append(s.etas, lo+width*(mean-deviation), lo+width*(mean+deviation))
	s.counts = append(s.counts, b.count/2, b.count/2)
}

// innerEdge returns the η within which lie √n of the n rows.
func (s *summary) innerEdge() float64 {
	left := math.Sqrt(floats.Sum(s.counts))
	for i, count := range s.counts {
		if left -= count; left <= 0 {
			return s.etas[i]
		}
	}
	return 0
}
