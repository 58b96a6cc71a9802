package sheet

import (
	"math"
	"slices"
	"strings"
)

var quaternionWords = vocabularyOf("q quat quaternion orientation")

// namePoses gives TUM's names to eight columns that have none, if the last four hold unit quaternions.
func (s *Sheet) namePoses() {
	names := strings.Fields("time x y z qx qy qz qw")
	if len(s.Header) != len(names) || slices.Contains(s.Named, true) || len(s.options.Columns)+len(s.options.Time) > 0 {
		return
	}
	squares := make([]float64, len(s.sampleNumbers(0)))
	for column := 4; column < len(names); column++ {
		numbers := s.sampleNumbers(column)
		if len(numbers) != len(squares) {
			return
		}
		for i, v := range numbers {
			squares[i] += v * v
		}
	}
	if len(squares) == 0 || slices.ContainsFunc(squares, func(square float64) bool { return math.Abs(square-1) > 0.01 }) {
		return
	}
	for i, name := range names {
		s.Header[i], s.Named[i], s.names[i] = name, true, splitName(name)
	}
	s.note("there is no header, and the rows look like TUM's poses: %s", strings.Join(names, ", "))
}

// planOrientation takes the columns of a quaternion, in the order x, y, z, w, if the frames are to be aligned.
func (s *Sheet) planOrientation() error {
	if s.options.Align != "frame" && s.options.Align != "all" {
		return nil
	}
	var columns []int
	for _, part := range []string{"x", "y", "z", "w"} {
		found := s.free(func(i int) bool {
			name := s.names[i]
			return (name.has("q"+part) || name.hasAny(quaternionWords) && name.has(part)) && !name.has("covariance")
		})
		if len(found) != 1 {
			return nil
		}
		columns = append(columns, found[0])
	}
	s.Orientation.Columns = columns
	s.note("orientation %s", s.List(columns))
	return s.settleMarks(columns)
}
