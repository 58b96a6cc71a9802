package smoother

import (
	"math"

	"github.com/rkffit/rkffit/filter/internal/sensor"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/filter/internal/tracker"
	"github.com/rkffit/rkffit/filter/internal/update"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// point is a time that the smoother passes through.
type point struct {
	time float64
	row  int32 // the measured row there, or −1
	next int32 // the row that the step to this point leads up to, whose boost and rotation it takes
	out  int32 // the row of the result that it fills, or −1
}

// TapeFloats bounds the memory of the forward pass. A longer track is cut into
// blocks, and each is filtered a second time on the way back.
const TapeFloats = 4 << 20

// record is what the forward pass leaves at one point for the backward pass.
type record struct {
	state.Belief     // after the update
	state.Correction // that made it
	rotation         small.Matrix
}

// sweeper is the Rauch-Tung-Striebel smoother over sites. It works on each point's ξ,
// where a step back is a rotation and needs no inverse, so Q may be singular.
type sweeper struct {
	*tracker.Engine
	track  *sensor.Track
	sites  []float64
	boosts []float64    // by row; nil if the driving noise is Gaussian
	scales *localScales // nil if the scale is steady
	tick   func() error

	blockLen int
	tape     []float64
	record   record
	current  state.Belief

	// mean (one row) and spread are the smoothed moments of ξ at the present point. Just
	// after a step back, the second half of stepped is the mean of that step's noise.
	mean, stepped, spread small.Matrix
	left, right           small.Matrix
}

func newSweeper(e *tracker.Engine, track *sensor.Track, tick func() error) *sweeper {
	n := e.Size
	s := &sweeper{
		Engine: e, track: track, tick: tick, sites: make([]float64, track.Len()*update.SiteSize(e.Head)),
		record:  record{Belief: state.NewBelief(n), rotation: e.Motion.Rotation},
		current: state.NewBelief(n), mean: small.New(1, n), stepped: small.New(1, e.Motion.Rotation.Cols),
		spread: small.New(n, n), left: small.New(n, n), right: small.New(n, n),
	}
	s.blockLen = max(1, TapeFloats/s.recordSize())
	if e.Manoeuvres != nil || track.Agility != nil {
		s.boosts = make([]float64, track.Len())
	}
	if e.Local != nil {
		s.scales = newLocalScales(e.Local, track.Len())
	}
	return s
}

func (s *sweeper) siteOf(row int) update.Site {
	size := update.SiteSize(s.Head)
	return s.sites[row*size:][:size]
}

func (s *sweeper) recordSize() int {
	return s.Size + 3*len(s.current.Root.Data) + s.Head*(s.Head+1)
}

// seek points s.record at a place on the tape.
func (s *sweeper) seek(i int) *record {
	r, n, m, square := &s.record, s.Size, s.Head, len(s.current.Root.Data)
	data := s.tape[i*s.recordSize():]
	r.rotation.Data, r.Root.Data = data[:2*square], data[2*square:3*square]
	data = data[3*square:]
	r.Mean, r.Shift, r.Factor = data[:n], data[n:n+m], data[n+m:n+m+m*m]
	return r
}

// sweep filters the points from the belief first, and then goes back through them. It
// calls visit at each with mean and spread set, and stepBack, if not nil, after each step.
func (s *sweeper) sweep(points []point, first *state.Belief, visit func(*point, *record) error, stepBack func(*point, *record)) error {
	if need := min(len(points), s.blockLen) * s.recordSize(); len(s.tape) < need {
		s.tape = make([]float64, need)
	}
	s.current.Set(first)
	var checkpoints []state.Belief
	for from := 0; from < len(points); from += s.blockLen {
		checkpoints = append(checkpoints, state.NewBelief(s.Size))
		checkpoints[len(checkpoints)-1].Set(&s.current)
		s.forward(points, from)
	}
	clear(s.mean.Data)
	clear(s.spread.Data)
	s.spread.AddDiagonal(1)
	for block := len(checkpoints) - 1; block >= 0; block-- {
		from := block * s.blockLen
		if block < len(checkpoints)-1 {
			s.current.Set(&checkpoints[block])
			s.forward(points, from)
		}
		for i := min(from+s.blockLen, len(points)) - 1; i >= from; i-- {
			r := s.seek(i - from)
			if err := visit(&points[i], r); err != nil {
				return err
			}
			if i > 0 {
				s.undoCorrection(&r.Correction)
				s.undoStep(&points[i], r, stepBack)
			}
			if err := s.tick(); err != nil {
				return err
			}
		}
	}
	return nil
}

// forward filters one block onto the tape.
func (s *sweeper) forward(points []point, from int) {
	own := s.Motion.Rotation.Data
	s.Motion.NeedRotation = true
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
			s.scales.use(p.next)
			s.Motion.Rotation.Data = r.rotation.Data
			s.Motion.Predict(&s.current, p.time-points[i-1].time, angle, boost)
		}
		if p.row >= 0 {
			s.Expected.Take(&s.current)
			s.Update.ApplySite(&r.Correction, &s.Expected, s.siteOf(int(p.row)))
			s.current.Correct(&r.Correction)
		} else {
			r.SetNone()
		}
		r.Set(&s.current)
	}
	s.Motion.Rotation.Data, s.Motion.NeedRotation = own, false
}

// undoCorrection takes mean and spread from ξ after a point's update to ξ before it.
func (s *sweeper) undoCorrection(c *state.Correction) {
	m := s.Head
	if m == 2 && !small.PlainKernels {
		s.undoCorrectionPlane(c)
		return
	}
	transposed := s.Update.Work
	copy(transposed, c.Factor)
	small.Transpose(transposed, m)
	state.MultiplyHeadColumns(&s.mean, transposed, m)
	for i, v := range c.Shift {
		s.mean.Data[i] += v
	}
	state.MultiplyHeadColumns(&s.spread, transposed, m)
	for i := range m {
		for j := i + 1; j < s.Size; j++ {
			below := s.spread.At(j, i)
			s.spread.Set(j, i, s.spread.At(i, j))
			s.spread.Set(i, j, below)
		}
	}
	top := s.spread
	top.Rows = m
	state.MultiplyHeadColumns(&top, transposed, m)
	for i := range m {
		for j := m; j < s.Size; j++ {
			s.spread.Set(j, i, s.spread.At(i, j))
		}
	}
}

func (s *sweeper) undoCorrectionPlane(c *state.Correction) {
	factor := small.LoadMat2(c.Factor)
	factor.Apply(small.LoadVec2(s.mean.Data)).Plus(small.LoadVec2(c.Shift)).Store(s.mean.Data)
	first, second := s.spread.Row(0), s.spread.Row(1)
	corner := factor.Times(small.Mat2{A: first[0], B: first[1], C: first[1], D: second[1]}).Times(factor.Transposed())
	first[0], first[1], second[0], second[1] = corner.A, corner.B, corner.B, corner.D
	for j := 2; j < len(first); j++ {
		column := factor.Apply(small.Vec2{X: first[j], Y: second[j]})
		first[j], second[j] = column.X, column.Y
		column.Store(s.spread.Data[j*s.spread.Stride:])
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
	v := r.rotation.Columns(0, s.Size)
	small.Mul(&s.left, &s.spread, &v)
	small.MulTransposed(&s.spread, &v, &s.left)
	s.spread.AddDiagonal(1)
	for i := range s.Size {
		if s.spread.At(i, i) < 1e-5 {
			s.undoStepWithCare(&r.rotation)
			return
		}
	}
}

// undoStepWithCare is for later rows that know so much more than the filter that the
// sum above cancels. It adds Vᵀ·spread·V and RRᵀ, where R = [I 0] − Vᵀ[V W].
func (s *sweeper) undoStepWithCare(rotation *small.Matrix) {
	v, rest := rotation.Columns(0, s.Size), &s.Motion.Columns
	small.Mul(&s.left, &s.right, &v)
	small.MulTransposed(&s.spread, &v, &s.left)
	small.MulTransposed(rest, &v, rotation)
	rest.AddDiagonal(-1)
	for i := range s.Size {
		for j := range s.Size {
			s.spread.Row(i)[j] += small.Dot(rest.Row(i), rest.Row(j))
		}
	}
	clear(rest.Data)
}

// drivingNoise describes the smoothed noise of the step being undone, as refitBoost wants it.
func (s *sweeper) drivingNoise(r *record) (pull, known, dims float64) {
	half := small.Padded(s.Size)
	w, mean := r.rotation.Columns(half, s.Size), s.stepped.Data[half:][:s.States]
	small.Mul(&s.left, &s.spread, &w)
	lost := s.Motion.Columns.Columns(0, s.Size)
	small.MulTransposed(&lost, &w, &s.left)
	trace, squares := 0.0, 0.0
	for i := range s.States {
		row := lost.Row(i)[:s.States]
		trace -= row[i]
		squares += small.Dot(row, row)
	}
	clear(lost.Data)
	if !(trace > 1e-12) {
		return 0, 1e-12, 1
	}
	return small.Dot(mean, mean), squares / trace, math.Max(1, trace*trace/squares)
}
