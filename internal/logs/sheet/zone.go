package sheet

import (
	"cmp"
	"time"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// Zone returns the zone whose midnights part the log's days: the one asked for, or else the log's own, or else UTC.
func (s *Sheet) Zone() *time.Location {
	if s.Clock == nil {
		return time.UTC
	}
	asked, _ := table.ZoneNamed(s.options.TimeZone) // Open has validated it
	return cmp.Or(asked, s.Clock.Zone, s.Clock.StatedZone())
}
