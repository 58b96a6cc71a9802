package sensor

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/noise"
)

// WithoutSkew returns a model with the nearest symmetric noise in place of each skewed one.
func WithoutSkew(m *state.Model) (*state.Model, error) {
	if !m.Config.Noise.IsSkewed() && !slices.ContainsFunc(m.Config.Sensors, func(s config.Sensor) bool { return s.Noise.IsSkewed() }) {
		return m, nil
	}
	plain := *m
	plain.Config.Sensors = slices.Clone(m.Config.Sensors)
	err := dropSkew(&plain.Config.Noise)
	for i := range plain.Config.Sensors {
		err = cmp.Or(err, dropSkew(&plain.Config.Sensors[i].Noise))
	}
	return &plain, err
}

func dropSkew(n *config.Noise) error {
	if !n.IsSkewed() {
		return nil
	}
	location, stretch := make([]float64, len(n.Skew)), make([]float64, len(n.Skew))
	copy(location, n.Location)
	for axis, skew := range n.Skew {
		sd := math.Sqrt(n.Scale[axis][axis])
		centre, width, err := nearestSymmetric(n, skew/sd)
		if err != nil {
			return err
		}
		location[axis], stretch[axis] = location[axis]+sd*centre, width
	}
	n.Location, n.Scale, n.Skew = location, stretched(n.Scale, stretch), nil
	if n.Prior != nil {
		n.Prior = &config.Prior{DOF: n.Prior.DOF, Scale: stretched(n.Prior.Scale, stretch)}
	}
	return nil
}

// nearestSymmetric fits a noise's symmetric law to its skewed one, on one axis of scale 1. It maximises the
// likelihood of equally probable cells, which a sharp peak can't upset. The median would be no good centre,
// as a robust update settles nearer to the peak.
func nearestSymmetric(n *config.Noise, skew float64) (centre, width float64, err error) {
	unit := mat.NewSymDense(1, []float64{1})
	skewed, err := noise.NewSkewedDistribution(n.Family, n.Shape, nil, []float64{skew}, unit)
	if err != nil {
		return 0, 0, err
	}
	plain, err := noise.NewDistribution(n.Family, n.Shape, nil, unit)
	if err != nil {
		return 0, 0, err
	}
	const cells, reach, steps = 16, 40, 1 << 20 // the search for an edge is on the scale of asinh
	at := func(step int) float64 { return math.Sinh(reach * (2*float64(step)/steps - 1)) }
	edges := make([]float64, cells-1)
	for i := range edges {
		edges[i] = at(sort.Search(steps, func(step int) bool { return skewed.MarginalCDF(0, at(step))*cells >= float64(i+1) }))
	}
	likelihood := func(centre, width float64) (sum float64) {
		below := 0.0
		for _, edge := range edges {
			share := plain.MarginalCDF(0, (edge-centre)/width)
			sum, below = sum+math.Log(share-below), share
		}
		return sum + math.Log(1-below)
	}
	centre, width = edges[cells/2-1], 1+math.Abs(skew)
	best := likelihood(centre, width)
	for step, tries := 0.5, 0; step > 0.005 && tries < 200; tries++ {
		before := best
		for _, move := range [][2]float64{{step, 0}, {-step, 0}, {0, step}, {0, -step}} {
			c, w := centre+move[0]*width, width*math.Exp(move[1])
			if value := likelihood(c, w); value > best {
				centre, width, best = c, w, value
			}
		}
		if !(best > before) {
			step /= 2
		}
	}
	return centre, width, nil
}

func stretched(scale config.Matrix, by []float64) config.Matrix {
	result := make(config.Matrix, len(scale))
	for i, row := range scale {
		for j, value := range row {
			result[i] = append(result[i], by[i]*by[j]*value)
		}
	}
	return result
}
