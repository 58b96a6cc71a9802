package datasets

import (
	"fmt"
	"strconv"
	"time"
)

// Day is a day of a track, from one midnight to the next on the track's own clock.
type Day struct {
	// Name is a date such as 2024-03-05 or, if the times have no date, the count of whole days from their zero.
	Name     string
	From, To float64
}

// Days returns the days from that of a track's first row to that of its last. Their midnights are
// those of the TimeZone that the log was read with, or else of its first time's own offset, or else of UTC.
func (l *Log) Days(track int) ([]Day, error) {
	if err := l.checkRead(); err != nil {
		return nil, err
	}
	if track < 0 || track >= len(l.Tracks) {
		return nil, fmt.Errorf("%s has no track %d", l.Name, track)
	}
	if l.sheet.Time == nil {
		return nil, fmt.Errorf("%s has no times, and so no days; name their column with `Time`", l.Name)
	}
	times := l.Tracks[track].Times
	first, last := l.timeOf(track, times[0]), l.timeOf(track, times[len(times)-1])
	if !isWritable(first) || !isWritable(last) {
		return nil, fmt.Errorf("%s has times outside the years 1 to 9999, and so no days; if they are not seconds, give `TimeUnit`", l.Name)
	}
	const daySeconds = 86400
	clock, zone := l.clock(), l.sheet.Zone()
	if !l.hasDates(track) {
		zone = clock.StatedZone()
	}
	midnight := func(day int64) float64 { return float64(clock.Midnight(day, zone) - l.origins[track]) }
	var days []Day
	// No zone is more than a day from UTC, and the division rounds up before 1970.
	for n := first.Unix()/daySeconds - 2; midnight(n) <= times[len(times)-1]; n++ {
		day := Day{strconv.FormatInt(n, 10), midnight(n), midnight(n + 1)}
		if l.hasDates(track) {
			day.Name = time.Unix(n*daySeconds, 0).UTC().Format(time.DateOnly)
		}
		if day.To > max(day.From, times[0]) {
			days = append(days, day)
		}
	}
	return days, nil
}

// hasDates reports whether a track's times name days, or are large enough to count from 1970.
func (l *Log) hasDates(track int) bool {
	const from1973 = 1e8
	return l.clock().Dated || l.timeOf(track, l.Tracks[track].Times[0]).Unix() >= from1973
}
