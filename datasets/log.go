package datasets

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/sheet"
	"github.com/rkffit/rkffit/internal/logs/table"
	"github.com/rkffit/rkffit/internal/screen"
)

// Log is a file of measurements, parted into tracks.
type Log struct {
	Remarks
	Name string
	// Rows counts the rows of the file, with any that are in no track.
	Rows int
	// Columns names the axes of the tracks.
	Columns []string
	// Geographic says that the file has latitudes and longitudes. The first two axes
	// are then east and north, in metres, in a plane of each track's own.
	Geographic bool
	// AccuracySD is the standard deviation on each axis, in the unit of the positions, that
	// an Accuracy of 1 stands for. It is 0 if the accuracy is only relative, as HDOP and a
	// confidence are. EllipseSD is the same for a semi-axis: 1/√2 for Argos.
	AccuracySD, EllipseSD float64

	// IDs has the id of each track, or one empty string if the file has none.
	IDs []string
	// Tracks are in the order in which the file first mentions them. Large times,
	// such as dates, count from the whole second in which the track starts.
	Tracks []filter.Track
	// Truth is nil, or has the truth for each track, on its clock and in its plane.
	Truth []filter.Track
	// Alignment is nil unless ReadOptions.Align asked for one. Truth then keeps only its Latency.
	Alignment *Alignment
	// Heights is nil unless a column of heights stands beside the measured latitude and longitude. It then
	// has for each track one of a single axis, in metres and at the same times, or an empty one.
	Heights []filter.Track
	// Angles lists the axes that wrap, for a config that lists none.
	Angles []filter.Angle
	// Plain says that the columns are quantities, and no position.
	Plain bool
	// Ahead makes Every go on for so long after each track's last row.
	Ahead time.Duration

	sheet        *sheet.Sheet
	origins      []int64
	unrollers    []sheet.Unroller // nil in a plane
	rows         outputRows
	fileRows     [][]int32   // for each row of each track
	orientations [][]float64 // for each track, nil or a quaternion a row
	kept         *sheet.Kept
	rowIDs       []string // every id, also those without a track
}

// outputRows lists rows to write, and where each finds its estimate.
type outputRows struct {
	places    []place
	timeNames []string
	timeCell  func(row int) string
}

// place is a row of a track's result. The track is -1 for a row without an estimate.
type place struct{ id, track, index int32 }

// ReadLog reads a log of one or more tracks.
func ReadLog(ctx context.Context, source Source, o ReadOptions) (*Log, error) {
	log, err := readLog(ctx, source, o)
	if err != nil {
		return nil, inFile(source.Name, err)
	}
	return log, nil
}

func readLog(ctx context.Context, source Source, o ReadOptions) (*Log, error) {
	r, err := sheet.ReadRows(ctx, sheet.Source(source), sheet.Options(o))
	if err != nil {
		return nil, err
	}
	log, err := checkedLog(r)
	if err != nil {
		return nil, err
	}
	if log.Truth != nil {
		if err := log.alignTruth(nil, o.Align, r.Warn); err != nil {
			return nil, err
		}
	}
	r.Describe("measured")
	r.ReportFaults()
	if r.Sensors == nil && !sheet.HasRanges(r.Readings) {
		log.warnOfSharedTimes()
	}
	log.Remarks = Remarks(r.Remarks)
	return log, nil
}

func checkedLog(r *sheet.Records) (_ *Log, err error) {
	log := newLog(r)
	if len(log.Tracks) == 0 {
		cause := fmt.Sprintf("no row has both a time and a value in %s; name other columns with `Columns` and `Time`", r.List(r.ValueColumns()))
		return nil, errors.New(strings.Join(append([]string{cause}, r.Faults.Lines()...), "; "))
	}
	r.CheckRates(log.Tracks)
	log.Angles, err = r.FindAngles(r.Values)
	return log, err
}

func newLog(r *sheet.Records) *Log {
	log := &Log{
		Name: r.Name, Rows: r.Count, Columns: r.AxisNames(), Geographic: r.Measured.Degrees != nil,
		Plain: r.IsPlain(), AccuracySD: r.AccuracySD, EllipseSD: r.EllipseSD,
		sheet: r.Sheet, kept: r.Kept, rowIDs: r.IDs.Texts,
		rows: outputRows{places: make([]place, r.Count), timeNames: r.TimeNames(), timeCell: r.TimeCells.At},
	}
	for row, id := range r.IDOfRow {
		log.rows.places[row] = place{id: id, track: -1}
	}
	axes := len(log.Columns)
	for id, rows := range r.ByID() {
		values, readings := sheet.Gather(r.Values, rows, axes), sheet.Gather(r.Readings, rows, 1)
		if (sheet.AllMissing(values) || log.Geographic && !sheet.HasFix(values, axes)) && !sheet.HasRanges(readings) {
			if len(rows) > 0 {
				r.Faults.Add("tracks without any value, which get no estimate", int(r.Lines[rows[0]]))
			}
			continue
		}
		for i, row := range rows {
			log.rows.places[row] = place{int32(id), int32(len(log.Tracks)), int32(i)}
		}
		origin := sheet.OriginOf(r.Instants[rows[0]])
		log.IDs, log.origins = append(log.IDs, r.IDs.Texts[id]), append(log.origins, origin)
		log.addTrack(r, rows, filter.Track{
			Axes: axes, Times: r.TimesOf(rows, origin), Values: values, Sensor: sheet.Gather(r.Sensors, rows, 1), Readings: readings,
			Accuracy: sheet.Gather(r.Accuracies, rows, 1), Class: sheet.Gather(r.Classes, rows, 1), Ellipse: sheet.Gather(r.Ellipses, rows, 1),
		})
	}
	return log
}

func (l *Log) addTrack(r *sheet.Records, rows []int32, track filter.Track) {
	if l.Geographic {
		var u sheet.Unroller
		track.Rotation = make([]float64, len(rows))
		for i, row := range rows {
			var dropped bool
			if track.Rotation[i], dropped = u.Place(i, track.Values[i*track.Axes:]); dropped {
				r.Faults.Add(sheet.HalfPosition, int(r.Lines[row]))
			}
			if track.Readings != nil {
				u.PlaceAnchors(i, track.Readings[i])
			}
		}
		l.unrollers = append(l.unrollers, u)
	}
	if !slices.ContainsFunc(track.Sensor, func(name string) bool { return name != track.Sensor[0] }) {
		if even := (screen.Fixes{Axes: track.Axes, Times: track.Times, Values: track.Values}).EvenTimes(); even != nil {
			track.Times = even
			r.Faults.Add("tracks whose stamps are far less regular than their motion, as times of arrival are; the estimates use evened times", int(r.Lines[rows[0]]))
		}
	}
	l.Tracks, l.fileRows = append(l.Tracks, track), append(l.fileRows, rows)
	l.orientations = append(l.orientations, sheet.Gather(r.Orientations, rows, 4))
	if r.Height != nil {
		heights := filter.Track{Axes: 1, Times: track.Times, Values: sheet.Gather(r.Heights, rows, 1)}
		if sheet.AllMissing(heights.Values) {
			heights = filter.Track{Axes: 1}
		}
		l.Heights = append(l.Heights, heights)
	}
	if r.Truth.Columns != nil {
		l.Truth = append(l.Truth, l.truthTrack(len(l.Tracks)-1, track.Times, sheet.Gather(r.TruthValues, rows, track.Axes)))
	}
}

// warnOfSharedTimes points out what may be several tracks, or times that lost their seconds.
func (l *Log) warnOfSharedTimes() {
	shared := 0
	for _, track := range l.Tracks {
		for i := 1; i < track.Len(); i++ {
			if track.Times[i] == track.Times[i-1] {
				shared++
			}
		}
	}
	if shared > 2 && 3*shared > l.Rows {
		l.sheet.Warn("%d of %d rows have the same time as another; if they belong to different tracks, give `ID`, "+
			"and if the times were rounded, save them in full", shared, l.Rows)
	}
}

// rowAt returns the last row of a track that is no later than a time, or its first.
func (l *Log) rowAt(track int, time float64) int {
	row, found := slices.BinarySearch(l.Tracks[track].Times, time)
	if found {
		return row
	}
	return max(0, row-1)
}

// clock returns the clock of the log, or one of seconds if it has no time column.
func (l *Log) clock() *table.Clock {
	if l.sheet.Clock != nil {
		return l.sheet.Clock
	}
	seconds, _ := table.UnitNamed("s")
	return table.NumberClock(seconds, '.')
}

// checkRead refuses a Log that did not come from ReadLog, or whose tracks were replaced.
func (l *Log) checkRead() error {
	if l == nil || l.sheet == nil || len(l.Tracks) != len(l.origins) || len(l.IDs) != len(l.origins) {
		return errors.New("the log is not as ReadLog gave it")
	}
	return nil
}
