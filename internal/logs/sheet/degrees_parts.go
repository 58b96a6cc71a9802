package sheet

import (
	"math"
	"slices"

	"github.com/rkffit/rkffit/internal/logs/table"
)

var (
	// isHemisphere has a test for longitude and one for latitude.
	isHemisphere   = [2]func(string) bool{oneOf("e,w,east,west"), oneOf("n,s,north,south")}
	isSouthOrWest  = oneOf("s,w,south,west")
	hemisphereName = namePattern(`.*hem.*|(?:lat|lon|lng).*|(?:ns|ew|northsouth|eastwest)(?:ind|indicator)?`)
	sixtiethWords  = []vocabulary{vocabularyOf("min mins minute minutes"), vocabularyOf("sec secs second seconds")}
)

func (s *Sheet) holdsHemispheres(column int) bool {
	return s.mostly(column, isHemisphere[0]) || s.mostly(column, isHemisphere[1])
}

// hemisphereOf returns the column with the hemisphere of a coordinate, or -1: the next one, or else the nearest that is so named.
func (s *Sheet) hemisphereOf(column, axis int) int {
	found := s.where(func(i int) bool {
		return (i == column+1 || s.isCalled(i, hemisphereName)) && s.mostly(i, isHemisphere[axis])
	})
	if len(found) == 0 {
		return -1
	}
	distance := func(i int) int { return max(i-column-1, column+1-i) }
	return slices.MinFunc(found, func(a, b int) int { return distance(a) - distance(b) })
}

// sixtiethsAfter returns the columns of minutes and seconds that follow one of whole degrees.
func (s *Sheet) sixtiethsAfter(column int) (parts []int) {
	for _, unit := range sixtiethWords {
		next := column + 1 + len(parts)
		if next == len(s.Header) || !s.names[next].isOnly(unit, latitudeWords, longitudeWords, positionFillers) || !s.isNumeric(next) ||
			slices.Contains(s.Time, next) || !s.mostly(next-1, isWhole) {
			break
		}
		parts = append(parts, next)
	}
	return parts
}

// addSixtieths completes a row's longitude and latitude. The sign is that of the degrees, which may be -0.
func (s *Sheet) addSixtieths(values []float64, row table.Row, d *Degrees) error {
	for axis, columns := range d.sixtieths {
		for i, column := range columns {
			part, err := s.number(row, column, false)
			if err != nil {
				return err
			}
			values[axis] += math.Copysign(part/math.Pow(60, float64(i+1)), values[axis])
		}
	}
	return nil
}
