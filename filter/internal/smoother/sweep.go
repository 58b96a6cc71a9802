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

// record is what a sweep knows of one point.
type record struct {
	state.Belief     // after the update
	state.Correction // that made it
	rotation         small.Matrix
	// later holds the smoothed mean and covariance of ξ.
	later state.Belief
	// verdict is the weight of the point's row, and 1 if it is an outlier.
	verdict *[2]float64
}

// sweeper is the Rauch-Tung-Striebel smoother over sites. It works on each point's ξ,
// where a step back is a rotation and needs no inverse, so Q may be singular.
type sweeper struct {
	*tracker.Engine
	*rows
	scales *localScales // nil if the scale is steady

	// block holds the records of the block of points in hand.
	block      []float64
	recordSize int
	record     record
	current    state.Belief
	correction state.Correction

	// mean (one row) and spread are the smoothed moments of ξ at the present point. Just
	// after a step back, the second half of stepped is the mean of that step's noise.
	mean, stepped, spread, left small.Matrix
}

// rows is what all the sweepers of a track share.
type rows struct {
	track  *sensor.Track
	sites  []float64
	boosts []float64 // nil if the driving noise is Gaussian
	// interval is the median time between rows, if the motion has regimes.
	interval float64
	tick     func() error
}

func newSweeper(e *tracker.Engine, shared *rows) *sweeper {
	n := e.Size
	return &sweeper{
		Engine: e, rows: shared, recordSize: 2*n + 4*n*small.Padded(n) + e.Head*(e.Head+1) + 2,
		record:  record{Belief: state.NewBelief(n), later: state.NewBelief(n), rotation: e.Motion.Rotation},
		current: state.NewBelief(n), correction: state.NewCorrection(e.Head),
		mean: small.New(1, n), stepped: small.New(1, e.Motion.Rotation.Cols), spread: small.New(n, n), left: small.New(n, n),
	}
}

func (s *sweeper) siteOf(row int) update.Site {
	size := update.SiteSize(s.Head)
	return s.sites[row*size:][:size]
}

// seek points s.record at a place in the block.
func (s *sweeper) seek(i int) *record {
	r, n, m, square := &s.record, s.Size, s.Head, len(s.current.Root.Data)
	data := s.block[i*s.recordSize:]
	r.rotation.Data, r.Root.Data, r.later.Root.Data = data[:2*square], data[2*square:3*square], data[3*square:4*square]
	data = data[4*square:]
	r.Mean, r.later.Mean, r.verdict = data[:n], data[n:2*n], (*[2]float64)(data[2*n:])
	data = data[2*n+2:]
	r.Shift, r.Factor = data[:m], data[m:m+m*m]
	return r
}

// forward takes the current belief through some points, and may record them in the block.
func (s *sweeper) forward(points []point, span Span, recording bool) {
	if need := (span.To - span.From) * s.recordSize; recording && len(s.block) < need {
		s.block = make([]float64, need)
	}
	own, correction := s.Motion.Rotation.Data, &s.correction
	s.Motion.NeedRotation = recording
	s.Motion.KeepStep(math.NaN(), 0) // so that the last digits don't depend on which block came before
	for i := span.From; i < span.To; i++ {
		p := &points[i]
		if recording {
			r := s.seek(i - span.From)
			s.Motion.Rotation.Data, correction = r.rotation.Data, &r.Correction
		}
		if i > 0 {
			s.predict(p, p.time-points[i-1].time)
		}
		if p.row >= 0 {
			s.Expected.Take(&s.current)
			s.Update.ApplySite(correction, &s.Expected, s.siteOf(int(p.row)))
			s.current.Correct(correction)
		} else {
			correction.SetNone()
		}
		if recording {
			s.record.Set(&s.current)
		}
	}
	s.Motion.Rotation.Data, s.Motion.NeedRotation = own, false
}

func (s *sweeper) predict(p *point, dt float64) {
	angle, boost := 0.0, 1.0
	if s.track.Rotation != nil {
		angle = s.track.Rotation[p.next]
	}
	if s.boosts != nil {
		boost = s.boosts[p.next]
	}
	if s.track.Jump != nil {
		s.Motion.Jump = s.track.Jump[p.next]
	}
	s.scales.use(p.next)
	s.Motion.Predict(&s.current, dt, angle, boost)
}

// backward takes the smoothed moments of ξ back through the block, and records them.
// It calls stepBack, if not nil, during each step.
func (s *sweeper) backward(points []point, span Span, later *state.Belief, stepBack func(*point, *record)) {
	s.load(later)
	for i := span.To - 1; i >= span.From; i-- {
		r := s.seek(i - span.From)
		if s.save(&r.later); i > 0 {
			s.undoCorrection(&r.Correction)
			s.undoStep(&points[i], r, stepBack)
		}
	}
	s.save(later)
}

func (s *sweeper) load(later *state.Belief) {
	copy(s.mean.Data, later.Mean)
	copy(s.spread.Data, later.Root.Data)
}

func (s *sweeper) save(later *state.Belief) {
	copy(later.Mean, s.mean.Data)
	copy(later.Root.Data, s.spread.Data)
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
			s.load(&r.later)
			s.undoCorrection(&r.Correction)
			s.undoStepWithCare(&r.rotation)
			break
		}
	}
	copy(s.mean.Data, s.stepped.Data)
}

// undoStepWithCare is for later rows that know so much more than the filter that the
// sum above cancels. It adds Vᵀ·spread·V and RRᵀ, where R = [I 0] − Vᵀ[V W].
func (s *sweeper) undoStepWithCare(rotation *small.Matrix) {
	v, rest := rotation.Columns(0, s.Size), &s.Motion.Columns
	small.Mul(&s.left, &s.spread, &v)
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
