package smoother

import (
	"math/rand/v2"

	"github.com/rkffit/rkffit/internal/numeric/small"
)

// Sampler draws whole paths from the Gaussian posterior that the sites define, by sampling
// backward beside the last pass. It follows each draw's ξ less the smoothed mean of ξ. A nil one does nothing.
type Sampler struct {
	// Each draw has its own random numbers, so that it does not depend on how many others there are.
	random []*rand.Rand
	// Offsets has a row for each draw: at the point being visited, its state is the posterior's Mean + Root·row.
	Offsets small.Matrix

	noise, back, gap, transposed small.Matrix
}

// Sample makes Visit draw a path from each source of random numbers.
func (s *Smoother) Sample(random []*rand.Rand) *Sampler {
	draws, wide := len(random), s.record.rotation.Cols
	s.sampler = &Sampler{
		random: random, Offsets: small.New(draws, s.Size),
		noise: small.New(draws, wide), back: small.New(draws, wide), gap: small.New(draws, s.Size), transposed: small.New(wide, s.Size),
	}
	return s.sampler
}

// begin draws the last point of a segment, where the smoother knows what the filter does.
func (s *Sampler) begin() {
	if s == nil {
		return
	}
	for draw, random := range s.random {
		fillNormal(s.Offsets.Row(draw), random)
	}
}

// stepBack takes the draws from a point to the one before. The step made ξ = Q·z, where z
// is the earlier ξ and the step's noise, and Q has orthonormal rows. So given ξ, z is
// w + Qᵀ(ξ − Q·w), with w ~ N(0, I).
func (s *Sampler) stepBack(r *record) {
	if s == nil {
		return
	}
	axes, size := len(r.Shift), s.Offsets.Cols
	for draw, random := range s.random {
		offset, head := s.Offsets.Row(draw), s.gap.Row(draw)[:axes]
		copy(head, offset)
		for i := range head {
			offset[i] = small.Dot(head, r.Factor[i*axes:])
		}
		noise := s.noise.Row(draw)
		fillNormal(noise[:size], random)
		fillNormal(noise[small.Padded(size):][:size], random)
	}
	for i := range size {
		for j, v := range r.rotation.Row(i) {
			s.transposed.Set(j, i, v)
		}
	}
	small.Mul(&s.gap, &s.noise, &s.transposed)
	for i, v := range s.gap.Data {
		s.gap.Data[i] = s.Offsets.Data[i] - v
	}
	small.Mul(&s.back, &s.gap, &r.rotation)
	for draw := range s.random {
		offset, noise, back := s.Offsets.Row(draw), s.noise.Row(draw), s.back.Row(draw)
		for i := range offset {
			offset[i] = noise[i] + back[i]
		}
	}
}

func fillNormal(dst []float64, random *rand.Rand) {
	for i := range dst {
		dst[i] = random.NormFloat64()
	}
}
