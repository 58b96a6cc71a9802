package sheet

import (
	"fmt"
	"math"
	"slices"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/table"
)

var (
	// compassWords name an angle that runs from north. Other angleWords may be of either sign.
	compassWords = vocabularyOf("heading hdg course cog bearing azimuth compass kurs")
	angleWords   = vocabularyOf("yaw roll psi")
	// turnWords name an angle that is taken to wrap only if it is seen to.
	turnWords    = vocabularyOf("angle theta phi phase direction dir orientation rotation lon long longitude")
	angleFillers = vocabularyOf("true magnetic mag wind imu ship vessel vehicle angle euler")
	radianWords  = vocabularyOf("rad radian radians")
)

func (s *Sheet) degreesPerUnit(column int) float64 {
	if s.names[column].hasAny(radianWords) {
		return 180 / math.Pi
	}
	return 1
}

func (s *Sheet) degreesAt(row table.Row, column int) (float64, error) {
	value, err := s.number(row, column, false)
	return value * s.degreesPerUnit(column), err
}

// takeAngles adds the columns that the options call angles to the measured ones.
func (s *Sheet) takeAngles() (err error) {
	if slices.Equal(s.options.Angle, []string{noColumn}) {
		return nil
	}
	if s.angles, err = s.takeNamed("`Angle`", s.options.Angle...); err != nil {
		return err
	}
	for _, column := range s.angles {
		if !slices.Contains(s.Measured.Columns, column) {
			s.Measured.Columns, s.OptionalTop = append(s.Measured.Columns, column), false
		}
	}
	return nil
}

// FindAngles returns the measured axes that wrap, judged by their values: row after row, or the sample's if nil.
func (s *Sheet) FindAngles(values []float64) (angles []filter.Angle, err error) {
	const slack = 1.02 // for rounding, and for noise added after wrapping
	for axis, column := range s.Measured.Columns {
		name, stated := s.names[column], slices.Contains(s.angles, column)
		isPlain := name.isOnly(compassWords, angleFillers, angleUnits, positionFillers) || name.isOnly(angleWords, angleFillers, angleUnits, positionFillers)
		mayBe := name.hasAny(compassWords) || name.hasAny(angleWords) || name.hasAny(turnWords)
		if !stated && (len(s.options.Angle) > 0 || s.Measured.Degrees != nil && axis < 2 || !mayBe && len(s.Measured.Columns) > 1) {
			continue
		}
		if s.Measured.Degrees != nil && axis < 2 {
			return nil, fmt.Errorf("`Angle` %s is a longitude or a latitude, which needs no such option", s.List([]int{column}))
		}
		series := s.series(values, axis)
		low, high := extent(series)
		period, unit := periodOf(name, max(-low, high)/slack)
		// A name alone is not enough for values that have been unwrapped already, or for a first row of unknown unit.
		span, unsure := (high-low)/period, values == nil && period < 360 && !name.hasAny(angleUnits)
		if !stated && (span > slack+0.1 || max(-low, high) > (slack+0.1)*period || !isPlain && !isSeenToWrap(series, period) || unsure) {
			continue
		}
		if !stated && !mayBe {
			s.Warn("%s jumps by about %s, as an angle does; if it is one, give `Angle` %[1]s", s.List([]int{column}), unit)
			continue
		}
		angle := filter.Angle{Axis: axis + 1, Period: period}
		if high <= slack*period/2 && (low < 0 || !name.hasAny(compassWords)) {
			angle.From = -period / 2
		}
		angles = append(angles, angle)
		s.note("%s is an angle that wraps at %s (`Angle` none reads it as a plain number)", s.List([]int{column}), unit)
	}
	return angles, nil
}

// periodOf returns a whole turn, as a number and as text, by an angle's name or else its largest size.
func periodOf(name words, largest float64) (float64, string) {
	switch {
	case name.has("cdeg"):
		return 36000, "36000"
	case name.hasAny(radianWords), !name.hasAny(angleUnits) && largest <= 2*math.Pi:
		return 2 * math.Pi, "2π"
	}
	return 360, "360"
}

// isSeenToWrap reports whether values jump by nearly a period at least as often as by about half of it, which noise does not.
func isSeenToWrap(series []float64, period float64) bool {
	whole, half := 0, 0
	for i := 1; i < len(series); i++ {
		if step := math.Abs(series[i]-series[i-1]) / period; step > 0.8 {
			whole++
		} else if step > 0.4 && step < 0.6 {
			half++
		}
	}
	return whole > 0 && whole >= half
}

// series returns the values of an axis that are not missing.
func (s *Sheet) series(values []float64, axis int) (series []float64) {
	stride := len(s.Measured.Columns)
	if values == nil {
		values, axis, stride = s.sampleNumbers(s.Measured.Columns[axis]), 0, 1
	}
	for i := axis; i < len(values); i += stride {
		if !math.IsNaN(values[i]) {
			series = append(series, values[i])
		}
	}
	return series
}

func extent(series []float64) (low, high float64) {
	sorted := slices.Sorted(slices.Values(series))
	if len(sorted) == 0 {
		return 0, 0
	}
	// A few placeholders, such as the 511 of AIS, say nothing of the unit.
	few := len(sorted) / 200
	return sorted[few], sorted[len(sorted)-1-few]
}
