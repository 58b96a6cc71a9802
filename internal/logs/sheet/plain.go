package sheet

import "slices"

// alongWords name a place along some line, or an angle, in a column that names no axis.
var alongWords = vocabularyOf("position pos location loc coord coords coordinate coordinates range distance dist displacement offset " +
	"altitude alt height elevation ele depth easting northing rechtswert hochwert along across lateral longitudinal horizontal vertical " +
	"column col row center centre centroid left top pixel pixels heading course bearing azimuth yaw roll angle")

// IsPlain reports whether the measured columns are quantities and no position: by the user's word, or because each is named in
// full as something else. Names of a letter or two, such as u and v, may well be axes.
func (s *Sheet) IsPlain() bool {
	if s.options.Coordinates != "" {
		return s.options.Coordinates == noColumn
	}
	return s.Measured.Degrees == nil && s.added == 0 && !s.fused && !slices.ContainsFunc(s.Measured.Columns, func(i int) bool {
		name := s.names[i]
		axis := axisOf(name)
		isOther := name.hasAny(otherQuantities) && len(name) > 1
		return !s.Named[i] || !isOther && (axis >= 0 || len(s.Header[i]) < 3 || name.hasAny(alongWords) || s.isLength(i))
	})
}
