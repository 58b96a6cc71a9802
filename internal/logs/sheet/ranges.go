package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// ranges lists the columns of ranges, or of a range and its bearing.
type ranges struct {
	columns []int
	// Either the column anchor names each row's anchor, or anchorOf has one for each of columns.
	// Without both, there is a polar reading from the origin.
	anchor, bearing []int
	anchorOf        []int
	perUnit         []float64 // takes each column to the anchors' unit

	origins [][]float64 // of each anchor, as a reading has it
	heard   []bool
	unknown map[string]bool
}

var (
	rangeWords   = vocabularyOf("range ranges rng distance distances dist d r rho abstand entfernung")
	rangeFillers = vocabularyOf("to from a an measured meas raw uwb rtt twr ftm slant field")

	errNoRanges = errors.New("no ranges were found")
)

// planRanges finds the ranges that the options call for.
func (s *Sheet) planRanges() (err error) {
	o, r := s.options, &s.ranges
	if o.Anchors == nil && len(o.Polar) == 0 {
		return nil
	}
	if r.anchor, err = s.takeNamed("`AnchorColumn`", oneName(o.AnchorColumn)...); err != nil {
		return err
	}
	if len(o.Polar) > 0 {
		err = s.planPolar()
	} else {
		r.columns, s.Measured.Columns = s.Measured.Columns, nil
		err = s.findRanges()
	}
	if err != nil {
		return err
	}
	s.take(slices.Concat(r.columns, r.anchor)...)
	if err := s.settleMarks(slices.Concat(r.columns, r.bearing)); err != nil {
		return err
	}
	s.settleRangeUnits()
	return nil
}

func (s *Sheet) planPolar() error {
	columns, err := s.takeNamed("`Polar`", s.options.Polar...)
	if err != nil {
		return err
	}
	r, a := &s.ranges, s.options.Anchors
	r.columns, r.bearing = columns[:1], columns[1:]
	switch {
	case a == nil || s.findAnchorColumn():
	case len(a.names) == 1:
		r.anchorOf = []int{0}
	default:
		return fmt.Errorf("no column says from which anchor of %s each row is measured; name it with `AnchorColumn`", a.file)
	}
	return nil
}

// findRanges takes a column for each anchor, or one of anchors and one of ranges.
func (s *Sheet) findRanges() error {
	r, a := &s.ranges, s.options.Anchors
	named := r.columns
	if r.anchor == nil && len(named) != 1 {
		if s.findWideRanges(named); len(r.anchorOf) >= max(2, len(named)) {
			return nil
		}
		if len(named) == len(a.names) && len(r.anchorOf) == 0 {
			r.columns, r.anchorOf = named, a.all()
			s.Warn("%s are taken as the ranges to %s, in that order", s.List(named), listNames(a.names))
			return nil
		}
		r.columns, r.anchorOf = named, nil
	}
	switch {
	case len(named) > 1:
		return fmt.Errorf("`Columns` %s do not each name an anchor of %s, which has %s", s.List(named), a.file, listNames(a.names))
	case !s.findAnchorColumn():
		if s.findWideRanges(named); len(r.anchorOf) > 0 {
			return nil
		}
		return fmt.Errorf("%w among %s: give a column of anchors (`AnchorColumn`) and one of ranges, or a column named for each anchor of %s, which has %s",
			errNoRanges, s.List(s.where(func(int) bool { return true })), a.file, listNames(a.names))
	case named != nil:
		return nil
	}
	s.take(r.anchor...)
	r.columns = s.free(func(i int) bool {
		return s.names[i].isOnly(rangeWords, rangeFillers, anchorWords, lengthUnits) || !s.Named[i] && i == r.anchor[0]+1
	})
	if len(r.columns) == 0 {
		r.columns = slices.DeleteFunc(s.plainNumbers(), func(i int) bool { return s.timeRank(i) > notTime || s.names[i].hasAny(sideWords) })
	}
	switch {
	case len(r.columns) == 0:
		return fmt.Errorf("no column of ranges was found beside the anchors in %s; name it with `Columns`", s.List(r.anchor))
	case len(r.columns) > 1:
		return fmt.Errorf("the range may be any of %s; name it with `Columns`", s.List(r.columns))
	}
	return nil
}

func (a *Anchors) all() []int { return slices.Sorted(maps.Values(a.exact)) }

// findAnchorColumn looks for the anchors' names in the cells. Numbers such as 1 and 2
// are in many columns, so the column's own name decides between those that have them.
func (s *Sheet) findAnchorColumn() bool {
	if s.ranges.anchor != nil {
		return true
	}
	lists := func(i int) bool {
		return slices.ContainsFunc(s.Sample, func(row table.Row) bool { _, ok := s.options.Anchors.find(row.Cells[i]); return ok })
	}
	plain := func(i int) bool { return s.names[i].isOnly(anchorWords, idWords, idFillers, indexWords, rangeFillers) }
	for _, test := range []func(int) bool{
		func(i int) bool { return plain(i) && lists(i) },
		func(i int) bool { return lists(i) && (!s.isNumeric(i) || s.idRank(i) > notID && s.distinct(i) > 1) },
		func(i int) bool { return lists(i) && (s.names[i].isOnly(idWords) || !s.Named[i] && i == 1) },
		plain,
	} {
		if found := s.free(test); len(found) > 0 {
			s.ranges.anchor = found[:1]
			return true
		}
	}
	return false
}

// findWideRanges takes the columns, of those named or else of all, that are called after an anchor.
func (s *Sheet) findWideRanges(named []int) {
	r, a := &s.ranges, s.options.Anchors
	candidates := named
	if named == nil {
		candidates = s.free(func(i int) bool { return s.Named[i] && s.timeRank(i) < shortTime && (s.isNumeric(i) || s.isEmpty(i)) })
	}
	byWords := map[string]int{}
	for number, name := range a.names {
		byWords[anchorKey(splitName(name))] = number
	}
	var strangers []int
	r.columns, r.anchorOf = nil, nil
	for _, column := range candidates {
		number, ok := a.find(s.Header[column])
		if !ok {
			number, ok = byWords[anchorKey(s.names[column])]
		}
		// They are kept in the anchors' order, so that the order of the columns has no effect.
		if place, seen := slices.BinarySearch(r.anchorOf, number); ok && !seen {
			r.columns, r.anchorOf = slices.Insert(r.columns, place, column), slices.Insert(r.anchorOf, place, number)
		} else if name := s.names[column]; len(name) > 1 && (rangeWords[name[0]] || anchorWords[name[0]] || name[0] == "a") {
			strangers = append(strangers, column)
		}
	}
	if len(r.columns) > 1 && named == nil && strangers != nil {
		s.Warn("columns that name no anchor of %s, and are left out as unknown: %d (%s)", a.file, len(strangers), s.List(strangers))
	}
}

// anchorKey strips a name of the words that only say "range" or "anchor": range_A1_m, d1 and 01 are all 1.
func anchorKey(name words) string {
	for len(name) > 1 && lengthUnits[name[len(name)-1]] {
		name = name[:len(name)-1]
	}
	for len(name) > 1 && len(name[:1].without(rangeWords, rangeFillers, anchorWords)) == 0 {
		name = name[1:]
	}
	for len(name) > 1 && len(name[len(name)-1]) > 1 && rangeWords[name[len(name)-1]] {
		name = name[:len(name)-1]
	}
	return canonicalID(strings.Join(name, ""))
}

// settleRangeUnits converts ranges whose name has a unit. Anchors with none are taken
// to be in metres, unless their extent is nearer that of the ranges as they stand.
func (s *Sheet) settleRangeUnits() {
	r, a := &s.ranges, s.options.Anchors
	for _, column := range r.columns {
		factor := 1.0
		if own := s.names[column].metres(); a != nil && own != 0 {
			factor = own / cmp.Or(a.metres, 1)
			misfit := math.Log(median(s.sampleNumbers(column)) / a.spreads(a.all(), 2)[0])
			if a.metres == 0 && math.Abs(misfit) < math.Abs(misfit+math.Log(factor)) {
				factor = 1
			}
		}
		if r.perUnit = append(r.perUnit, factor); factor != 1 && column == r.columns[0] {
			s.note("the ranges are multiplied by %g, to be in the unit of %s", factor, a.file)
		}
	}
}

// settleOrigins fits the anchors to a track of some axes.
func (s *Sheet) settleOrigins(axes int) error {
	r, a, height := &s.ranges, s.options.Anchors, s.options.Height
	if a == nil {
		return nil
	}
	switch hasHeights := len(a.places[0]) == 3; {
	case a.geographic != (s.Measured.Degrees != nil):
		return fmt.Errorf("only one of the anchors in %s and the positions (%s) is in degrees", a.file, s.List(s.Measured.Columns))
	case (axes == 2 || s.options.Axes == 2) && hasHeights && height == nil && r.bearing == nil:
		return fmt.Errorf("the anchors in %s have heights, but the config or the positions have two axes; give the object's height with `Height`", a.file)
	case axes > 3 || axes < 2 || axes == 3 && (!hasHeights || height != nil):
		return fmt.Errorf("the track has %d axes, but ranges to the anchors in %s give %d", axes, a.file, s.rangeAxes())
	case s.options.Axes > 2 && s.options.Axes != axes:
		return fmt.Errorf("the config has %d axes, but ranges to the anchors in %s give %d", s.options.Axes, a.file, axes)
	case height != nil && !hasHeights:
		s.Warn("the anchors in %s have no heights, so `Height` counts from theirs", a.file)
	}
	r.heard, r.unknown = make([]bool, len(a.names)), map[string]bool{}
	for _, place := range a.places {
		origin := append(slices.Clone(place), 0)[:axes]
		if height != nil {
			origin = origin[:3]
			origin[2] -= *height
		}
		r.origins = append(r.origins, origin)
	}
	return nil
}

// rangeAxes returns the number of axes that the ranges alone call for.
func (s *Sheet) rangeAxes() int {
	if a := s.options.Anchors; a != nil && s.options.Height == nil && s.ranges.bearing == nil {
		return len(a.places[0])
	}
	return 2
}

// appendRanges appends a row's ranges. Their origins are shared, and in degrees on the globe.
func (s *Sheet) appendRanges(dst []filter.Reading, row table.Row, values *arena) ([]filter.Reading, error) {
	r := &s.ranges
	for i, column := range r.columns {
		distance, err := s.number(row, column, false)
		if err != nil {
			return dst, err
		}
		if distance <= 0 {
			s.Faults.Add("ranges that are negative or zero, which count as missing", row.Line)
		}
		reading := filter.Reading{Kind: filter.Range}
		if !(distance > 0) || !s.findOrigin(&reading, row, i) {
			continue
		}
		if distance *= r.perUnit[i]; r.bearing == nil {
			reading.Values = values.copy(distance)
		} else {
			bearing, err := s.degreesAt(row, r.bearing[0])
			if err != nil {
				return dst, err
			}
			reading.Kind, reading.Values = filter.Polar, values.copy(distance, bearing)
		}
		dst = append(dst, reading)
	}
	return dst, nil
}

// findOrigin sets the anchor of the range in one of a row's columns, and reports whether it is known.
func (s *Sheet) findOrigin(reading *filter.Reading, row table.Row, i int) bool {
	const mostNamed = 1000
	r, a := &s.ranges, s.options.Anchors
	var number int
	switch {
	case a == nil:
		return true
	case r.anchor == nil:
		number = r.anchorOf[i]
	default:
		name := row.Cells[r.anchor[0]]
		var known bool
		if number, known = a.find(name); !known {
			if !r.unknown[name] && len(r.unknown) < mostNamed {
				r.unknown[strings.Clone(name)] = true
			}
			s.Faults.Add("ranges to an unknown anchor, which count as missing", row.Line)
			return false
		}
	}
	reading.Anchor, reading.Origin, r.heard[number] = a.names[number], r.origins[number], true
	return true
}

// CheckAnchors warns of what the anchors leave open: those heard so far or, before any row, all.
func (s *Sheet) CheckAnchors(beforeRows bool) error {
	r, a := &s.ranges, s.options.Anchors
	if r.heard == nil {
		return nil
	}
	heard := slices.DeleteFunc(a.all(), func(i int) bool {
		return !r.heard[i] && (!beforeRows || r.anchor == nil && !slices.Contains(r.anchorOf, i))
	})
	if len(r.unknown) > 0 && len(heard) == 0 {
		return errors.New(s.unknownAnchors())
	}
	s.WarnOfUnknownAnchors()
	if r.bearing != nil || s.added == 0 || s.fused || len(heard) == 0 {
		return nil
	}
	if fault := a.layoutFault(heard, len(s.Measured.Columns)); len(heard) == 1 {
		return errors.New(fault)
	} else if fault != "" {
		s.Warn("%s", fault)
	}
	s.checkRangeSizes(a.spreads(heard, 2)[0])
	return nil
}

// WarnOfUnknownAnchors names those that the rows so far have had.
func (s *Sheet) WarnOfUnknownAnchors() {
	if len(s.ranges.unknown) > 0 {
		s.Warn("%s", s.unknownAnchors())
	}
}

func (s *Sheet) unknownAnchors() string {
	r, a := &s.ranges, s.options.Anchors
	return fmt.Sprintf("unknown anchors in %s: %s; %s has %s", s.List(r.anchor), listNames(slices.Sorted(maps.Keys(r.unknown))), a.file, listNames(a.names))
}

// checkRangeSizes catches ranges in another unit than the anchors.
func (s *Sheet) checkRangeSizes(extent float64) {
	const tooShort, tooLong = 1.0 / 30, 60
	var sizes []float64
	for i, column := range s.ranges.columns {
		for _, value := range s.sampleNumbers(column) {
			sizes = append(sizes, value*s.ranges.perUnit[i])
		}
	}
	if typical := median(sizes); len(sizes) > 10 && extent > 0 && (slices.Max(sizes) < tooShort*extent || typical > tooLong*extent) {
		s.Warn("a typical range is %.3g, and the anchors lie about %.3g from their centre; if the units differ, end the column's name in its own, such as _mm", typical, extent)
	}
}
