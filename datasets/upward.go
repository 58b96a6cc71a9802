package datasets

import "github.com/rkffit/rkffit/filter"

// Upward returns the heights of an estimated track of three axes, as a result of one axis. It knows
// the logs whose third axis points down, or away from the equator's plane. Any other result is returned as it is.
func (l *Log) Upward(r *filter.Result) *filter.Result {
	const axes = 3
	if l.sheet == nil || r.Axes != axes || len(l.sheet.Measured.Columns) != axes {
		return r
	}
	heightOf := l.sheet.Upward()
	h := *r
	h.Axes, h.Rate, h.Covariance, h.Paths = 1, nil, make([]float64, len(r.Times)), nil
	heights := func(path []float64) []float64 {
		values := make([]float64, len(r.Times))
		for row := range values {
			values[row], _ = heightOf([axes]float64(path[axes*row:]))
		}
		return values
	}
	h.Position = heights(r.Position)
	for _, path := range r.Paths {
		h.Paths = append(h.Paths, heights(path))
	}
	for row := range h.Covariance {
		_, up := heightOf([axes]float64(r.Position[axes*row:]))
		for i, covariance := range r.Covariance[axes*axes*row:][:axes*axes] {
			h.Covariance[row] += up[i/axes] * covariance * up[i%axes]
		}
	}
	return &h
}
