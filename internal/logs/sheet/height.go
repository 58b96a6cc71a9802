package sheet

import (
	"cmp"
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/logs/geo"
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

var downWords = vocabularyOf("down d ned depth frd")

// Upward returns the height of a position of three axes, and the direction of up there.
// That is along the third axis, unless the format, the names or the size of the numbers say otherwise.
func (s *Sheet) Upward() func(position [3]float64) (height float64, up [3]float64) {
	columns := s.Measured.Columns
	var up [3]float64
	down := slices.IndexFunc(columns, func(i int) bool { return s.Header[i] == s.Downward })
	switch third := s.names[columns[2]]; {
	case down >= 0:
		up[down] = -1
	case s.Measured.Degrees == nil && s.isEarthCentred():
		return geo.HeightAbove
	case third.hasAny(downWords), s.Measured.Degrees == nil && third.hasAny(zWords) && s.isPX4():
		up[2] = -1
	default:
		up[2] = 1
	}
	return func(p [3]float64) (float64, [3]float64) { return up[0]*p[0] + up[1]*p[1] + up[2]*p[2], up }
}

// isEarthCentred reports whether x, y and z are metres from the Earth's centre. A northing may be as large, but no height beside it is.
func (s *Sheet) isEarthCentred() bool {
	const atmosphere, highestFlight = 1e5, 2e4
	var p [3]float64
	for axis := range p {
		p[axis] = median(s.sampleNumbers(s.Measured.Columns[axis]))
	}
	height, _ := geo.HeightAbove(p)
	return math.Abs(height) < atmosphere && (p[2] > highestFlight || s.names[s.Measured.Columns[2]].has("ecef"))
}
