package calibration

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// mostClasses bounds the classes that get a factor of their own. Rarer ones take the scale as it is.
const mostClasses = 16

// gapSteps is how many median steps make a gap.
const gapSteps = 10

// survey holds the sizes of a log from which all starting values and bounds follow, so
// that nothing depends on its units.
type survey struct {
	axes int
	step float64 // the median time between rows

	// units is each axis's roughness: the sd of white noise that would give its typical jitter. Axes share
	// one, unless they are so unlike that they hardly measure the same thing. centre is each one's median.
	units, centre []float64
	unlike        bool
	// roughness is each axis's own, or 0 if it never changes.
	roughness []float64
	// widest is the root-mean-square roughness, in those units. rounding is the sd of the error of rounding, in the log's own.
	widest, rounding float64
	// In those units too: stride is the typical move in a step, travel the part of it that lasts, and extent the spread of the positions.
	stride, travel, extent float64
	// longestMemory bounds, in steps, how long a velocity is trusted.
	longestMemory float64
	// longestRun is the most steps that the log goes on without a gap.
	longestRun float64

	// These are medians of what the sensor reports; 0 if it reports none.
	accuracy, major, meanSemiAxis float64
	// classes are those of the rows that report neither, the commonest first.
	classes []string
}

// newSurvey measures a sample of some tracks.
func newSurvey(tracks, whole []filter.Track) *survey {
	s := &survey{axes: tracks[0].Axes, widest: 1, extent: 1}
	var steps []float64
	tracks = slices.Clone(tracks)
	for i := range tracks {
		// Each absurd value spoils three bends, so a few would spoil their median.
		fixes := fixesOf(&tracks[i])
		tracks[i].Values = fixes.Without(fixes.Absurd())
		for j := 1; j < tracks[i].Len(); j++ {
			steps = appendPositive(steps, tracks[i].Times[j]-tracks[i].Times[j-1])
		}
	}
	s.step = cmp.Or(special.Median(steps), 1)
	s.measureRounding(tracks)
	for axis := range s.axes {
		s.measureAxis(tracks, axis)
	}
	s.roughness = slices.Clone(s.units)
	// An axis that never changes borrows the unit of the quietest one that does.
	quietest, logSum := cmp.Or(slices.Max(s.units), 1), 0.0
	for _, unit := range s.units {
		quietest = min(quietest, cmp.Or(unit, quietest))
	}
	for axis, unit := range s.units {
		s.units[axis] = cmp.Or(unit, quietest)
		logSum += math.Log(s.units[axis])
	}
	const alike = 10
	if s.unlike = slices.Max(s.units) > alike*quietest; !s.unlike {
		s.units = slices.Repeat([]float64{math.Exp(logSum / float64(s.axes))}, s.axes)
	}
	s.measureReports(tracks)
	s.measureGaps(whole)
	return s
}

// measureGaps bounds the memory of a velocity. A log can't show that one outlasts its longest run of
// rows, and trusting it across a far longer gap would swing the path out in a loop.
func (s *survey) measureGaps(tracks []filter.Track) {
	run, gap := s.step, s.step
	for i := range tracks {
		times := tracks[i].Times
		for j, from := 1, 0; j < len(times); j++ {
			if step := times[j] - times[j-1]; step > gapSteps*s.step {
				gap, from = max(gap, step), j
			}
			run = max(run, times[j]-times[from])
		}
	}
	s.longestRun = run / s.step
	s.longestMemory = min(1e6, run/s.step*max(1, math.Pow(10*run/gap, 4)))
}

func (s *survey) measureAxis(tracks []filter.Track, axis int) {
	const span = 10 // rows over which travel outgrows the noise
	var bends, moves, travels, all []float64
	for i := range tracks {
		var times, values []float64
		for j, time := range tracks[i].Times {
			if v := tracks[i].Values[j*s.axes+axis]; isNumber(v) {
				times, values = append(times, time), append(values, v)
			}
		}
		all = append(all, values...)
		for j := 1; j < len(values); j++ {
			moves = appendPositive(moves, math.Abs(values[j]-values[j-1]))
			if j >= span && times[j] > times[j-span] {
				travels = append(travels, math.Abs(values[j]-values[j-span])*s.step/(times[j]-times[j-span]))
			}
			if j > 1 && times[j] > times[j-2] {
				// The middle value's distance from the line through its neighbours, for unit white noise.
				w := (times[j-1] - times[j-2]) / (times[j] - times[j-2])
				bend := values[j-1] - values[j-2] - w*(values[j]-values[j-2])
				bends = appendPositive(bends, math.Abs(bend)/math.Sqrt(1+w*w+(1-w)*(1-w)))
			}
		}
	}
	const medianOfHalfNormal = 0.6745
	rough := max(special.Median(bends)/medianOfHalfNormal, 1e-7*special.Median(moves), s.rounding)
	if s.units, s.centre = append(s.units, rough), append(s.centre, special.Median(all)); rough == 0 {
		return
	}
	slices.Sort(all)
	s.extent = max(s.extent, (all[len(all)*9/10]-all[len(all)/10])/2/rough)
	s.stride = max(s.stride, special.Median(moves)/rough)
	s.travel = max(s.travel, special.Median(travels)/rough)
	s.widest = max(s.widest, floats.Norm(bends, 2)/math.Sqrt(float64(len(bends)+1))/rough)
}

func (s *survey) measureRounding(tracks []filter.Track) {
	var steps []float64
	for i := range tracks {
		if fixes, _ := fixesOf(&tracks[i]).Whole(); len(fixes.Times) > LeastRows {
			steps = append(steps, fixes.Resolution())
		}
	}
	s.rounding = special.Median(steps) / math.Sqrt(12)
}

func (s *survey) measureReports(tracks []filter.Track) {
	var accuracies, majors, semiAxes []float64
	counts := map[string]int{}
	for i := range tracks {
		for j := range tracks[i].Len() {
			switch row := tracks[i].Row(j); {
			case row.Ellipse.Major > 0 && s.axes > 1:
				majors = appendPositive(majors, row.Ellipse.Major)
				semiAxes = appendPositive(semiAxes, math.Sqrt(row.Ellipse.Major*row.Ellipse.Minor))
			case row.Accuracy > 0:
				accuracies = appendPositive(accuracies, row.Accuracy)
			case row.Class != "":
				counts[row.Class]++
			}
		}
	}
	s.accuracy, s.major, s.meanSemiAxis = special.Median(accuracies), special.Median(majors), special.Median(semiAxes)
	s.classes = commonest(counts, LeastRows, mostClasses)
}

// commonest returns up to most of the names that are not empty and were counted at least some times, the most frequent first.
func commonest(counts map[string]int, least, most int) []string {
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(counts)), func(name string) bool { return name == "" || counts[name] < least })
	slices.SortStableFunc(names, func(a, b string) int { return counts[b] - counts[a] })
	return names[:min(most, len(names))]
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
