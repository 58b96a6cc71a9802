package datasets

import (
	"bufio"
	"cmp"
	"container/heap"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/sheet"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// MaxStreamTracks is the most ids that Stream keeps a filter for.
const MaxStreamTracks = 100_000

// StreamOptions says how to read and filter a stream.
type StreamOptions struct {
	ReadOptions
	// Config must be complete: nothing can be estimated from rows yet to come.
	Config filter.Config
	// Filter.Lag holds each row back until its track has a row that much later, or ends.
	Filter filter.Options
	// DropIdle, if positive, ends a track once two rows running, of any ids, or its own next row
	// are more than this many seconds after its last. Its id then starts afresh if it returns. With no times, it counts the stream's rows.
	DropIdle float64
	// Note and Warn, if not nil, are told at once what Remarks would hold.
	Note, Warn func(string)
}

// Stream filters a log row by row and writes CSV, as ReadLog, filter.Run and
// Log.Write would. Its memory depends only on the number of ids and the lag, and it flushes
// whenever it has to wait for input. A row more than the lag before the newest of its
// track is reported, and written without an estimate, unless it shows that the newest was
// stamped wrongly. After an error in the input, the rows before it have all been written.
func Stream(ctx context.Context, w io.Writer, source Source, o StreamOptions) (filter.Summary, error) {
	if source.Reader == nil {
		return filter.Summary{}, errors.New("there is nothing to read")
	}
	const bufferBytes = 64 << 10
	st := &stream{options: o, out: bufio.NewWriterSize(w, bufferBytes), tracks: map[string]*liveTrack{}}
	if err := st.makeFilter(); err != nil {
		return filter.Summary{}, err
	}
	err := st.open(Source{source.Name, flushingReader{source.Reader, st.out}})
	if err == nil {
		err = st.EachRow(ctx, st.filterRow)
		err = cmp.Or(err, st.finishAll()) // a bad row loses none before it
		st.summary.Stale = max(0, st.summary.Missing-st.empty)
		st.WarnOfUnknownAnchors()
		st.ReportFaults()
		st.tell()
	}
	if flushErr := st.out.Flush(); flushErr != nil {
		return st.summary, flushErr
	}
	if err != nil {
		err = inFile(source.Name, err)
	}
	return st.summary, err
}

func (st *stream) makeFilter() (err error) {
	if o := st.options; o.Filter.Lag != 0 {
		st.lagged, err = filter.NewLagFilter(o.Config, o.Filter)
	} else {
		st.shared, err = newSharedFilter(o.Config, o.Filter)
	}
	return err
}

// flushingReader flushes the output before each read, which may wait.
type flushingReader struct {
	source io.Reader
	out    *bufio.Writer
}

func (f flushingReader) Read(p []byte) (int, error) {
	if err := f.out.Flush(); err != nil {
		return 0, err
	}
	return f.source.Read(p)
}

type stream struct {
	*sheet.Sheet
	options  StreamOptions
	out      *bufio.Writer
	cells    *cellWriter
	tracks   map[string]*liveTrack
	summary  filter.Summary
	row      filter.Measurement
	estimate filter.Estimate
	line     []byte
	// One of shared and lagged is nil. lagged has no rows: each track forks it.
	shared    *sharedFilter
	lagged    *filter.LagFilter
	idle      byIdleness // empty unless idle tracks are dropped
	lastStamp float64
	// read counts all rows, and empty those that were filtered and had no value.
	read, empty   int
	extras        streamExtras
	doubtedMarker bool
}

func (st *stream) open(source Source) (err error) {
	o := st.options
	stated := cmp.Or(o.Config.Axes, len(o.Config.Noise.Scale))
	o.Axes = cmp.Or(o.Axes, stated)
	if st.Sheet, err = sheet.Open(sheet.Source(source), sheet.Options(o.ReadOptions), true); err != nil {
		return err
	}
	if err := st.PlanLog(); err != nil {
		return err
	}
	if axes := len(st.Measured.Columns); axes != stated {
		return fmt.Errorf("the config has %d axes, but the measured columns are %s; choose with `Columns`", stated, st.List(st.Measured.Columns))
	}
	if st.DoubtfulID && st.NumbersRows(st.ID) {
		st.DropID("hardly repeats")
	}
	if st.Time != nil {
		if err := st.SettleClock(st.SampleTimes()); err != nil {
			return err
		}
	}
	st.Describe("measured")
	if err := cmp.Or(st.CheckAnchors(true), st.takeAngles()); err != nil {
		return err
	}
	st.tell()
	st.Faults.First = func(message string) {
		st.Warn("%s", message)
		st.tell()
	}
	motion := o.Config.Motion
	st.cells = newCellWriter(st.Sheet, motion.Model != filter.RandomWalk && motion.Model != filter.Matrices, len(motion.F))
	more, err := st.planExtras()
	if err != nil {
		return err
	}
	_, err = st.out.Write(appendHeader(nil, appendDistinct(st.cells.header(st.Sheet, st.TimeNames()), more)))
	return err
}

// tell passes on the remarks made so far.
func (st *stream) tell() {
	for i, listen := range []func(string){st.options.Note, st.options.Warn} {
		for _, remark := range [][]string{st.Remarks.Notes, st.Warnings}[i] {
			if listen != nil {
				listen(remark)
			}
		}
	}
	st.Remarks = sheet.Remarks{}
}

func (st *stream) filterRow(row table.Row) error {
	id := st.IDOf(row)
	var err error
	if st.row.Values, err = st.AppendValues(st.row.Values[:0], row, &st.Measured); err != nil {
		return err
	}
	if err := st.ReadReports(row, &st.row); err != nil {
		return err
	}
	if noise := &st.options.Config.Noise; st.OnlyConfidence() && noise.AccuracyFactor == 0 {
		st.row.Accuracy *= typicalSD(noise.Scale) // so that a row of full confidence has the config's scale
	}
	if err := st.ReadRaw(row, &st.row); err != nil {
		return err
	}
	text := rowText{kept: st.readExtras(row)}
	at, timed := table.Instant{Seconds: int64(st.read)}, true
	if st.read++; st.Time != nil {
		text.time = sheet.JoinCells(row, st.Time)
		if at, timed, err = st.Instant(text.time, row.Line); err != nil {
			return err
		}
	}
	if !timed {
		return st.write(id, text, nil, nil)
	}
	track, err := st.trackOf(id, at.Since(0), row.Line)
	if err != nil {
		return err
	}
	if st.Time == nil {
		at, text.time = table.Instant{Seconds: int64(track.rows)}, strconv.Itoa(track.rows)
	}
	st.doubtTime(track, at, row.Line)
	if err = st.settleClock(track, at, row.Line); err != nil {
		return err
	}
	switch err = st.step(track, at, text, row.Line); {
	case err == nil:
		return nil
	case errors.Is(err, filter.ErrLate):
		st.Faults.Add("late rows, which are written without an estimate", row.Line)
	case st.options.SkipBad:
		st.Faults.Add("rows that the filter refuses, which are written without an estimate", row.Line)
	default:
		return &table.Error{Line: row.Line, Cause: err.Error() + " (`SkipBad` passes over such rows)"}
	}
	return st.write(id, text, nil, nil)
}

func typicalSD(scale [][]float64) float64 {
	trace := 0.0
	for axis, row := range scale {
		trace += row[axis]
	}
	return math.Sqrt(trace / float64(len(scale)))
}

// trackOf returns the track of a row that comes at a time on the stream's clock.
func (st *stream) trackOf(id string, now float64, line int) (*liveTrack, error) {
	if err := st.dropIdle(now); err != nil {
		return nil, err
	}
	if track, ok := st.tracks[id]; ok {
		if idle := st.options.DropIdle; idle > 0 && now-track.heard > idle {
			return track, st.startAfterIdling(track, now, line)
		} else if idle > 0 && now > track.heard {
			track.heard = now
			heap.Fix(&st.idle, track.place)
		}
		return track, nil
	}
	if len(st.tracks) == MaxStreamTracks {
		return nil, fmt.Errorf("there are more than the limit of %d ids; if %s does not tell tracks apart, give `ID`; to forget those that have ended, give `DropIdle`",
			MaxStreamTracks, st.List([]int{st.ID}))
	}
	st.doubtNewID(id)
	track := st.newTrack()
	track.id, track.heard = strings.Clone(id), now
	if st.tracks[track.id] = track; st.options.DropIdle > 0 {
		heap.Push(&st.idle, track)
	}
	return track, nil
}

// step filters the current row, and writes the estimates that are then due.
func (st *stream) step(track *liveTrack, at table.Instant, text rowText, line int) error {
	if track.rows == 0 {
		track.origin, track.latest = sheet.OriginOf(at), math.Inf(-1)
	}
	// A late row must not move the plane.
	if st.row.Time = at.Since(track.origin); st.isLate(track, st.row.Time) {
		return filter.ErrLate
	}
	number := track.rows
	if st.Measured.Degrees != nil {
		var dropped bool
		if st.row.Rotation, dropped = track.Place(number, st.row.Values); dropped {
			st.Faults.Add(sheet.HalfPosition, line)
		}
		if track.PlaceAnchors(number, st.row.Readings); len(track.held) > 0 {
			track.Plane.Forget(track.held[0].row)
		} else {
			track.Plane.Forget(number)
		}
	}
	if track.latest = max(track.latest, st.row.Time); sheet.AllMissing(st.row.Values) && len(st.row.Readings) == 0 {
		st.empty++
	}
	if track.lagged != nil {
		due, err := track.lagged.Step(st.row)
		if err != nil {
			return err
		}
		if _, err := st.stepHeight(track); err != nil {
			return err
		}
		track.rows, track.held = number+1, append(track.held, heldCell{number, rowText{strings.Clone(text.time), text.kept}})
		return st.writeDue(track, due)
	}
	if err := st.shared.lendTo(track); err != nil {
		return err
	}
	estimate, err := st.shared.Step(st.row)
	if err != nil {
		return err
	}
	height, err := st.stepHeight(track)
	if err != nil {
		return err
	}
	track.rows++
	return st.writeEstimate(track, number, text, estimate, height)
}

func (st *stream) writeEstimate(track *liveTrack, row int, text rowText, estimate, height *filter.Estimate) error {
	st.estimate = *estimate
	if st.count(estimate); st.Measured.Degrees != nil {
		st.cells.localise(&st.estimate, &track.Plane, row, track.lagged != nil)
	}
	return st.write(track.id, text, &st.estimate, height)
}

func (st *stream) write(id string, text rowText, estimate, height *filter.Estimate) error {
	st.line = st.cells.appendEstimate(appendKey(st.line[:0], st.ID >= 0, id, text.time, max(1, len(st.Time))), estimate)
	st.line = append(append(appendHeight(st.line[:len(st.line)-1], st.extras.cells, height, st.Height), text.kept...), '\n')
	_, err := st.out.Write(st.line)
	return err
}

func (st *stream) count(e *filter.Estimate) {
	st.summary.Rows++
	if !e.Measured {
		st.summary.Missing++
	}
	if e.Outlier {
		st.summary.Outliers++
	}
	if e.Recovered {
		st.summary.Recoveries++
	}
}
