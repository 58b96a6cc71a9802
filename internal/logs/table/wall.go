package table

import "time"

// StatedZone returns the offset that the clock's first cell states, or else UTC.
func (c *Clock) StatedZone() *time.Location {
	var s stamp
	if s.scan(c.example) && s.zoned {
		return time.FixedZone("", s.offset)
	}
	return time.UTC
}

// Shown returns a time as a clock in a zone shows it. A scale with a zero of its own, such as GPS time, has no zones.
func (c *Clock) Shown(t time.Time, zone *time.Location) time.Time {
	if c.scale != Plain {
		return c.asWritten(t)
	}
	t = c.UTC(t)
	return t.Add(time.Duration(offsetAt(zone, t.Unix())) * time.Second)
}

// Midnight returns the second, on the clock's scale, at which a day starts in a zone. Days count from 1970.
func (c *Clock) Midnight(day int64, zone *time.Location) int64 {
	first, second, exists := meanings(zone, day*secondsPerDay)
	if !exists { // the clocks skip midnight, which the offset before the change then gives
		first = day*secondsPerDay - offsetAt(zone, second-secondsPerDay)
	}
	return addLeaps(c.leaps, first)
}
