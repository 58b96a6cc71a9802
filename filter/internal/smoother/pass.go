package smoother

import (
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/rkffit/rkffit/filter/internal/state"
)

// pass is one sweep through some points, forward and back. Only the recursions have to take the blocks in
// order. So while one goroutine steps back through a block, others filter earlier blocks or weigh the rows
// of later ones. The arithmetic is the same for any number of them.
type pass struct {
	points       []point
	refitsBoosts bool
	// weigh is called for each point, in any order, and then visit, if not nil, from the last point to the first.
	weigh func(*Smoother, *point, *record)
	visit func(*point, *record) error

	blocks      []Span
	checkpoints []state.Belief // the filter's belief before each block, if there is no tape
	tape        []float64      // nil if the points don't fit it

	// later is the smoothed ξ at the end of the next block back. It belongs to the holder
	// of the turn at stepping, and err to that of the turn at visiting.
	later              state.Belief
	err                error
	stepping, visiting relay
}

// relay hands a turn round the workers, beginning with the first.
type relay []chan struct{}

func newRelay(workers int) relay {
	r := make(relay, workers)
	for i := range r {
		r[i] = make(chan struct{}, 1)
	}
	r[0] <- struct{}{}
	return r
}

func (r relay) await(worker int)  { <-r[worker] }
func (r relay) handOn(worker int) { r[(worker+1)%len(r)] <- struct{}{} }

// sweep makes a pass from the belief s.first.
func (s *Smoother) sweep(p *pass) error {
	length := max(shortestBlock, blockFloats/s.recordSize)
	for from := 0; from < len(p.points); from += length {
		p.blocks = append(p.blocks, Span{from, min(from+length, len(p.points))})
	}
	workers := min(s.jobs, len(p.blocks))
	// A worker that is made on another core shares no cache line with this one.
	var hiring errgroup.Group
	hired := make([]*Smoother, max(0, workers-len(s.crew)))
	for i := range hired {
		hiring.Go(func() (err error) {
			hired[i], err = s.newHelper()
			return err
		})
	}
	s.filterBlocks(p)
	if err := hiring.Wait(); err != nil {
		return err
	}
	s.crew = append(s.crew, hired...)

	p.later, p.stepping, p.visiting = state.NewBelief(s.Size), newRelay(workers), newRelay(workers)
	p.later.Root.AddDiagonal(1)
	var working sync.WaitGroup
	for worker := 1; worker < workers; worker++ {
		working.Go(func() { s.crew[worker].smoothBlocks(p, worker) })
	}
	s.smoothBlocks(p, 0)
	working.Wait()
	return p.err
}

// newHelper returns a smoother with the same rows, and scratch space of its own.
func (s *Smoother) newHelper() (*Smoother, error) {
	helper, err := newWorker(s.Model, s.rows)
	if err != nil {
		return nil, err
	}
	if helper.regimes = s.regimes; s.scales != nil {
		helper.scales = new(*s.scales)
		helper.scales.Local = helper.Local
	}
	return helper, nil
}

// filterBlocks fills the tape, or else the checkpoints.
func (s *Smoother) filterBlocks(p *pass) {
	s.current.Set(&s.first)
	if need := len(p.points) * s.recordSize; need <= TapeFloats {
		if len(s.tape) < need {
			s.tape = make([]float64, need)
		}
		p.tape = s.tape
		for _, span := range p.blocks {
			s.block = p.tape[span.From*s.recordSize:]
			s.forward(p.points, span)
		}
		return
	}
	for len(s.checkpoints) < len(p.blocks) {
		s.checkpoints = append(s.checkpoints, state.NewBelief(s.Size))
	}
	p.checkpoints, s.block = s.checkpoints, nil
	for i, span := range p.blocks {
		if p.checkpoints[i].Set(&s.current); i < len(p.blocks)-1 {
			s.forward(p.points, span)
		}
	}
}

// smoothBlocks does one worker's share of the way back.
func (s *Smoother) smoothBlocks(p *pass, worker int) {
	var stepBack func(*point, *record)
	if p.refitsBoosts {
		stepBack = s.refitBoost
	}
	for block, failed := len(p.blocks)-1-worker, false; block >= 0 && !failed; block -= len(p.stepping) {
		span := p.blocks[block]
		s.recall(p, block)

		p.stepping.await(worker)
		s.backward(p.points, span, &p.later, stepBack)
		p.stepping.handOn(worker)

		for i := span.From; i < span.To; i++ {
			p.weigh(s, &p.points[i], s.seek(i-span.From))
		}

		p.visiting.await(worker)
		if p.err == nil {
			p.err = s.visitBlock(p, span)
		}
		failed = p.err != nil
		p.visiting.handOn(worker)
	}
}

// recall sets s.block to the records of a block.
func (s *Smoother) recall(p *pass, block int) {
	span := p.blocks[block]
	if p.tape != nil {
		s.block = p.tape[span.From*s.recordSize:]
		return
	}
	if s.spare == nil {
		s.spare = make([]float64, p.blocks[0].To*s.recordSize)
	}
	s.block = s.spare
	s.current.Set(&p.checkpoints[block])
	s.forward(p.points, span)
}

func (s *Smoother) visitBlock(p *pass, span Span) (err error) {
	for i := span.To - 1; i >= span.From && err == nil; i-- {
		if err = s.tick(); err == nil && p.visit != nil {
			err = p.visit(&p.points[i], s.seek(i-span.From))
		}
	}
	return err
}
