package residual

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Reweight is the M step of EM, from the measured ellipsoid with its scale times
// size. It returns the weighted mean, the mean of w·(v−μ)(v−μ)ᵀ about the
// measured location, and the total weight. Missing values enter by their
// conditional moments.
func (f *Frame) Reweight(size float64) (next Ellipsoid, weight float64) {
	dim := len(f.Sample.Columns)
	next = NewEllipsoid(dim)
	for index := range f.Sample.Groups {
		sums, groupWeight := f.sum(index)
		if len(sums.Location) < dim {
			sums = f.complete(index, sums, size)
		}
		floats.Add(next.Location, sums.Location)
		next.Scale.AddSym(next.Scale, sums.Scale)
		weight += groupWeight
	}
	floats.AddScaledTo(next.Location, f.measured.Location, 1/weight, slices.Clone(next.Location))
	next.Scale.ScaleSym(1/float64(f.Sample.Used), next.Scale)
	return next, weight
}

// sum returns Σ w·r and Σ w·rrᵀ over a group's own columns, with r = v − μ, and Σ w.
func (f *Frame) sum(index int) (sums Ellipsoid, weight float64) {
	g := &f.Sample.Groups[index]
	sums = NewEllipsoid(len(g.Columns))
	for from := 0; from < g.Len(); from += chunk {
		to := min(from+chunk, g.Len())
		weights, centred, weighted := f.Weights[index][from:to], f.centre(g, from, to), f.scratch[:to-from]
		weight += floats.Sum(weights)
		for a := range centred {
			floats.MulTo(weighted, weights, centred[a])
			sums.Location[a] += floats.Sum(weighted)
			for b := range a + 1 {
				sums.Scale.SetSym(a, b, sums.Scale.At(a, b)+floats.Dot(weighted, centred[b]))
			}
		}
	}
	for a, j := range g.Columns {
		sums.Scale.SetSym(a, a, sums.Scale.At(a, a)+weight*f.Sample.Columns[j].CellVariance())
	}
	return sums, weight
}

// complete extends a group's sums to all columns. Given the values r that a row
// has and λ, the others are normal with mean B·r and covariance λ·(Σ − BΣ).
func (f *Frame) complete(index int, sums Ellipsoid, size float64) Ellipsoid {
	g, scale, v := &f.Sample.Groups[index], f.measured.Scale, f.whiteners[index]
	dim, known := len(f.Sample.Columns), len(g.Columns)
	cross := mat.NewDense(dim, known, nil)
	for j := range dim {
		for a, k := range g.Columns {
			cross.Set(j, a, scale.At(j, k))
		}
	}
	var white, slopes, half, second mat.Dense
	white.Mul(cross, v.T())
	slopes.Mul(&white, v)
	for a, j := range g.Columns { // exactly the identity, whatever the rounding
		clear(slopes.RawRowView(j))
		slopes.Set(j, a, 1)
	}
	half.Mul(&slopes, sums.Scale)
	second.Mul(&half, slopes.T())

	full := NewEllipsoid(dim)
	for j := range dim {
		full.Location[j] = floats.Dot(slopes.RawRowView(j), sums.Location)
		for k := range j + 1 {
			value := second.At(j, k)
			if !slices.Contains(g.Columns, j) && !slices.Contains(g.Columns, k) {
				value += float64(g.Len()) * size * (scale.At(j, k) - floats.Dot(white.RawRowView(j), white.RawRowView(k)))
			}
			full.Scale.SetSym(j, k, value)
		}
	}
	return full
}
