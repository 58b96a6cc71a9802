package table

import (
	"fmt"
	"regexp"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // for machines without a database of zones
)

// ZoneNamed returns a zone such as Europe/Berlin, UTC or +02:00, and nil for no name.
func ZoneNamed(name string) (*time.Location, error) {
	if name == "" {
		return nil, nil
	}
	if offset, ok := offsetNamed(name); ok && (strings.ContainsAny(name, "+-") || offset == 0 && len(name) <= len("UTC") && !strings.EqualFold(name, "WET")) {
		return time.FixedZone(name, offset), nil
	}
	if zone, err := time.LoadLocation(name); err == nil && !strings.HasPrefix(strings.ToLower(name), "local") {
		return zone, nil
	}
	return nil, fmt.Errorf("`TimeZone` %q is not a zone such as Europe/Berlin, UTC or +02:00", name)
}

// zoneInText matches an offset from UTC, or capitals in brackets.
var zoneInText = regexp.MustCompile(`(?i:utc|gmt) ?([+-]\d\d?(?::?\d\d)?)\b|[(\[]([A-Z]{3,4})[)\]]`)

// ZoneIn returns the zone other than UTC that a heading states, or nil.
func ZoneIn(heading string) *time.Location {
	if found := zoneInText.FindStringSubmatch(heading); found != nil {
		if offset, ok := offsetNamed(found[1] + found[2]); ok && offset != 0 {
			return time.FixedZone(found[0], offset)
		}
	}
	return nil
}

// offsetNamed returns the seconds east of a zone such as CEST or +03.
func offsetNamed(name string) (int, bool) {
	var s stamp
	ok := s.scan("00:00 " + name)
	return s.offset, ok && s.zoned
}

func offsetAt(zone *time.Location, utc int64) int64 {
	_, offset := time.Unix(utc, 0).In(zone).Zone()
	return int64(offset)
}

// meanings returns the times of UTC at which a zone's clocks show a local time. They
// differ in the hour that comes twice, and do not exist in the hour that is skipped.
func meanings(zone *time.Location, local int64) (first, second int64, exists bool) {
	first, second = local-offsetAt(zone, local-secondsPerDay), local-offsetAt(zone, local+secondsPerDay)
	if first+offsetAt(zone, first) != local {
		first = second
	} else if second+offsetAt(zone, second) != local {
		second = first
	}
	return first, second, first+offsetAt(zone, first) == local
}

// fromLocal takes an hour that comes twice in the order of the file: the first pass,
// until that would put a row well before the last, or repeat an hourly one.
func (c *Clock) fromLocal(local int64) (int64, error) {
	utc, second, exists := meanings(c.Zone, local)
	if !exists {
		return 0, fmt.Errorf("does not exist in %s, whose clocks skip it; check `TimeZone`", c.Zone)
	}
	const disorder = 300 // seconds by which a row may simply be late
	shift, back := second-utc, c.latest-utc
	switch {
	case !c.started || back > secondsPerDay:
	case c.step < 0: // the file runs backwards
		if 2*back > shift && (back != shift || c.step > -shift) {
			utc = second
		}
	case back > disorder, back == 0 && c.step >= shift, back > -shift && offsetAt(c.Zone, c.latest) == local-second:
		utc = second
	}
	if c.started {
		c.step = utc - c.latest
	}
	c.latest, c.started = utc, true
	return utc, nil
}

// seasonalZones has a zone for each common rule of summer time.
var seasonalZones = sync.OnceValue(func() (zones []*time.Location) {
	for name := range strings.FieldsSeq("Europe/London Europe/Berlin Europe/Helsinki America/New_York America/Santiago " +
		"Australia/Sydney Pacific/Auckland Asia/Jerusalem Africa/Cairo") {
		if zone, err := time.LoadLocation(name); err == nil {
			zones = append(zones, zone)
		}
	}
	return zones
})

// ClocksChangeAt reports whether, somewhere, a local time comes twice or is skipped.
func ClocksChangeAt(local int64) (twice, skipped bool) {
	for _, zone := range seasonalZones() {
		first, second, exists := meanings(zone, local)
		twice, skipped = twice || exists && first != second, skipped || !exists
	}
	return twice, skipped
}
