package filter

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/smoother"
	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// mostPaths bounds Options.Paths, far above any use, so that a slip is an error and not the end of memory.
const mostPaths = 1_000_000

// pathWriter fills Result.Paths: with each draw's offset from the estimate, until finish adds the estimate.
type pathWriter struct {
	readout *readout
	result  *Result
	sampler *smoother.Sampler
	random  []*rand.Rand
	loading []float64
	// accuracies has the one that sized each row's slow error. It is nil if the paths have no such error.
	accuracies []float64
	track      *sensor.Track
}

func checkPaths(paths int) error {
	if paths < 0 || paths > mostPaths {
		return fmt.Errorf("`Paths` is %d: it must be 0 to %d", paths, mostPaths)
	}
	return nil
}

func newPathWriter(s *smoother.Smoother, w *resultWriter, options *Options) *pathWriter {
	p := &pathWriter{readout: w.readout, result: w.result, track: w.track, loading: make([]float64, w.readout.Size)}
	if options.Paths == 0 {
		return p
	}
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], options.Seed)
	seeds := rand.NewChaCha8(key)
	for range options.Paths {
		p.random = append(p.random, rand.New(rand.NewPCG(seeds.Uint64(), seeds.Uint64())))
		w.result.Paths = append(w.result.Paths, make([]float64, len(w.result.Position)))
	}
	if len(w.readout.Config.Noise.Slow) > 0 && !options.OmitSlowError {
		p.accuracies = make([]float64, w.result.Len())
	}
	p.sampler = s.Sample(p.random)
	return p
}

func (p *pathWriter) write(posterior *smoother.Posterior) {
	if p.sampler == nil {
		return
	}
	if p.accuracies != nil {
		p.accuracies[posterior.Out] = p.readout.accuracy
	}
	axes := p.result.Axes
	for axis := range axes {
		p.readout.loading(p.loading, &posterior.Root, axis)
		for draw, path := range p.result.Paths {
			path[posterior.Out*axes+axis] = small.Dot(p.loading, p.sampler.Offsets.Row(draw))
		}
	}
}

// bridge lets each draw make a jump at a time of its own, where the estimate takes the straight line.
func (p *pathWriter) bridge(from, to *end) {
	r := p.result
	first := sort.SearchFloat64s(r.Times, from.time)
	for draw, path := range r.Paths {
		jumpsAt := p.random[draw].Float64()
		for i := first; i < r.Len() && r.Times[i] < to.time; i++ {
			share := (r.Times[i] - from.time) / (to.time - from.time)
			ahead := -share
			if share > jumpsAt {
				ahead++
			}
			for axis := range r.Axes {
				path[i*r.Axes+axis] += ahead * (to.position[axis] - from.position[axis])
			}
		}
	}
}

func (p *pathWriter) finish() {
	if p.accuracies != nil {
		p.addSlowError()
	}
	for _, path := range p.result.Paths {
		for i, v := range p.result.Position {
			path[i] += v
		}
		for i := 0; i < len(path) && p.readout.Config.Angles != nil; i += p.result.Axes {
			p.readout.wrapAngles(path[i:])
		}
	}
}

// addSlowError adds a draw of each term of Noise.Slow. No row tells of them, so they keep their prior.
func (p *pathWriter) addSlowError() {
	r, step := p.result, special.MedianStep(p.track.Times)
	for _, term := range p.readout.Config.Noise.Slow {
		errs := make([]float64, len(r.Paths)*r.Axes) // each of variance 1
		for i, time := range r.Times {
			kept := 0.0
			if i > 0 {
				kept = math.Exp(-(time - r.Times[i-1]) / cmp.Or(term.Time, term.Rows*step, step))
			}
			fresh := math.Sqrt(1 - kept*kept)
			for axis := range r.Axes {
				sd := math.Sqrt(term.Variance(axis, p.accuracies[i]))
				for draw, path := range r.Paths {
					e := &errs[draw*r.Axes+axis]
					*e = kept**e + fresh*p.random[draw].NormFloat64()
					path[i*r.Axes+axis] += sd * *e
				}
			}
		}
	}
}

// lastingDraws gives each path the error that ranges keep all through a track: one standard normal draw,
// scaled at each row by the root of the covariance that their geometry adds there.
type lastingDraws struct {
	normals []float64
	// added holds a row's covariance before it was widened, and is then work space.
	added []float64
}

func newLastingDraws(options *Options, axes int) *lastingDraws {
	d, random := &lastingDraws{added: make([]float64, axes*axes)}, rand.New(rand.NewPCG(options.Seed, 1))
	for i := 0; i < options.Paths*axes && !options.OmitSlowError; i++ {
		d.normals = append(d.normals, random.NormFloat64())
	}
	return d
}

func (d *lastingDraws) addTo(r *Result, row int) {
	if d.normals == nil {
		return
	}
	floats.SubTo(d.added, r.Row(row).Covariance, d.added)
	small.Cholesky(d.added, r.Axes, small.Tiny)
	for draw, path := range r.Paths {
		for axis := range r.Axes {
			path[row*r.Axes+axis] += small.Dot(d.added[axis*r.Axes:][:axis+1], d.normals[draw*r.Axes:])
		}
	}
}
