package noise

import "sync"

type ruleBook struct {
	once  sync.Once
	grid  lattice
	first int
	lower []node
}

func (l *Law) book() *ruleBook {
	b := &l.rules
	b.once.Do(func() {
		b.grid = l.mixture.lattice(0)
		b.first, b.lower = b.grid.descend(l.mixture, float64(l.dim)/2+2, posteriorAccuracy+2)
	})
	return b
}
