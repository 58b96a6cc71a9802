package datasets

import (
	"github.com/rkffit/rkffit/internal/logs/sheet"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// doubtNewID warns of an id that ReadLog, with all rows before it, might have dropped.
func (st *stream) doubtNewID(id string) {
	const suspicious, longRun = 1000, 4
	switch {
	case st.DoubtfulID && len(st.tracks) == suspicious && st.read == suspicious+1:
		st.Warn("%s has not repeated in %d rows; if it numbers rows and not tracks, give `ID` none", st.List([]int{st.ID}), suspicious)
	case len(st.tracks) == 1 && st.read > longRun && !st.doubtedMarker && st.MayMarkRows():
		st.doubtedMarker = true
		st.Warn("%s starts a second track with %s; if it only marks some rows of one track, give `ID` none", st.List([]int{st.ID}), table.Quote(id))
	}
	st.tell()
}

// doubtTime warns of times that ReadLog would mend or refuse. A live pipe can't wait to be sure, and should not stop.
func (st *stream) doubtTime(track *liveTrack, at table.Instant, line int) {
	if track.rows == 0 {
		return
	}
	const chance = 2
	switch step := at.Since(track.origin) - track.latest; {
	case step < 0 && st.MayChangeClocks() && sheet.StepsBackAsClocksDo(at.Seconds-int64(step), at.Seconds, 0):
		st.Faults.Add("rows whose time has stepped back, as at a clock change (`TimeZone` names the zone, such as Europe/Berlin)", line)
	case step == 0 && at.Fraction == 0 && st.row.Sensor == "" && len(st.row.Readings) == 0:
		if track.repeats++; track.repeats > chance && 10*track.repeats > track.rows {
			st.Faults.Add("rows that keep sharing a whole second, which a stream takes as simultaneous (filter the finished file to have them spread over it)", line)
		}
	}
}
