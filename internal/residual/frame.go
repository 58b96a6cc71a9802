package residual

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/noise"
)

const (
	// chunk is the number of rows worked on at once, few enough to stay in cache.
	chunk = 512
	// leastScale, in squared spreads, is far below any law that a fit may choose.
	leastScale = 1e-20
	// maxEta leaves room to rescale a distance.
	maxEta = 1e280
)

// Frame holds a sample's distances from an ellipsoid, and its weights. A row
// with k values follows the same family in k dimensions, with their part of Σ.
type Frame struct {
	Sample *Sample
	// Eta and Weights have a slice for each group. Measure sets Eta; the caller
	// sets Weights, for Reweight.
	Eta, Weights [][]float64
	// LogVolume is the sum over the rows of ½ log det Σ.
	LogVolume float64

	measured  Ellipsoid
	whiteners []*mat.TriDense
	centred   [][]float64
	scratch   []float64
}

// NewFrame returns a frame for one goroutine.
func NewFrame(s *Sample) *Frame {
	f := &Frame{Sample: s, whiteners: make([]*mat.TriDense, len(s.Groups)), scratch: make([]float64, chunk)}
	for _, g := range s.Groups {
		f.Eta = append(f.Eta, make([]float64, g.Len()))
		f.Weights = append(f.Weights, make([]float64, g.Len()))
	}
	for range s.Columns {
		f.centred = append(f.centred, make([]float64, chunk))
	}
	return f
}

// Measure sets η = (v−μ)ᵀΣ⁻¹(v−μ) for each row. For rounded data it is the mean
// of η over the row's cell, which keeps the likelihood bounded.
func (f *Frame) Measure(e Ellipsoid) error {
	for j, c := range f.Sample.Columns {
		if !(e.Scale.At(j, j) > leastScale*c.Spread*c.Spread) || math.IsNaN(e.Location[j]) {
			return ErrCollapsed
		}
	}
	f.measured, f.LogVolume = e, 0
	for index := range f.Sample.Groups {
		g := &f.Sample.Groups[index]
		v, err := PartWhitener(e.Scale, g.Columns)
		if err != nil {
			return err
		}
		f.whiteners[index] = v
		var blur float64
		for a := range g.Columns {
			f.LogVolume -= float64(g.Len()) * math.Log(v.At(a, a))
			for b, j := range g.Columns[:a+1] {
				blur += v.At(a, b) * f.Sample.Columns[j].CellVariance() * v.At(a, b)
			}
		}
		for from := 0; from < g.Len(); from += chunk {
			to := min(from+chunk, g.Len())
			f.measureChunk(f.Eta[index][from:to], f.centre(g, from, to), v, blur)
		}
	}
	return nil
}

func (f *Frame) measureChunk(eta []float64, centred [][]float64, v *mat.TriDense, blur float64) {
	white := f.scratch[:len(eta)]
	for i := range eta {
		eta[i] = blur
	}
	for a := range centred {
		floats.ScaleTo(white, v.At(a, a), centred[a])
		for b := range a {
			floats.AddScaled(white, v.At(a, b), centred[b])
		}
		for i, z := range white {
			sum := eta[i] + z*z
			if !(sum < maxEta) {
				sum = maxEta
			}
			eta[i] = sum
		}
	}
}

// centre returns some rows of g, less the measured location.
func (f *Frame) centre(g *Group, from, to int) [][]float64 {
	for a, j := range g.Columns {
		location, values := f.measured.Location[j], g.Data[a][from:to]
		centred := f.centred[a][:len(values)]
		for i, value := range values {
			centred[i] = value - location
		}
		f.centred[a] = centred
	}
	return f.centred[:len(g.Columns)]
}

// BluntPeak moves the nearest row out to the distance of the next. Without that,
// a density that is infinite at its centre could gain without bound from one row.
// Rounding that leaves several rows in the central cell has blunted it already.
func (f *Frame) BluntPeak() {
	central := float64(f.Sample.Used)
	for _, c := range f.Sample.Columns {
		if central *= float64(c.Ties) / float64(len(c.Sorted)); c.Resolution == 0 {
			central = 0
		}
	}
	if central >= leastTies-0.5 {
		return
	}
	nearest, next := math.Inf(1), math.Inf(1)
	for _, etas := range f.Eta {
		for _, eta := range etas {
			if eta < next && eta != nearest {
				nearest, next = min(nearest, eta), max(nearest, eta)
			}
		}
	}
	if math.IsInf(next, 1) {
		return
	}
	for _, etas := range f.Eta {
		for i, eta := range etas {
			if eta < next {
				etas[i] = next
			}
		}
	}
}

// Laws returns a family's law for each number of values that a row has, by that number.
func (s *Sample) Laws(family noise.Family, shape float64) ([]*noise.Law, error) {
	laws := make([]*noise.Law, len(s.Columns)+1)
	for _, g := range s.Groups {
		if dim := len(g.Columns); laws[dim] == nil {
			var err error
			if laws[dim], err = noise.New(family, shape, dim); err != nil {
				return nil, err
			}
		}
	}
	return laws, nil
}

// LogLikelihood returns that of the measured ellipsoid, with its scale times size.
func (f *Frame) LogLikelihood(laws []*noise.Law, size float64) float64 {
	total, shrink := -f.LogVolume, 1/size
	for index, g := range f.Sample.Groups {
		law := laws[len(g.Columns)]
		for _, eta := range f.Eta[index] {
			total += law.LogDensity(eta * shrink)
		}
		total -= float64(g.Len()*len(g.Columns)) / 2 * math.Log(size)
	}
	return total
}
