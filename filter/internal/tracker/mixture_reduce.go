package tracker

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// indistinct is the cost below which two components are merged even if there is room for both.
const indistinct = 1e-3

// component is one Gaussian of a mixture.
type component struct {
	state.Belief
	weight float64
	// regimes has the probability of each, and evidence what a candidate's row shows of the local scale.
	regimes  []float64
	evidence sensor.Evidence
}

// cluster is a set of components that will be merged, with the marginals of their sum.
type cluster struct {
	members   []*component
	weight    float64
	marginals []marginal
}

// marginal describes one element of the state.
type marginal struct{ mean, variance, precision float64 }

// reducer merges a mixture down to a few components.
type reducer struct {
	clusters []cluster
	live     []int
	costs    []float64 // of merging two clusters, by the later and then the earlier
	// columns and rotation hold the factorisation of a merge.
	columns, rotation []float64
}

func newReducer(size, most int) *reducer {
	room := size * mergedWidth(size, most)
	r := &reducer{
		clusters: make([]cluster, most), live: make([]int, most), costs: make([]float64, most*most),
		columns: make([]float64, room), rotation: make([]float64, room),
	}
	for i := range r.clusters {
		r.clusters[i] = cluster{members: make([]*component, 0, most), marginals: make([]marginal, size)}
	}
	return r
}

// mergedWidth has room for each component's root and its offset, in the pairs of vectors that the quick LQ takes.
func mergedWidth(size, count int) int { return 2 * small.Padded((count*(size+1)+1)/2) }

// reduce merges the cheapest pair of candidates until they fit into dst's capacity, and returns dst.
func (r *reducer) reduce(dst []component, candidates []*component) []component {
	count := len(candidates)
	live := r.live[:count]
	for i, c := range candidates {
		live[i] = i
		r.clusters[i].set(c)
		for j := range i {
			r.costs[i*count+j] = r.clusters[i].cost(&r.clusters[j])
		}
	}
	for len(live) > 1 {
		later, earlier, least := 1, 0, math.Inf(1)
		for a, i := range live {
			costs := r.costs[i*count:]
			for b, j := range live[:a] {
				if costs[j] < least {
					later, earlier, least = a, b, costs[j]
				}
			}
		}
		if len(live) <= cap(dst) && least > indistinct {
			break
		}
		i := live[earlier]
		r.clusters[i].absorb(&r.clusters[live[later]])
		live = append(live[:later], live[later+1:]...)
		for _, j := range live {
			if j != i {
				r.costs[max(i, j)*count+min(i, j)] = r.clusters[i].cost(&r.clusters[j])
			}
		}
	}
	dst = dst[:len(live)]
	for k, i := range live {
		dst[k].weight = r.merge(&dst[k].Belief, dst[k].regimes, r.clusters[i].members)
	}
	return dst
}

func (c *cluster) set(from *component) {
	c.members, c.weight = append(c.members[:0], from), from.weight
	for i, mean := range from.Mean {
		row := from.Root.Row(i)
		variance := small.Dot(row, row) + small.Tiny
		c.marginals[i] = marginal{mean, variance, 1 / variance}
	}
}

// cost is the symmetric Kullback-Leibler divergence between the marginals, times Ward's factor
// for the weights. It merges as well as Runnalls' bound does, and needs no determinant.
func (c *cluster) cost(other *cluster) float64 {
	divergence, others := 0.0, other.marginals[:len(c.marginals)]
	for i := range c.marginals {
		a, b := &c.marginals[i], &others[i]
		apart := a.mean - b.mean
		divergence += apart*apart*(a.precision+b.precision) + (a.variance-b.variance)*(b.precision-a.precision)
	}
	return c.weight * other.weight / (c.weight + other.weight) * divergence / 2
}

func (c *cluster) absorb(other *cluster) {
	total := c.weight + other.weight
	rest, share := c.weight/total, other.weight/total
	for i, b := range other.marginals {
		a := &c.marginals[i]
		apart := b.mean - a.mean
		variance := rest*a.variance + share*b.variance + rest*share*apart*apart
		*a = marginal{a.mean + share*apart, variance, 1 / variance}
	}
	c.members, c.weight = append(c.members, other.members...), total
}

// merge sets dst to the mean and covariance of some components, averages their regimes, and returns their weight.
func (r *reducer) merge(dst *state.Belief, regimes []float64, members []*component) (total float64) {
	heaviest := members[0]
	for _, c := range members {
		if total += c.weight; c.weight > heaviest.weight {
			heaviest = c
		}
	}
	clear(regimes)
	for _, c := range members {
		for k := range regimes {
			regimes[k] += c.weight / total * c.regimes[k]
		}
	}
	if len(members) == 1 {
		dst.Set(&heaviest.Belief)
		return total
	}
	for i, centre := range heaviest.Mean {
		offset := 0.0
		for _, c := range members {
			offset += c.weight * (c.Mean[i] - centre)
		}
		dst.Mean[i] = centre + offset/total
	}
	size := len(dst.Mean)
	width := mergedWidth(size, len(members))
	columns := small.Matrix{Data: r.columns[:size*width], Rows: size, Cols: width, Stride: width}
	rotation := small.Matrix{Data: r.rotation[:size*width], Rows: size, Cols: width, Stride: width}
	clear(columns.Data)
	for k, c := range members {
		factor := math.Sqrt(c.weight / total)
		for i := range size {
			row := columns.Data[i*width+k*(size+1):][:size+1]
			for j, v := range c.Root.Row(i) {
				row[j] = factor * v
			}
			row[size] = factor * (c.Mean[i] - dst.Mean[i])
		}
	}
	small.LQ(&dst.Root, &rotation, &columns)
	return total
}
