package filter

import (
	"math"

	"github.com/rkffit/rkffit/internal/numeric/small"
)

// point is a time that the smoother passes through.
type point struct {
	time float64
	row  int32 // the measured row there, or −1
	next int32 // the row that the step to this point leads up to, whose boost and rotation it takes
	out  int32 // the row of the result that it fills, or −1
}

// tapeFloats bounds the memory of the forward pass. A longer track is cut into
// blocks, and each is filtered a second time on the way back.
const tapeFloats = 4 << 20

// record is what the forward pass leaves at one point for the backward pass.
type record struct {
	belief     // after the update
	correction // that made it
	rotation   small.Matrix
}

// sweeper is the Rauch-Tung-Striebel smoother over sites. It works on each point's ξ,
// where a step back is a rotation and needs no inverse, so Q may be singular.
type sweeper struct {
	*engine
	track  *Track
	sites  []float64
	boosts []float64 // by row; nil if the driving noise is Gaussian
	work   *meter

	blockLen int
	tape     []float64
	record   record
	current  belief

	// mean (one row) and spread are the smoothed moments of ξ at the present point. Just
	// after a step back, the second half of stepped is the mean of that step's noise.
	mean, stepped, spread small.Matrix
	left, right           small.Matrix
}

func newSweeper(e *engine, track *Track, work *meter) *sweeper {
	n := e.size
	s := &sweeper{
		engine: e, track: track, work: work, sites: make([]float64, track.Len()*siteSize(e.axes)),
		record:  record{belief: newBelief(n), rotation: e.motion.rotation},
		current: newBelief(n), mean: small.New(1, n), stepped: small.New(1, e.motion.rotation.Cols),
		spread: small.New(n, n), left: small.New(n, n), right: small.New(n, n),
	}
	s.blockLen = max(1, tapeFloats/s.recordSize())
	if e.manoeuvres != nil {
		s.boosts = make([]float64, track.Len())
	}
	return s
}

func (s *sweeper) siteOf(row int) site {
	size := siteSize(s.axes)
	return s.sites[row*size:][:size]
}

func (s *sweeper) recordSize() int {
	return s.size + 3*len(s.current.root.Data) + s.axes*(s.axes+1)
}

// seek points s.record at a place on the tape.
func (s *sweeper) seek(i int) *record {
	r, n, m, square := &s.record, s.size, s.axes, len(s.current.root.Data)
	data := s.tape[i*s.recordSize():]
	r.rotation.Data, r.root.Data = data[:2*square], data[2*square:3*square]
	data = data[3*square:]
	r.mean, r.shift, r.factor = data[:n], data[n:n+m], data[n+m:n+m+m*m]
	return r
}

// sweep filters the points from the belief first, and then goes back through them. It
// calls visit at each with mean and spread set, and stepBack, if not nil, after each step.
func (s *sweeper) sweep(points []point, first *belief, visit func(*point, *record) error, stepBack func(*point, *record)) error {
	if need := min(len(points), s.blockLen) * s.recordSize(); len(s.tape) < need {
		s.tape = make([]float64, need)
	}
	s.current.set(first)
	var checkpoints []belief
	for from := 0; from < len(points); from += s.blockLen {
		checkpoints = append(checkpoints, newBelief(s.size))
		checkpoints[len(checkpoints)-1].set(&s.current)
		s.forward(points, from)
	}
	clear(s.mean.Data)
	clear(s.spread.Data)
	s.spread.AddDiagonal(1)
	for block := len(checkpoints) - 1; block >= 0; block-- {
		from := block * s.blockLen
		if block < len(checkpoints)-1 {
			s.current.set(&checkpoints[block])
			s.forward(points, from)
		}
		for i := min(from+s.blockLen, len(points)) - 1; i >= from; i-- {
			r := s.seek(i - from)
			if err := visit(&points[i], r); err != nil {
				return err
			}
			if i > 0 {
				s.undoCorrection(&r.correction)
				s.undoStep(&points[i], r, stepBack)
			}
			if err := s.work.tick(); err != nil {
				return err
			}
		}
	}
	return nil
}

// forward filters one block onto the tape.
func (s *sweeper) forward(points []point, from int) {
	own := s.motion.rotation.Data
	s.motion.needRotation = true
	for i := from; i < min(from+s.blockLen, len(points)); i++ {
		p, r := &points[i], s.seek(i-from)
		if i > 0 {
			angle, boost := 0.0, 1.0
			if s.track.Rotation != nil {
				angle = s.track.Rotation[p.next]
			}
			if s.boosts != nil {
				boost = s.boosts[p.next]
			}
			s.motion.rotation.Data = r.rotation.Data
			s.motion.predict(&s.current, p.time-points[i-1].time, angle, boost)
		}
		if p.row >= 0 {
			s.expected.take(&s.current)
			s.update.applySite(&r.correction, &s.expected, s.siteOf(int(p.row)))
			s.current.correct(&r.correction)
		} else {
			r.setNone()
		}
		r.set(&s.current)
	}
	s.motion.rotation.Data, s.motion.needRotation = own, false
}

// undoCorrection takes mean and spread from ξ after a point's update to ξ before it.
func (s *sweeper) undoCorrection(c *correction) {
	m := s.axes
	if m == 2 && !plainKernels {
		s.undoCorrectionPlane(c)
		return
	}
	transposed := s.update.work
	copy(transposed, c.factor)
	small.Transpose(transposed, m)
	multiplyHeadColumns(&s.mean, transposed, m)
	for i, v := range c.shift {
		s.mean.Data[i] += v
	}
	multiplyHeadColumns(&s.spread, transposed, m)
	for i := range m {
		for j := i + 1; j < s.size; j++ {
			below := s.spread.At(j, i)
			s.spread.Set(j, i, s.spread.At(i, j))
			s.spread.Set(i, j, below)
		}
	}
	top := s.spread
	top.Rows = m
	multiplyHeadColumns(&top, transposed, m)
	for i := range m {
		for j := m; j < s.size; j++ {
			s.spread.Set(j, i, s.spread.At(i, j))
		}
	}
}

func (s *sweeper) undoCorrectionPlane(c *correction) {
	factor := loadMat2(c.factor)
	factor.apply(loadVec2(s.mean.Data)).plus(loadVec2(c.shift)).store(s.mean.Data)
	first, second := s.spread.Row(0), s.spread.Row(1)
	corner := factor.times(mat2{first[0], first[1], first[1], second[1]}).times(factor.transposed())
	first[0], first[1], second[0], second[1] = corner.a, corner.b, corner.b, corner.d
	for j := 2; j < len(first); j++ {
		column := factor.apply(vec2{first[j], second[j]})
		first[j], second[j] = column.x, column.y
		column.store(s.spread.Data[j*s.spread.Stride:])
	}
}

// undoStep takes mean and spread from ξ before a point's update to ξ at the point
// before. With the step's rotation [V W], that covariance is I + Vᵀ(spread − I)V.
func (s *sweeper) undoStep(p *point, r *record, stepBack func(*point, *record)) {
	small.Mul(&s.stepped, &s.mean, &r.rotation)
	copy(s.mean.Data, s.stepped.Data)
	copy(s.right.Data, s.spread.Data)
	s.spread.AddDiagonal(-1)
	if stepBack != nil {
		stepBack(p, r)
	}
	v := r.rotation.Columns(0, s.size)
	small.Mul(&s.left, &s.spread, &v)
	small.MulTransposed(&s.spread, &v, &s.left)
	s.spread.AddDiagonal(1)
	for i := range s.size {
		if s.spread.At(i, i) < 1e-5 {
			s.undoStepWithCare(&r.rotation)
			return
		}
	}
}

// undoStepWithCare is for later rows that know so much more than the filter that the
// sum above cancels. It adds Vᵀ·spread·V and RRᵀ, where R = [I 0] − Vᵀ[V W].
func (s *sweeper) undoStepWithCare(rotation *small.Matrix) {
	v, rest := rotation.Columns(0, s.size), &s.motion.columns
	small.Mul(&s.left, &s.right, &v)
	small.MulTransposed(&s.spread, &v, &s.left)
	small.MulTransposed(rest, &v, rotation)
	rest.AddDiagonal(-1)
	for i := range s.size {
		for j := range s.size {
			s.spread.Row(i)[j] += small.Dot(rest.Row(i), rest.Row(j))
		}
	}
	clear(rest.Data)
}

// drivingNoise describes the smoothed noise of the step being undone, as refitBoost wants it.
func (s *sweeper) drivingNoise(r *record) (pull, known, dims float64) {
	half := small.Padded(s.size)
	w, mean := r.rotation.Columns(half, s.size), s.stepped.Data[half:][:s.states]
	small.Mul(&s.left, &s.spread, &w)
	lost := s.motion.columns.Columns(0, s.size)
	small.MulTransposed(&lost, &w, &s.left)
	trace, squares := 0.0, 0.0
	for i := range s.states {
		row := lost.Row(i)[:s.states]
		trace -= row[i]
		squares += small.Dot(row, row)
	}
	clear(lost.Data)
	if !(trace > 1e-12) {
		return 0, 1e-12, 1
	}
	return small.Dot(mean, mean), squares / trace, math.Max(1, trace*trace/squares)
}
