package sheet

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/geo"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// aisNoLongitude is what AIS sends for a longitude that is not available.
const aisNoLongitude = 181

// leastScaled is the smallest coordinate that is taken for degrees × 1e7.
const leastScaled = 1e5

// Degrees says how a pair of columns gives longitude and latitude.
type Degrees struct {
	PerDegree   float64  // units of the file
	minutes     bool     // the last two digits before the point are minutes
	hemispheres [2]int   // columns of E/W and N/S, or -1
	sixtieths   [2][]int // columns of minutes and seconds, beside whole degrees
	// Millimetres says that the third column is a height in those. It is read as metres, like east and north.
	Millimetres bool
	// Eastward says that longitudes run from 0 to 360.
	Eastward bool
	// awayFromZero says that the track is far from 0,0, which loggers write for "no fix".
	awayFromZero bool
	// pastDateLine says that the first rows show such longitudes, so that 181 may be one.
	pastDateLine bool
	// scaleOpen says that no position has been seen yet to tell the scale by.
	scaleOpen bool
}

// settleCoordinates decides whether a quantity is in degrees, and then puts its longitude first.
func (s *Sheet) settleCoordinates(q *quantity, like *quantity) error {
	named := func(v vocabulary) int {
		return slices.IndexFunc(q.Columns, func(i int) bool { return s.names[i].hasAny(v) && !s.hasOtherUnit(i) })
	}
	lon, lat := named(longitudeWords), named(latitudeWords)
	byName := lon >= 0 && lat >= 0 && lon != lat && !s.isLength(q.Columns[lon])
	stated := s.options.Coordinates != ""
	if s.options.Coordinates == inPlane || s.options.Coordinates == noColumn || !byName && !stated && (like == nil || like.Degrees == nil) {
		return nil
	}
	if len(q.Columns) < 2 {
		return fmt.Errorf("degrees need two columns, latitude and longitude, but there is only %s", s.List(q.Columns))
	}
	if !byName {
		if lon, lat = 1, 0; named(xWords) == 0 || named(eastWords) == 0 {
			lon, lat = 0, 1
		}
	}
	first := []int{q.Columns[lon], q.Columns[lat]}
	q.Columns = slices.Concat(first, slices.DeleteFunc(q.Columns, func(i int) bool { return slices.Contains(first, i) }))
	q.Degrees = &Degrees{hemispheres: [2]int{-1, -1}}
	for axis, column := range first {
		q.Degrees.sixtieths[axis] = s.sixtiethsAfter(column)
		q.Degrees.hemispheres[axis] = s.hemisphereOf(column+len(q.Degrees.sixtieths[axis]), axis)
	}
	err := s.settleScale(q)
	if q == &s.Measured && s.HasHeight() && s.MetresOfHeight(q.Columns[2]) == millimetre {
		q.Degrees.Millimetres = true
		s.note("%s is taken as millimetres; its rate and standard deviation are in metres", s.List(q.Columns[2:3]))
	} else if q != &s.Measured && len(q.Columns) > 2 {
		q.Degrees.Millimetres = q.Degrees.PerDegree == 1e7 && like.Degrees != nil && like.Degrees.Millimetres || s.names[q.Columns[2]].metres() == millimetre
	}
	return err
}

func (s *Sheet) settleScale(q *quantity) error {
	nonZero := func(column int) []float64 {
		return slices.DeleteFunc(s.sampleNumbers(column), func(v float64) bool { return v == 0 || v == 91 || v == 181 || v == 91e7 || v == 181e7 })
	}
	lon, lat := median(nonZero(q.Columns[0])), median(nonZero(q.Columns[1]))
	d, name := q.Degrees, s.names[q.Columns[1]]
	size := max(lon, lat)
	scaled := size > leastScaled && s.options.Coordinates == "" && s.looksScaled(q)
	switch {
	case name.has("rad") || name.has("radians"):
		d.PerDegree = math.Pi / 180
	case name.has("semicircles"), scaled && s.names[q.Columns[0]].String() == "position long": // FIT's field
		d.PerDegree = (1 << 31) / 180.0
	case scaled && name.has("6"), s.options.Coordinates == inDegreesE6 && (s.companion == nil || size > 360):
		d.PerDegree = 1e6
	case scaled && lat <= 90e6 && lon <= 180e6 && !name.has("7") && !s.isReceiversOwn():
		d.PerDegree = 1e6 // × 1e7 would put it in or near the Gulf of Guinea
		s.Warn("%s are taken as degrees × 1e6; if they are × 1e7, give `Coordinates` degrees-e7", s.List(q.Columns[:2]))
	case s.options.Coordinates == inDegreesE7 && (s.companion == nil || size > 360 || size == 0), scaled:
		d.PerDegree = 1e7
	default:
		d.PerDegree = 1
	}
	if d.minutes = d.PerDegree == 1 && s.holdsMinutes(q); d.minutes {
		lon, lat = lon/100, lat/100
	}
	if lat > 90*d.PerDegree || lon > 360*d.PerDegree {
		return fmt.Errorf("latitude %s and longitude %s hold values such as %.10g and %.10g, which are not degrees; "+
			"if they are swapped, mend the file; if they are in degrees and minutes, give `Coordinates` degrees-minutes; if they are lengths, give `Coordinates` plane; "+
			"if they are scaled by 1e7, give `Coordinates` degrees-e7", s.List(q.Columns[1:2]), s.List(q.Columns[:1]), lat, lon)
	}
	d.pastDateLine = !d.minutes && slices.ContainsFunc(s.sampleNumbers(q.Columns[0]), func(v float64) bool {
		return v > 180*d.PerDegree && v <= 360*d.PerDegree && v != aisNoLongitude*d.PerDegree
	})
	// A receiver that starts without a fix may write only zeros for a long time.
	unseen := lon == 0 && lat == 0
	d.awayFromZero = unseen || max(lon, lat) > d.PerDegree
	d.scaleOpen = unseen && d.PerDegree == 1 && s.options.Coordinates == ""
	return nil
}

// isReceiversOwn reports whether the log has the fields of MAVLink, PX4 or u-blox, all of which scale degrees by 1e7.
func (s *Sheet) isReceiversOwn() bool {
	return s.isPX4() || len(s.where(func(i int) bool {
		return s.isCalled(i, receiverIntName) || s.isCalled(i, fixTypeName) || s.names[i].has("boot")
	})) > 0
}

// holdsMinutes reports whether positions are ddmm.mmm, as in NMEA. Unasked, that takes the
// letters of hemispheres or leading zeros, and too many digits for degrees.
func (s *Sheet) holdsMinutes(q *quantity) bool {
	digits := func(cell string) string {
		return strings.TrimLeft(cell[:strings.IndexAny(cell+".", ".,")], "NSEW+- ")
	}
	lon, lat := q.Columns[0], q.Columns[1]
	tooLong := s.mostly(lon, func(cell string) bool { return len(digits(cell)) > 3 && isWhole(digits(cell)) }) ||
		s.mostly(lat, func(cell string) bool { return len(digits(cell)) > 2 && isWhole(digits(cell)) })
	if s.options.Coordinates == inDegreesMinutes {
		return s.companion == nil && q == &s.Measured || tooLong // the truth may be in plain degrees
	}
	marked := q.Degrees.hemispheres[1] >= 0 || !s.isNumeric(lat) || s.mostly(lon, func(cell string) bool { return strings.HasPrefix(digits(cell), "0") })
	return s.options.Coordinates == "" && tooLong && marked && !slices.ContainsFunc(append(s.sampleNumbers(lon), s.sampleNumbers(lat)...), func(v float64) bool {
		_, ok := table.FromDegreesMinutes(v)
		return !ok
	})
}

// looksScaled tells degrees × 1e7 from metres under the same names: they are whole,
// as a receiver sends them, or too large for a map.
func (s *Sheet) looksScaled(q *quantity) bool {
	const largestMap = 2.1e7
	return s.mostly(q.Columns[1], isWhole) || median(s.sampleNumbers(q.Columns[0])) > largestMap || median(s.sampleNumbers(q.Columns[1])) > largestMap
}

// convert turns the first two values of a row into plain degrees, or NaN.
func (d *Degrees) convert(values []float64, row table.Row, faults *table.Tally) {
	if size := math.Abs(values[0]) + math.Abs(values[1]); d.scaleOpen && size > 0 {
		if d.scaleOpen = false; size > leastScaled {
			d.PerDegree = 1e7
		}
	}
	if d.Millimetres {
		values[2] *= millimetre
	}
	for axis, column := range d.hemispheres {
		if d.minutes && !math.IsNaN(values[axis]) {
			var ok bool
			if values[axis], ok = table.FromDegreesMinutes(values[axis]); !ok {
				values[axis] = math.Inf(1) // off the globe
			}
		}
		if values[axis] /= d.PerDegree; column >= 0 && isSouthOrWest(row.Cells[column]) {
			values[axis] = -math.Abs(values[axis])
		}
	}
	switch lon, lat := values[0], values[1]; {
	case lon == aisNoLongitude && !d.Eastward && !d.pastDateLine, math.Abs(lat) > 90 || lon < -180 || lon > 360:
		faults.Add("positions off the globe, which count as missing", row.Line)
		values[0], values[1] = math.NaN(), math.NaN()
	case lon == 0 && lat == 0 && d.awayFromZero:
		faults.Add("positions of exactly 0,0 far from the track, which count as missing", row.Line)
		values[0], values[1] = math.NaN(), math.NaN()
	case !math.IsNaN(lon + lat):
		d.Eastward = d.Eastward || lon > 180
		d.awayFromZero = math.Abs(lon) > 1 || math.Abs(lat) > 1
	}
}

func (d *Degrees) describe() string {
	if d.minutes {
		return "degrees and minutes, and written in degrees"
	}
	switch d.PerDegree {
	case 1:
		return "degrees"
	case 1e6:
		return "degrees × 1e6"
	case 1e7:
		return "degrees × 1e7"
	case math.Pi / 180:
		return "radians"
	}
	return "semicircles"
}

// HasFix reports whether some row has both longitude and latitude.
func HasFix(values []float64, axes int) bool {
	for row := range slices.Chunk(values, axes) {
		if !math.IsNaN(row[0] + row[1]) {
			return true
		}
	}
	return false
}

// Unroller lays the fixes of one track out in its plane.
type Unroller struct {
	Plane    geo.Plane
	last     geo.Point
	rotation float64
}

// Place turns longitude and latitude, the first two values, into metres, and returns
// the row's rotation. It also reports whether half a position had to be dropped.
func (u *Unroller) Place(row int, values []float64) (rotation float64, dropped bool) {
	noLon, noLat := math.IsNaN(values[0]), math.IsNaN(values[1])
	if !noLon && !noLat {
		u.last = geo.Point{Lon: values[0], Lat: values[1]}
		at := u.Plane.Add(row, u.last)
		values[0], values[1], u.rotation = at.X, at.Y, at.Rotation
		return u.rotation, false
	}
	// One coordinate gives one axis only while the plane's axes point east and north.
	const aligned = 0.01
	usable := noLon != noLat && !u.Plane.Empty() && math.Abs(u.rotation) < aligned
	lon, lat := values[0], values[1]
	values[0], values[1] = math.NaN(), math.NaN()
	if usable && noLat {
		values[0] = u.Plane.Beside(geo.Point{Lon: lon, Lat: u.last.Lat}).X
	} else if usable {
		values[1] = u.Plane.Beside(geo.Point{Lon: u.last.Lon, Lat: lat}).Y
	}
	return u.rotation, noLon != noLat && !usable
}

// HalfPosition is the fault of a row that Place drops.
const HalfPosition = "rows with only one of latitude and longitude that could not be placed, which count as missing"
