package sheet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// ReadFused reads logs of different sensors as one, in order of time. Each option applies to the files
// that have its columns. The result has the columns and the clock of the first file with a position.
func ReadFused(ctx context.Context, sources []Source, names []string, o Options) (*Records, error) {
	if o.Keep {
		return nil, errors.New("`Keep` takes one file, since several have different columns")
	}
	sheets, unused := make([]*Sheet, len(sources)), o.columnOptions()
	for i, source := range sources {
		s, err := Open(source, o, false)
		if err != nil {
			return nil, inFile(source.Name, err)
		}
		sheets[i], s.fused = s, true
		s.dropAbsentOptions(unused)
	}
	for _, option := range slices.Sorted(maps.Keys(unused)) {
		if names := unused[option].names(); len(names) > 0 && names[0] != noColumn {
			return nil, fmt.Errorf("`%s`: none of the files has %s", option, listNames(names))
		}
	}
	first, err := planFused(sheets)
	if err != nil {
		return nil, err
	}
	if err := checkPositions(sheets); err != nil {
		return nil, err
	}
	if o.Anchors != nil && !slices.ContainsFunc(sheets, func(s *Sheet) bool { return s.options.Anchors != nil }) {
		return nil, fmt.Errorf("none of the files has ranges to the anchors in %s", o.Anchors.file)
	}
	parts := make([]*Records, len(sheets))
	for i, s := range sheets {
		if parts[i], err = s.readPart(ctx, first); err != nil {
			return nil, inFile(s.Name, err)
		}
	}
	return fuse(parts, parts[slices.Index(sheets, first)], names)
}

func inFile(name string, err error) error { return fmt.Errorf("%s: %w", name, err) }

// columnOption is an option that names a list of columns, or one.
type columnOption struct {
	list *[]string
	one  *string
}

func (c columnOption) names() []string {
	if c.list != nil {
		return *c.list
	}
	return oneName(*c.one)
}

func (o *Options) columnOptions() map[string]columnOption {
	return map[string]columnOption{
		"Columns": {list: &o.Columns}, "TruthColumns": {list: &o.TruthColumns}, "Time": {list: &o.Time}, "Ellipse": {list: &o.Ellipse},
		"Polar": {list: &o.Polar}, "Velocity": {list: &o.Velocity}, "Angle": {list: &o.Angle},
		"ID": {one: &o.ID}, "Accuracy": {one: &o.Accuracy}, "Class": {one: &o.Class}, "Confidence": {one: &o.Confidence},
		"AnchorColumn": {one: &o.AnchorColumn}, "Speed": {one: &o.Speed}, "Course": {one: &o.Course}, "Sensor": {one: &o.Sensor},
	}
}

// dropAbsentOptions forgets the options whose columns the sheet lacks, and strikes the others from unused.
func (s *Sheet) dropAbsentOptions(unused map[string]columnOption) {
	for name, option := range s.options.columnOptions() {
		switch names := option.names(); {
		case slices.Equal(names, []string{noColumn}) || s.hasAll(names):
			delete(unused, name)
		case option.list != nil:
			*option.list = nil
		default:
			*option.one = ""
		}
	}
	if s.options.Speed == "" || s.options.Course == "" {
		s.options.Speed, s.options.Course = "", ""
	}
	if trial := *s; s.options.Anchors != nil && len(s.options.Polar) == 0 {
		trial.taken, trial.Remarks = make([]bool, len(s.taken)), Remarks{}
		if trial.takeOptions() == nil && errors.Is(trial.planRanges(), errNoRanges) || len(s.options.Columns) > 1 && len(s.axisGroups(false)) > 0 {
			s.options.Anchors, s.options.Height = nil, nil
		}
	}
}

// planFused plans the sheets with positions, then those with ranges, then those with velocities alone.
func planFused(sheets []*Sheet) (first *Sheet, err error) {
	rank := func(s *Sheet) int {
		switch o := s.options; {
		case o.Anchors != nil || len(o.Polar) > 0:
			return 1
		case (o.Speed != "" || len(o.Velocity) > 0) && len(o.Columns) == 0 && len(s.axisGroups(false)) == 0:
			return 2
		}
		return 0
	}
	sheets = slices.Clone(sheets)
	slices.SortStableFunc(sheets, func(a, b *Sheet) int { return rank(a) - rank(b) })
	for _, s := range sheets {
		if rank(s) == 2 {
			s.lender = first
		}
		if err := s.PlanLog(); err != nil {
			return nil, inFile(s.Name, err)
		}
		first, s.Height = cmp.Or(first, s), nil
	}
	flat := slices.ContainsFunc(sheets, func(s *Sheet) bool { return len(s.Measured.Columns) == 2 })
	for _, s := range sheets {
		if flat && len(s.Measured.Columns) == 3 && (s.OptionalTop || s.lender != nil) {
			s.DropTop("another file has two axes")
		}
	}
	return first, nil
}

// drivingWords name what a vehicle logs of its own driving.
var drivingWords = vocabularyOf("omega yaw pitch roll theta steering steer throttle rpm ticks wheel encoder")

// checkPositions refuses a file whose columns were taken for want of a position, and are named as something else, beside one that has a position.
func checkPositions(sheets []*Sheet) error {
	isOther := func(s *Sheet) bool {
		return s.lender == nil && len(s.options.Columns) == 0 && s.options.Anchors == nil && len(s.options.Polar) == 0 &&
			slices.ContainsFunc(s.Measured.Columns, func(i int) bool {
				return s.names[i].hasAny(otherQuantities) || s.hasOtherUnit(i) || axisOf(s.names[i]) < 0 && s.names[i].hasAny(drivingWords)
			})
	}
	if i := slices.IndexFunc(sheets, isOther); i >= 0 && slices.ContainsFunc(sheets, func(s *Sheet) bool { return !isOther(s) }) {
		s := sheets[i]
		return inFile(s.Name, fmt.Errorf("%s can't be a position. Name a velocity with `Velocity`, or a speed and its direction with `Speed` and `Course`; "+
			"if they are a position, name them with `Columns`", s.List(s.Measured.Columns)))
	}
	return nil
}

func (s *Sheet) readPart(ctx context.Context, first *Sheet) (*Records, error) {
	switch {
	case s.Time == nil:
		return nil, errors.New("no time column was found, and several files need one clock; name it with `Time`")
	case len(s.Measured.Columns) != len(first.Measured.Columns) || (s.Measured.Degrees == nil) != (first.Measured.Degrees == nil):
		return nil, fmt.Errorf("its position (%s) is not of the same kind as that of %s (%s); choose with `Columns`",
			s.List(s.Measured.Columns), first.Name, first.List(first.Measured.Columns))
	}
	r, err := s.readRecords(ctx)
	if err != nil {
		return nil, err
	}
	if err := r.CheckAnchors(false); err != nil {
		return nil, err
	}
	r.ByID() // counts the rows that are out of order
	r.Describe("measured")
	r.ReportFaults()
	return r, nil
}

// rowOf is a row of one of several files.
type rowOf struct{ part, row int }

func fuse(parts []*Records, first *Records, names []string) (*Records, error) {
	rows, err := mergedRows(parts, names)
	if err != nil {
		return nil, err
	}
	sheet := *first.Sheet
	sheet.Remarks, sheet.AccuracySD, sheet.EllipseSD = Remarks{}, 0, 0
	reader := *sheet.Reader
	sheet.Reader, reader.Original, reader.Faults = &reader, nil, table.Tally{}
	all := &Records{Sheet: &sheet, TimeCells: &textColumn{}, Count: len(rows)}
	var files []string
	for _, part := range parts {
		files = append(files, part.Name)
		all.Remarks.Notes, all.Warnings = append(all.Remarks.Notes, part.Remarks.Notes...), append(all.Warnings, part.Warnings...)
		if part.Truth.Columns != nil {
			all.Truth = part.Truth
		}
		if len(part.IDs.Texts) > 1 && slices.ContainsFunc(parts, func(other *Records) bool { return other.ID < 0 }) {
			return nil, fmt.Errorf("%s has %d tracks, but another file has no id column; name it with `ID`", part.Name, len(part.IDs.Texts))
		}
	}
	all.Name = strings.Join(files, " and ")
	oneTrack := !slices.ContainsFunc(parts, func(part *Records) bool { return len(part.IDs.Texts) > 1 })
	for _, at := range rows {
		part := parts[at.part]
		id := part.IDs.Texts[part.IDOfRow[at.row]]
		if oneTrack {
			id = first.IDs.Texts[0]
		}
		all.IDOfRow = append(all.IDOfRow, all.IDs.number(id))
		all.addTime(part, at.row, part == first)
		all.addRowOf(part, at.row, names[at.part])
	}
	all.dropAbsentColumns(parts)
	return all, nil
}

// mergedRows puts the rows in order of time, with those that have none last. It fills in the sensors' names.
func mergedRows(parts []*Records, names []string) (rows []rowOf, err error) {
	earliest, latest := make([]float64, len(parts)), make([]float64, len(parts))
	seconds := func(at rowOf) float64 {
		instant := parts[at.part].Instants[at.row]
		if math.IsNaN(instant.Fraction) {
			return math.Inf(1)
		}
		return instant.Since(parts[0].Instants[0].Seconds)
	}
	for i, part := range parts {
		if names[i] = cmp.Or(names[i], sensorName(part.Name)); slices.Contains(names[:i], names[i]) {
			return nil, fmt.Errorf("two files would both be the sensor %q; give them different names", names[i])
		}
		earliest[i], latest[i] = math.Inf(1), math.Inf(-1)
		for row := range part.Count {
			if rows = append(rows, rowOf{i, row}); !math.IsNaN(part.Instants[row].Fraction) {
				earliest[i], latest[i] = min(earliest[i], seconds(rowOf{i, row})), max(latest[i], seconds(rowOf{i, row}))
			}
		}
	}
	for i, part := range parts {
		overlaps := false
		for j := range parts {
			overlaps = overlaps || j != i && earliest[i] <= latest[j] && earliest[j] <= latest[i]
		}
		if !overlaps {
			return nil, fmt.Errorf("%s shares no time with the other files; several files are sensors on one track, so they need one clock, unit and time zone", part.Name)
		}
	}
	slices.SortStableFunc(rows, func(a, b rowOf) int { return cmp.Compare(seconds(a), seconds(b)) })
	return rows, nil
}

// addTime keeps a time's own text if the output's clock is its own, and else writes it by that clock.
func (r *Records) addTime(part *Records, row int, own bool) {
	at, cell := part.Instants[row], part.TimeCells.At(row)
	if !own && math.IsNaN(at.Fraction) {
		cell = ""
	} else if !own {
		cell = r.Clock.Format(time.Unix(at.Seconds, int64(math.Round(at.Fraction*1e9))))
	}
	r.Instants, r.Lines = append(r.Instants, at), append(r.Lines, part.Lines[row])
	r.TimeCells.add(cell)
}

func (r *Records) addRowOf(part *Records, row int, sensor string) {
	axes := len(r.Measured.Columns)
	r.Values = append(r.Values, part.Values[row*axes:][:axes]...)
	if part.Truth.Columns != nil {
		r.TruthValues = append(r.TruthValues, part.TruthValues[row*axes:][:axes]...)
	} else if r.Truth.Columns != nil {
		r.TruthValues = append(r.TruthValues, slices.Repeat([]float64{math.NaN()}, axes)...)
	}
	sensor = cmp.Or(entry(part.Sensors, row), sensor)
	readings := entry(part.Readings, row)
	for i := range readings {
		readings[i].Sensor = sensor
	}
	r.Sensors, r.Readings = append(r.Sensors, sensor), append(r.Readings, readings)
	r.Accuracies, r.Classes = append(r.Accuracies, entry(part.Accuracies, row)), append(r.Classes, entry(part.Classes, row))
	r.Ellipses = append(r.Ellipses, entry(part.Ellipses, row))
}

func entry[T any](column []T, row int) (value T) {
	if column != nil {
		value = column[row]
	}
	return value
}

func (r *Records) dropAbsentColumns(parts []*Records) {
	dropIfAbsent(&r.Readings, parts, func(part *Records) [][]filter.Reading { return part.Readings })
	dropIfAbsent(&r.Accuracies, parts, func(part *Records) []float64 { return part.Accuracies })
	dropIfAbsent(&r.Classes, parts, func(part *Records) []string { return part.Classes })
	dropIfAbsent(&r.Ellipses, parts, func(part *Records) []filter.Ellipse { return part.Ellipses })
}

func dropIfAbsent[T any](column *[]T, parts []*Records, of func(*Records) []T) {
	if !slices.ContainsFunc(parts, func(part *Records) bool { return of(part) != nil }) {
		*column = nil
	}
}

// sensorName makes a name from a file's: its base, without endings.
func sensorName(path string) string {
	name := path[strings.LastIndexAny(path, `/\`)+1:]
	name = strings.TrimSuffix(name, ".gz")
	if dot := strings.LastIndex(name, "."); dot > 0 {
		return name[:dot]
	}
	return name
}
