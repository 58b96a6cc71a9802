package selection

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// mostClasses bounds the classes that get a factor of their own. Rarer ones take the scale as it is.
const mostClasses = 16

// survey holds the sizes of a log from which all starting values and bounds follow, so
// that nothing depends on its units.
type survey struct {
	axes int
	step float64 // the median time between rows

	// By axis: the typical and the root-mean-square roughness, as an sd of white noise, and
	// the least sd that the values' resolution allows.
	rough, widest, finest []float64

	// accuracy and major are medians of what the sensor reports; 0 if it reports none.
	accuracy, major float64
	// classes are those of the rows that report neither, the commonest first.
	classes []string
}

func newSurvey(tracks []filter.Track) *survey {
	s := &survey{axes: tracks[0].Axes}
	var steps []float64
	for i := range tracks {
		for j := 1; j < tracks[i].Len(); j++ {
			steps = appendPositive(steps, tracks[i].Times[j]-tracks[i].Times[j-1])
		}
	}
	s.step = cmp.Or(special.Median(steps), 1)
	for axis := range s.axes {
		s.measureAxis(tracks, axis)
	}
	// An axis that never changes borrows the sizes of the quietest one that does.
	quietest := cmp.Or(slices.Max(s.rough), 1)
	for _, rough := range s.rough {
		quietest = min(quietest, cmp.Or(rough, quietest))
	}
	for axis, rough := range s.rough {
		if rough == 0 {
			s.rough[axis], s.widest[axis], s.finest[axis] = quietest, quietest, quietest*1e-3
		}
	}
	s.measureReports(tracks)
	return s
}

func (s *survey) measureAxis(tracks []filter.Track, axis int) {
	var bends, moves []float64
	pairs := 0
	for i := range tracks {
		var times, values []float64
		for j, time := range tracks[i].Times {
			if v := tracks[i].Values[j*s.axes+axis]; isNumber(v) {
				times, values = append(times, time), append(values, v)
			}
		}
		for j := 1; j < len(values); j++ {
			pairs++
			moves = appendPositive(moves, math.Abs(values[j]-values[j-1]))
			if j > 1 && times[j] > times[j-2] {
				// The middle value's distance from the line through its neighbours, for unit white noise.
				w := (times[j-1] - times[j-2]) / (times[j] - times[j-2])
				bend := values[j-1] - values[j-2] - w*(values[j]-values[j-2])
				bends = appendPositive(bends, math.Abs(bend)/math.Sqrt(1+w*w+(1-w)*(1-w)))
			}
		}
	}
	const medianOfHalfNormal, manyTies = 0.6745, 0.05
	rough := max(special.Median(bends)/medianOfHalfNormal, 1e-7*special.Median(moves))
	finest, squares := 1e-3*rough, 0.0
	if len(moves) > 0 && float64(pairs-len(moves)) > manyTies*float64(pairs) {
		finest = max(finest, min(rough, slices.Min(moves)/math.Sqrt(12))) // the sd of rounding
	}
	for _, bend := range bends {
		squares += bend * bend / float64(len(bends))
	}
	s.rough, s.finest = append(s.rough, rough), append(s.finest, finest)
	s.widest = append(s.widest, max(rough, math.Sqrt(squares)))
}

func (s *survey) measureReports(tracks []filter.Track) {
	var accuracies, majors []float64
	counts := map[string]int{}
	for i := range tracks {
		for j := range tracks[i].Len() {
			switch row := tracks[i].Row(j); {
			case row.Ellipse.Major > 0 && s.axes > 1:
				majors = appendPositive(majors, row.Ellipse.Major)
			case row.Accuracy > 0:
				accuracies = appendPositive(accuracies, row.Accuracy)
			case row.Class != "":
				counts[row.Class]++
			}
		}
	}
	s.accuracy, s.major = special.Median(accuracies), special.Median(majors)
	s.classes = slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b))
	})
	s.classes = s.classes[:min(len(s.classes), mostClasses)]
}

func appendPositive(list []float64, v float64) []float64 {
	if v > 0 && !math.IsInf(v, 0) {
		return append(list, v)
	}
	return list
}

// HasUnfittedReports reports whether the tracks say something of their rows for which a config has no factor.
// One that lists any classes is taken to list all that need a factor.
func HasUnfittedReports(tracks []filter.Track, stated *filter.Noise) bool {
	return slices.ContainsFunc(tracks, func(t filter.Track) bool {
		return t.Accuracy != nil && stated.AccuracyFactor == 0 || t.Ellipse != nil && stated.EllipseFactor == 0 ||
			t.Class != nil && len(stated.ClassFactors) == 0
	})
}
