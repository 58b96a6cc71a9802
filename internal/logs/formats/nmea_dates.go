package formats

import (
	"math"
	"time"
)

const secondsPerDay = 86400

// calendar dates epochs, most of which state only the time of day, by those that state a date.
type calendar struct {
	waiting []*epoch // for the next date
	dated   []*epoch // or given up on
	last    epoch    // the latest of those
	// timesOnly says that a row has gone without a date, so that no other may have one.
	timesOnly bool
}

// midnights returns the days to add when one time of day follows another. It is -1 for one that is a little late.
func midnights(from, to float64) int {
	const late = 60
	switch {
	case to < from-secondsPerDay/2:
		return 1
	case to > from+secondsPerDay-late:
		return -1
	}
	return 0
}

// add dates what waits, if an epoch has a date. A receiver may have been off for days, so the
// epochs after the longest pause are dated back from the new date, and the others on from the old.
func (c *calendar) add(e *epoch) {
	if c.waiting = append(c.waiting, e); e.date.IsZero() {
		return
	}
	from, longest, before := 0, -1.0, &c.last
	for i, next := range c.waiting {
		pause := math.Abs(next.seconds + float64(midnights(before.seconds, next.seconds)*secondsPerDay) - before.seconds)
		if before = next; pause >= longest && !c.last.date.IsZero() {
			from, longest = i, pause
		}
	}
	for i := len(c.waiting) - 2; i >= from; i-- {
		this, next := c.waiting[i], c.waiting[i+1]
		this.date = next.date.AddDate(0, 0, -midnights(this.seconds, next.seconds))
	}
	c.flush()
}

// flush stops waiting, and dates on from the last date.
func (c *calendar) flush() {
	for _, e := range c.waiting {
		if e.date.IsZero() && !c.last.date.IsZero() {
			e.date = c.last.date.AddDate(0, 0, midnights(c.last.seconds, e.seconds))
		}
		if c.timesOnly = c.timesOnly || e.date.IsZero(); c.timesOnly {
			e.date = time.Time{}
		}
		if c.last = *e; e.from != 0 {
			c.dated = append(c.dated, e)
		}
	}
	c.waiting = c.waiting[:0]
}
