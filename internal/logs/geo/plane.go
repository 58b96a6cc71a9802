package geo

import (
	"math"
	"sort"
)

const (
	// reach is how far, in metres, a frame serves. Within it lengths are true to
	// (reach/R)²/6, which is 4 parts in ten million.
	reach = 10e3
	// memory is how many frames back a track can return to after wild fixes.
	memory = 16
)

// Plane unrolls one track as if the globe were rolled along it, through a chain of
// local frames. Lengths and angles near the track stay true however far it goes,
// and a straight course stays straight. The first fix lies at the origin.
//
// A fix's place depends only on earlier fixes. The zero value is ready for use.
type Plane struct {
	frames []frame // in order of row
	last   site
}

// Add places the fix of a row. Rows must increase from call to call.
func (p *Plane) Add(row int, fix Point) Placed {
	s := newSite(fix)
	if len(p.frames) == 0 {
		p.push(row, newFrame(s, Placed{}))
	} else if p.current().anchor.distance(&s) > reach {
		p.push(row, p.nextFrame(&s))
	}
	p.last = s
	return p.current().place(&s)
}

func (p *Plane) current() *frame { return &p.frames[len(p.frames)-1] }

func (p *Plane) push(row int, f frame) {
	f.firstRow = row
	p.frames = append(p.frames, f)
}

// nextFrame continues from the current frame or, after a jump, from the nearest
// recent one. A trip to a wild fix and back thus leaves no trace on later rows.
func (p *Plane) nextFrame(s *site) frame {
	parent := p.current()
	if p.last.distance(s) > reach {
		parent = p.choose(math.MaxInt, false, func(f *frame) float64 { return f.anchor.distance(s) })
	}
	if parent.anchor.distance(s) <= reach {
		return *parent
	}
	return newFrame(*s, parent.place(s))
}

// Forget drops the frames that neither Add nor a Locate from the given row on needs.
func (p *Plane) Forget(row int) {
	if len(p.frames) > 2*memory && p.frames[2*memory].firstRow <= row {
		p.frames = p.frames[memory:] // not in place, so that a copy of the plane stays whole
	}
}

// Empty reports whether no fix has been added. Place and Locate then give NaN.
func (p *Plane) Empty() bool { return len(p.frames) == 0 }

// Place places a point that the track was near at about the given row.
func (p *Plane) Place(row int, point Point) Placed {
	if p.Empty() {
		return Placed{X: math.NaN(), Y: math.NaN()}
	}
	s := newSite(point)
	return p.choose(row, true, func(f *frame) float64 { return f.anchor.distance(&s) }).place(&s)
}

// Locate maps an estimate for a row back to the globe, and gives the rotation
// there. Without lookAhead it uses nothing that later rows added.
func (p *Plane) Locate(row int, x, y float64, lookAhead bool) (Point, float64) {
	if p.Empty() || math.IsNaN(x+y) {
		return Point{math.NaN(), math.NaN()}, 0
	}
	return p.choose(row, lookAhead, func(f *frame) float64 { return math.Hypot(x-f.at.X, y-f.at.Y) }).locate(x, y)
}

// choose returns the frame closest in time to a row that is within reach, or
// else the nearest. The row's own frame may be that of a wild fix.
func (p *Plane) choose(row int, lookAhead bool, distance func(*frame) float64) *frame {
	own := max(0, sort.Search(len(p.frames), func(i int) bool { return p.frames[i].firstRow > row })-1)
	best, least := own, distance(&p.frames[own])
	consider := func(i int) {
		if i < 0 || i >= len(p.frames) {
			return
		}
		if d := distance(&p.frames[i]); d < least {
			best, least = i, d
		}
	}
	for step := 1; step <= memory && least > 1.5*reach; step++ {
		consider(own - step)
		if lookAhead {
			consider(own + step)
		}
	}
	return &p.frames[best]
}

// Beside places a point near the latest fix, without adding it. The plane must not be empty.
func (p *Plane) Beside(point Point) Placed {
	s := newSite(point)
	return p.current().place(&s)
}
