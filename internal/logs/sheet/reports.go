package sheet

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// reports lists the columns in which a sensor states the error of each row.
type reports struct {
	accuracy  []int // one column, or one for each horizontal axis
	variances bool  // the accuracy's columns hold squares
	class     []int
	ellipse   []int
	// confidence is a detector's score, out of fullConfidence. If weighted, the accuracy is divided by it.
	confidence     []int
	fullConfidence float64
	weighted       bool

	// AccuracySD and EllipseSD are those of datasets.Log.
	AccuracySD, EllipseSD float64
}

// perRadius turns a horizontal accuracy into a standard deviation on each axis. Android's
// holds 68% of fixes, which is 1.51 sd; a root mean square, at √2 sd, is nearly the same.
const perRadius = 1 / 1.51

// namePattern matches a name without its unit, and without the words that only say whose it is.
func namePattern(expression string) *regexp.Regexp {
	return regexp.MustCompile(`^(?:` + expression + `)$`)
}

var ownerWords = vocabularyOf("field gps gnss argos eobs position pos location loc pose estimate estimated numerical")

func (s *Sheet) isCalled(column int, pattern *regexp.Regexp) bool {
	matches := func(name words) bool {
		return pattern.MatchString(strings.Join(name.without(ownerWords, lengthUnits), ""))
	}
	name, owner := s.names[column], s.positionOwner()
	return matches(name) || len(owner) > 0 && len(name) > len(owner) && slices.Equal(name[:len(owner)], owner) && matches(name[len(owner):])
}

// positionOwner returns the words with which the names of both axes start, such as a topic or a keypoint.
func (s *Sheet) positionOwner() words {
	if len(s.Measured.Columns) < 2 {
		return nil
	}
	first, second := s.names[s.Measured.Columns[0]], s.names[s.Measured.Columns[1]]
	shared := 0
	for shared < min(len(first), len(second)) && first[shared] == second[shared] {
		shared++
	}
	return first[:shared]
}

// called returns the free columns with such a name, and with values.
func (s *Sheet) called(pattern *regexp.Regexp) []int {
	return s.free(func(i int) bool { return s.isCalled(i, pattern) && !s.isEmpty(i) })
}

const sdName = `(?:sd|std|stddev|stdev|sigma)`

// accuracyKinds lists the plain names of an accuracy, the most telling first.
var accuracyKinds = []struct {
	names     []*regexp.Regexp
	sd        float64 // on each axis, for a value of 1; 0 for a dilution of precision
	variances bool
}{
	{[]*regexp.Regexp{namePattern(`covariance0`), namePattern(`covariance4`)}, 1, true},
	{[]*regexp.Regexp{namePattern(sdName + `(?:e|x|east|lon)|(?:x|east|lon)` + sdName), namePattern(sdName + `(?:n|y|north|lat)|(?:y|north|lat)` + sdName)}, 1, false},
	{[]*regexp.Regexp{namePattern(sdName)}, 1, false},
	{[]*regexp.Regexp{namePattern(`(?:h|hor|horiz|horizontal)(?:acc|accuracy|error)|accuracy(?:horizontal)?|eph|ehpe|errorradius`)}, perRadius, false},
	{[]*regexp.Regexp{movebankError}, perRadius, false},
	{[]*regexp.Regexp{namePattern(`hdop|horizontaldilution(?:ofprecision)?`)}, 0, false},
	{[]*regexp.Regexp{namePattern(`p?dop`)}, 0, false},
}

var (
	movebankError   = namePattern(`error`)
	ellipseNames    = []*regexp.Regexp{namePattern(`(?:error)?semimajor(?:axis)?|smaj`), namePattern(`(?:error)?semiminor(?:axis)?|smin`), namePattern(`(?:error)?(?:ellipse)?orient(?:ation)?|eor`)}
	argosClassName  = namePattern(`lc|class|quality`)
	argosClass      = regexp.MustCompile(`^(?:[0-3ABZG]|-[129])$`)
	confidenceName  = namePattern(`(?:detection|det|keypoint|instance)?(?:confidence|conf|likelihood|score|probability|prob|visibility)(?:score|pct|percent)?`)
	receiverIntName = namePattern(`hacc|eph|ehpe`)
)

// planReports takes the reports that the options name or, if they name none and ask for it, those
// with plain names. A noise that has its scale already gets only those for which it has factors.
func (s *Sheet) planReports() error {
	if err := s.settleMarks(slices.Concat(s.accuracy, s.ellipse, s.confidence)); err != nil {
		return err
	}
	noise, named := s.options.ReportsFor, s.accuracy != nil || s.class != nil || s.ellipse != nil
	if s.accuracy != nil {
		s.AccuracySD = s.namedAccuracySD()
	}
	open := noise != nil && len(noise.Scale) == 0
	if noise != nil && !named {
		if len(s.Measured.Columns) > 1 && (open || noise.EllipseFactor != 0) {
			s.ellipse = s.findAll(ellipseNames)
		}
		if open || len(noise.ClassFactors) > 0 {
			s.class = s.argosClasses()
		}
		if s.ellipse == nil && (open || noise.AccuracyFactor != 0) {
			s.findAccuracy()
		}
	}
	if s.ellipse != nil && s.isCalled(s.ellipse[0], ellipseNames[0]) {
		s.EllipseSD = s.inPositionUnits(s.ellipse[0]) / math.Sqrt2
	}
	err := s.planConfidence(noise != nil && !named && (open || noise.AccuracyFactor != 0))
	if found := slices.Concat(s.accuracy, s.class, s.ellipse); !named && found != nil {
		s.note("the sensor's own reports in %s weight the rows (`NoReports` leaves them out)", s.List(found))
	}
	s.warnOfUnusedFactors(noise)
	return err
}

// findAll returns a column of numbers for each name, or nil. A bad cell in one is no error.
func (s *Sheet) findAll(names []*regexp.Regexp) []int {
	var columns []int
	for _, name := range names {
		found := slices.DeleteFunc(s.called(name), func(i int) bool {
			return !s.isNumeric(i) || name == movebankError && !s.names[i].has("numerical")
		})
		if len(found) == 0 || s.settleMarks(found[:1]) != nil {
			return nil
		}
		columns, s.unasked[found[0]] = append(columns, found[0]), true
	}
	return columns
}

// findAccuracy passes over a kind that few rows have, if a later kind is far more complete.
func (s *Sheet) findAccuracy() {
	most := 0
	for _, kind := range accuracyKinds {
		columns := s.findAll(kind.names)
		if columns == nil || len(columns) > len(s.Measured.Columns) {
			continue
		}
		sizes := slices.DeleteFunc(s.sampleNumbers(columns[0]), func(v float64) bool { return v <= 0 })
		// AIS calls a flag of 0 or 1 its accuracy.
		isFlag := kind.sd == perRadius && s.mostly(columns[0], isWhole) && !slices.ContainsFunc(sizes, func(v float64) bool { return v != 1 })
		if len(sizes) > 2*most && !isFlag {
			most, s.accuracy, s.variances = len(sizes), columns, kind.variances
			s.AccuracySD = kind.sd * s.inPositionUnits(columns[0])
		}
	}
}

// namedAccuracySD knows a named column to be a length only by a plain name.
func (s *Sheet) namedAccuracySD() float64 {
	for _, kind := range accuracyKinds {
		if !kind.variances && slices.ContainsFunc(kind.names, func(name *regexp.Regexp) bool { return s.isCalled(s.accuracy[0], name) }) {
			return kind.sd * s.inPositionUnits(s.accuracy[0])
		}
	}
	return 0
}

// inPositionUnits returns the length of a column's unit in that of the positions, or 0 if it is in doubt.
func (s *Sheet) inPositionUnits(column int) float64 {
	own, position := s.names[column].metres(), s.names[s.Measured.Columns[0]].metres()
	if s.Measured.Degrees != nil {
		position = 1
	}
	switch {
	case s.names[column].hasAny(angleUnits), own == 0 && s.isCalled(column, receiverIntName) && s.mostly(column, isWhole):
		return 0 // as a receiver sends them, these are millimetres, centimetres or a hundred times the HDOP
	case own == 0 || position == 0:
		return 1
	}
	return own / position
}

// argosClasses returns the column of Argos location classes, or nil.
func (s *Sheet) argosClasses() []int {
	isArgos := slices.ContainsFunc(s.names, func(name words) bool { return name.has("argos") || name.has("ptt") })
	for _, column := range s.where(func(i int) bool { return s.isCalled(i, argosClassName) && s.mostly(i, argosClass.MatchString) }) {
		// AIS has classes A and B, and other sensors count their quality from 0.
		cells := strings.Join(s.Column(column), "")
		if isArgos || s.names[column].has("lc") || strings.ContainsAny(cells, "ABZ") && (strings.ContainsAny(cells, "0123") || len(s.names[column]) > 1) {
			return []int{column}
		}
	}
	return nil
}

// planConfidence finds a detector's score, which always marks lost rows, and weights the others if it is named or wanted.
func (s *Sheet) planConfidence(wanted bool) error {
	const aboveOne = 1.5 // the peak of a network's confidence map may pass 1
	s.weighted, s.fullConfidence = s.confidence != nil, 1
	if s.confidence == nil && s.options.Confidence == "" && s.Measured.Degrees == nil {
		s.confidence = s.findAll([]*regexp.Regexp{confidenceName})
	}
	if s.confidence == nil {
		return nil
	}
	scores := append(withoutPlaceholder(s.sampleNumbers(s.confidence[0])), 0)
	switch highest := slices.Max(scores); {
	case !s.weighted && highest > aboveOne && highest <= 100 && slices.Min(scores) >= 0 && s.holdsPercentages(s.confidence[0]):
		s.fullConfidence = 100
	case s.weighted && highest > 100:
		return &table.Error{Line: s.Sample[0].Line, Column: s.Header[s.confidence[0]], Cause: "`Confidence` takes scores from 0 to 1, or percentages"}
	case s.weighted && highest > aboveOne:
		s.fullConfidence = 100
	case !s.weighted && (highest > aboveOne || highest == 0 || slices.Min(scores) < 0):
		s.confidence = nil
	}
	s.weighted = s.confidence != nil && (s.weighted || wanted)
	return nil
}

// withoutPlaceholder drops what a logger writes for "none" among small numbers, such as −1 or 255:
// the one value that is negative or at least 99, unless there are several such values or no others.
func withoutPlaceholder(values []float64) []float64 {
	isUsual := func(v float64) bool { return v >= 0 && v < 99 }
	if others := slices.DeleteFunc(slices.Clone(values), isUsual); len(others) < len(values) && len(slices.Compact(others)) == 1 {
		return slices.DeleteFunc(values, func(v float64) bool { return !isUsual(v) })
	}
	return values
}

// holdsPercentages tells a score out of 100 from a distance or a game's score of the same name.
func (s *Sheet) holdsPercentages(column int) bool {
	name := s.names[column]
	return strings.Contains(s.Header[column], "%") || name.has("pct") || name.has("percent") ||
		name.has("confidence") && !name.hasAny(lengthUnits) && median(s.sampleNumbers(column)) > 50
}

func (s *Sheet) warnOfUnusedFactors(n *filter.Noise) {
	const unused = "the config has %s, which has no effect without %s"
	if n == nil {
		return
	}
	if n.AccuracyFactor != 0 && !s.hasAccuracy() {
		s.Warn(unused, "accuracy_factor", "`Accuracy` COL")
	}
	if n.EllipseFactor != 0 && s.ellipse == nil {
		s.Warn(unused, "ellipse_factor", "`Ellipse` MAJOR,MINOR,ANGLE")
	}
	if len(n.ClassFactors) > 0 && s.class == nil {
		s.Warn(unused, "class_factors", "`Class` COL")
	}
}

func (s *Sheet) hasAccuracy() bool { return s.accuracy != nil || s.weighted }

// OnlyConfidence reports whether the rows' accuracy is no more than 1/confidence.
func (s *Sheet) OnlyConfidence() bool { return s.accuracy == nil && s.weighted }

// ReadReports reads what the sensor says about a row.
func (s *Sheet) ReadReports(row table.Row, m *filter.Measurement) error {
	var numbers [3][3]float64
	for i, columns := range [...][]int{s.accuracy, s.ellipse, s.confidence} {
		for j, column := range columns {
			var err error
			if numbers[i][j], err = s.number(row, column, false); err != nil {
				return err
			}
		}
	}
	size, ellipse, confidence := numbers[0][0], numbers[1], numbers[2][0]/s.fullConfidence
	switch other := numbers[0][1]; {
	case s.variances:
		size = math.Sqrt((size + other) / 2)
	case len(s.accuracy) == 2 && size > 0:
		size = math.Hypot(size, other) / math.Sqrt2
	case s.OnlyConfidence():
		size = 1
	}
	if s.weighted && confidence >= 0 {
		size /= min(max(confidence, leastConfidence), 1)
	}
	m.Accuracy, m.Class, m.Ellipse = 0, "", filter.Ellipse{}
	if size > 0 {
		m.Accuracy = size
	}
	if ellipse[0] > 0 && ellipse[1] >= 0 && !math.IsNaN(ellipse[2]) {
		m.Ellipse = filter.Ellipse{Major: ellipse[0], Minor: ellipse[1], Angle: ellipse[2]}
	}
	if s.class != nil && !s.isMissing(row.Cells[s.class[0]]) {
		m.Class = row.Cells[s.class[0]]
	}
	return nil
}
