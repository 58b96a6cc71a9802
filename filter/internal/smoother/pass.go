package smoother

import (
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/rkffit/rkffit/filter/internal/state"
)

// A block has as many points as fit a core's cache, but for very large states. Filtering
// each a second time on the way back costs less than fresh memory for all their records.
const blockFloats, shortestBlock = 64 << 10, 128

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
	checkpoints []state.Belief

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
	for to := len(p.points); to > 0; to -= length { // the last block is whole, as it is filtered only once
		p.blocks = append(p.blocks, Span{max(0, to-length), to})
	}
	slices.Reverse(p.blocks)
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
	if helper.agility = s.agility; s.scales != nil {
		helper.scales = new(*s.scales)
		helper.scales.Local = helper.Local
	}
	return helper, nil
}

// filterBlocks sets the checkpoints.
func (s *Smoother) filterBlocks(p *pass) {
	for len(s.checkpoints) < len(p.blocks) {
		s.checkpoints = append(s.checkpoints, state.NewBelief(s.Size))
	}
	p.checkpoints = s.checkpoints
	s.current.Set(&s.first)
	for i, span := range p.blocks {
		if p.checkpoints[i].Set(&s.current); i < len(p.blocks)-1 {
			s.forward(p.points, span, false)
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
		s.current.Set(&p.checkpoints[block])
		s.forward(p.points, span, true)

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

func (s *Smoother) visitBlock(p *pass, span Span) (err error) {
	for i := span.To - 1; i >= span.From && err == nil; i-- {
		if err = s.tick(); err == nil && p.visit != nil {
			err = p.visit(&p.points[i], s.seek(i-span.From))
		}
	}
	return err
}
