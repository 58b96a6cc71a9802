package mle

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/internal/residual"
	"github.com/rkffit/rkffit/noise"
)

// skewedLaw holds the parameters of v | λ ~ N(μ + βλ, λΣ), or a gradient with respect to them.
type skewedLaw struct {
	residual.Ellipsoid
	skew  []float64
	place float64 // of the shape on its ladder
}

// skewLikelihood evaluates skewed laws on a sample. With y and b the whitened residual
// and skew, the log density is
//
//	k(η) − (|b|√η − b·y),   η = |y|²,
//
// where k is the log density along the skew. k is smooth in log η, so a few dozen
// quadratures serve any number of rows.
type skewLikelihood struct {
	sample *residual.Sample
	ladder *ladder
	// blur is added to every η. It rounds off an infinite peak, and spares the nodes near 0.
	blur  float64
	curve logDensityCurve
}

// differenceStep serves the derivatives in the shape's place and in log |b|.
const differenceStep = 1e-5

// evaluate returns the log-likelihood, or −Inf. It sets gradient unless that is nil.
func (l *skewLikelihood) evaluate(p skewedLaw, gradient *skewedLaw) float64 {
	laws, err := l.sample.Laws(l.ladder.family, l.ladder.shape(p.place))
	if err != nil {
		return math.Inf(-1)
	}
	step := math.Copysign(differenceStep, float64(l.ladder.top)/4-p.place) // away from the ladder's ends
	nudged, err := l.sample.Laws(l.ladder.family, l.ladder.shape(p.place+step))
	if err != nil {
		return math.Inf(-1)
	}
	var total float64
	for index := range l.sample.Groups {
		g := &l.sample.Groups[index]
		whitener, err := residual.PartWhitener(p.Scale, g.Columns)
		if err != nil {
			return math.Inf(-1)
		}
		sums := l.sumRows(g, p, whitener, laws[len(g.Columns)])
		total += sums.value
		if gradient != nil && !math.IsNaN(total) {
			gradient.place += l.curve.change(nudged[len(g.Columns)], sums.lean) / step
			sums.alongSkew += l.curve.change(l.curve.law, sums.lean*(1+differenceStep)) / (sums.lean * differenceStep)
			sums.addTo(gradient, g, whitener)
		}
	}
	if math.IsNaN(total) || math.IsInf(total, 0) {
		return math.Inf(-1)
	}
	return total
}

// rowSums holds a group's log-likelihood and its derivatives, in whitened axes.
type rowSums struct {
	value     float64
	lean      float64   // |b|
	direction []float64 // b/|b|
	// byValue is the derivative in y, and that in b is acrossSkew + alongSkew·direction.
	byValue, acrossSkew []float64
	alongSkew           float64
	// stretch is the derivative in E, where y and b are multiplied by I + E, without the part of b.
	stretch *mat.Dense
}

func (l *skewLikelihood) sumRows(g *residual.Group, p skewedLaw, whitener *mat.TriDense, law *noise.Law) *rowSums {
	dim, v := len(g.Columns), whitener.RawTriangular().Data
	vector := func() []float64 { return make([]float64, dim) }
	s := &rowSums{direction: vector(), byValue: vector(), acrossSkew: vector(), stretch: mat.NewDense(dim, dim, nil)}
	cells := mat.NewDense(dim, dim, nil) // cells·cellsᵀ is the whitened covariance of the rounding
	for a := range dim {
		s.value += float64(g.Len()) * math.Log(v[a*dim+a])
		for b, j := range g.Columns[:a+1] {
			s.direction[a] += v[a*dim+b] * p.skew[j]
			cells.Set(a, b, v[a*dim+b]*math.Sqrt(l.sample.Columns[j].CellVariance()))
		}
	}
	if s.lean = floats.Norm(s.direction, 2); s.lean > 0 {
		floats.Scale(1/s.lean, s.direction)
	} else {
		s.lean, s.direction[0] = 1e-100, 1
	}
	cells.Mul(mat.DenseCopyOf(cells), mat.DenseCopyOf(cells.T()))
	blur := l.blur + cells.Trace()
	l.curve.reset(law, s.lean)

	y, across, stretch, pulls := vector(), vector(), s.stretch.RawMatrix().Data, 0.0
	for i := range g.Len() {
		along, aside := 0.0, blur
		for a := range y {
			y[a] = 0
			for b, j := range g.Columns[:a+1] {
				y[a] += v[a*dim+b] * (g.Data[b][i] - p.Location[j])
			}
			along += y[a] * s.direction[a]
		}
		for a := range y {
			across[a] = 0
			if dim > 1 {
				across[a] = y[a] - along*s.direction[a]
			}
			aside += across[a] * across[a]
		}
		// The shortfall √η − along is taken without cancellation, for a row far out along the skew.
		eta := along*along + aside
		length := math.Sqrt(eta)
		shortfall := length - along
		if along > 0 {
			shortfall = aside / (length + along)
		}
		k, slope := l.curve.add(eta)
		s.value += k - s.lean*shortfall
		s.alongSkew -= shortfall
		pullAlong, pullAcross := 2*slope*along/eta+s.lean*shortfall/length, 2*slope/eta-s.lean/length
		pulls += pullAcross
		for a := range y {
			pull := pullAlong*s.direction[a] + pullAcross*across[a]
			s.byValue[a] += pull
			s.acrossSkew[a] += across[a]
			for b, value := range y {
				stretch[a*dim+b] += pull * value
			}
		}
	}
	floats.AddScaled(stretch, pulls, cells.RawMatrix().Data)
	return s
}

// addTo takes the derivatives back to the data's axes.
func (s *rowSums) addTo(gradient *skewedLaw, g *residual.Group, whitener *mat.TriDense) {
	dim := len(g.Columns)
	bySkew := mat.NewVecDense(dim, floats.AddScaledTo(make([]float64, dim), s.acrossSkew, s.alongSkew, s.direction))
	s.stretch.RankOne(s.stretch, s.lean, bySkew, mat.NewVecDense(dim, s.direction))
	for a := range dim {
		s.stretch.Set(a, a, s.stretch.At(a, a)+float64(g.Len()))
	}
	var location, skew mat.VecDense
	var scale mat.Dense
	location.MulVec(whitener.T(), mat.NewVecDense(dim, s.byValue))
	skew.MulVec(whitener.T(), bySkew)
	scale.Product(whitener.T(), s.stretch, whitener)
	for a, j := range g.Columns {
		gradient.Location[j] -= location.AtVec(a)
		gradient.skew[j] += skew.AtVec(a)
		for b, k := range g.Columns[:a+1] {
			gradient.Scale.SetSym(j, k, gradient.Scale.At(j, k)-(scale.At(a, b)+scale.At(b, a))/4)
		}
	}
}

// logDensityCurve interpolates the log density along the skew by cubics in log η. It
// computes a node when a row first needs it, and keeps how much the rows have used each.
type logDensityCurve struct {
	spacing float64
	law     *noise.Law
	lean    float64

	values, uses []float64
	known        []bool
	visited      []int
	y, skew      []float64
}

// The curve spans these values of log η.
const lowestLogEta, highestLogEta = -72, 660

func (c *logDensityCurve) reset(law *noise.Law, lean float64) {
	if size := int((highestLogEta - lowestLogEta) / c.spacing); len(c.values) != size {
		c.values, c.uses, c.known, c.visited = make([]float64, size), make([]float64, size), make([]bool, size), nil
	}
	for _, node := range c.visited {
		c.uses[node], c.known[node] = 0, false
	}
	c.law, c.lean, c.visited = law, lean, c.visited[:0]
	c.y, c.skew = make([]float64, law.Dim()), make([]float64, law.Dim())
}

func (c *logDensityCurve) exact(law *noise.Law, lean float64, node int) float64 {
	c.y[0], c.skew[0] = math.Exp((lowestLogEta+c.spacing*float64(node))/2), lean
	return law.SkewedLogDensity(c.y, c.skew)
}

// add returns the curve at a row's η, and its slope in log η.
func (c *logDensityCurve) add(eta float64) (value, slope float64) {
	place := (math.Log(eta) - lowestLogEta) / c.spacing
	if !(place >= 1 && place < float64(len(c.values)-2)) {
		return math.NaN(), 0
	}
	first := int(place) - 1
	t := place - float64(first+1)
	for node := first; node < first+4; node++ {
		if !c.known[node] {
			c.values[node], c.known[node], c.visited = c.exact(c.law, c.lean, node), true, append(c.visited, node)
		}
	}
	k, uses := c.values[first:first+4], c.uses[first:first+4]
	for i, share := range [4]float64{-t * (t - 1) * (t - 2) / 6, (t*t - 1) * (t - 2) / 2, -t * (t + 1) * (t - 2) / 2, t * (t*t - 1) / 6} {
		value += share * k[i]
		uses[i] += share
	}
	slope = k[2] - k[1] + (k[2]-2*k[1]+k[0])*(t-0.5) + (k[3]-3*k[2]+3*k[1]-k[0])*(t*t/2-1.0/6)
	return value, slope / c.spacing
}

// change returns how the sum over the rows added would change under another law and |b|.
func (c *logDensityCurve) change(law *noise.Law, lean float64) (sum float64) {
	for _, node := range c.visited {
		sum += c.uses[node] * (c.exact(law, lean, node) - c.values[node])
	}
	return sum
}
