package sheet

import (
	"cmp"
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/logs/table"
)

var (
	heightWords = vocabularyOf("ele elev elevation alt altitude geoaltitude baroaltitude height z hae msl amsl höhe hoehe altitud altura")
	// heightFillers say what a height is measured from or by.
	heightFillers = vocabularyOf("above mean sea level ellipsoid ellipsoidal orthometric geo baro barometric pressure enhanced")
)

const millimetre = 1e-3

// Height is a column of heights beside a measured latitude and longitude.
type Height struct {
	Name string
	// Metres is the length of the column's unit.
	Metres float64
	Column int
}

// HasHeight reports whether the third axis is a height.
func (s *Sheet) HasHeight() bool {
	return len(s.Measured.Columns) > 2 && s.names[s.Measured.Columns[2]].hasAny(heightWords)
}

// MetresOfHeight returns the length of the unit of a column of heights.
func (s *Sheet) MetresOfHeight(column int) float64 {
	if metres := s.names[column].metres(); metres != 0 {
		return metres
	}
	// Google's latitudeE7 stands beside whole metres.
	if d := s.Measured.Degrees; d != nil && d.PerDegree == 1e7 && s.mostly(column, isWhole) && !s.names[s.Measured.Columns[1]].has("7") {
		return millimetre // as receivers and autopilots send them beside degrees × 1e7
	}
	return 1
}

// planHeight takes the height with the plainest name. A bad cell in it is no error.
func (s *Sheet) planHeight() {
	if s.Measured.Degrees == nil || len(s.Measured.Columns) != 2 {
		return
	}
	columns := s.free(func(i int) bool {
		name := s.names[i]
		// An elevation in degrees is a satellite's, and Argos states the height that it assumed.
		return name.isOnly(heightWords, heightFillers, positionFillers, lengthUnits) && !name.hasAny(angleUnits) && !name.has("argos") && s.isNumeric(i)
	})
	if len(columns) == 0 {
		return
	}
	column := slices.MinFunc(columns, func(a, b int) int {
		return cmp.Compare(len(s.names[a].without(lengthUnits)), len(s.names[b].without(lengthUnits)))
	})
	if s.settleMarks([]int{column}) == nil {
		s.Height, s.unasked[column] = &Height{s.Header[column], s.MetresOfHeight(column), column}, true
	}
}

// ReadHeight returns a row's height in metres, given the position that was read from it.
// A position that was there and counts as missing takes its height with it.
func (s *Sheet) ReadHeight(row table.Row, position []float64) float64 {
	if math.IsNaN(position[0]) && math.IsNaN(position[1]) && !s.isMissing(row.Cells[s.Measured.Columns[0]]) {
		return math.NaN()
	}
	height, _ := s.number(row, s.Height.Column, false) // an unasked column gives no error
	return height * s.Height.Metres
}
