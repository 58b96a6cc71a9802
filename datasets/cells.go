package datasets

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/geo"
	"github.com/rkffit/rkffit/internal/logs/sheet"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// Estimates are written to positionDigits, or finer where the standard deviation
// calls for it, and everything else to otherDigits.
const (
	positionDigits = 9
	otherDigits    = 7
	degreePlaces   = 9 // 0.1 mm
)

// cellWriter writes estimates as the cells of a row. It is for one goroutine.
type cellWriter struct {
	axes    int
	order   []int // the axes, as their columns stand in the output
	degrees *sheet.Degrees
	rates   bool
	states  int
	// resampled rows are no measurements, and so have no weight.
	resampled bool

	position, rate, covariance []float64 // on the globe and in local axes
}

func newCellWriter(s *sheet.Sheet, rates bool, states int) *cellWriter {
	columns := s.Measured.Columns
	c := &cellWriter{axes: len(columns), degrees: s.Measured.Degrees, rates: rates, states: states}
	for axis := range columns {
		c.order = append(c.order, axis)
	}
	if c.degrees != nil && columns[1] < columns[0] {
		c.order[0], c.order[1] = 1, 0
	}
	return c
}

// header returns the names of the output's columns.
func (c *cellWriter) header(s *sheet.Sheet, timeNames []string) []string {
	var names []string
	add := func(name string) {
		for base, n := name, 2; slices.Contains(names, name); n++ {
			name = base + "_" + strconv.Itoa(n)
		}
		names = append(names, name)
	}
	if s.ID >= 0 && s.Named[s.ID] {
		add(s.Header[s.ID])
	} else if s.ID >= 0 {
		add("id")
	}
	for _, name := range timeNames {
		add(name)
	}
	values, axes := s.ValueNames(), s.AxisNames()
	for _, axis := range c.order {
		add(values[axis])
	}
	for _, name := range axes {
		if c.rates {
			add(name + "_rate")
		}
	}
	for _, name := range axes {
		add(name + "_sd")
	}
	for i, name := range axes {
		for _, other := range axes[i+1:] {
			add("cov_" + name + "_" + other)
		}
	}
	add("weight")
	add("outlier")
	for i := range c.states {
		add("state_" + strconv.Itoa(i+1))
	}
	return names
}

func appendHeader(dst []byte, names []string) []byte {
	for _, name := range names {
		dst = append(table.AppendCell(dst, name), ',')
	}
	dst[len(dst)-1] = '\n'
	return dst
}

// appendKey appends the id, if the log has ids, and the time, each with a comma.
func appendKey(dst []byte, hasID bool, id, time string, timeColumns int) []byte {
	if hasID {
		dst = append(table.AppendCell(dst, id), ',')
	}
	for range timeColumns - 1 {
		var part string
		part, time, _ = strings.Cut(time, table.Joint)
		dst = append(table.AppendCell(dst, part), ',')
	}
	return append(table.AppendCell(dst, time), ',')
}

// localise turns an estimate in a track's plane into degrees, with its rate and
// covariance along the local east and north. It is valid until the next call.
func (c *cellWriter) localise(e *filter.Estimate, plane *geo.Plane, row int, lookAhead bool) {
	point, rotation := plane.Locate(row, e.Position[0], e.Position[1], lookAhead)
	c.position = append(c.position[:0], e.Position...)
	c.covariance = append(c.covariance[:0], e.Covariance...)
	c.position[0], c.position[1] = point.Lon, point.Lat
	sin, cos := math.Sincos(rotation)
	turn := func(v []float64, i, j int) { v[i], v[j] = cos*v[i]+sin*v[j], cos*v[j]-sin*v[i] }
	for k := range c.axes {
		turn(c.covariance, k, c.axes+k)
	}
	for k := range c.axes {
		turn(c.covariance, k*c.axes, k*c.axes+1)
	}
	e.Position, e.Covariance = c.position, c.covariance
	if e.Rate != nil {
		c.rate = append(c.rate[:0], e.Rate...)
		turn(c.rate, 0, 1)
		e.Rate = c.rate
	}
}

// appendEstimate appends the rest of a CSV row. A nil estimate gives empty cells.
func (c *cellWriter) appendEstimate(dst []byte, e *filter.Estimate) []byte {
	if e == nil {
		return c.appendNothing(dst)
	}
	m := c.axes
	for _, axis := range c.order {
		dst = append(c.appendPosition(dst, e, axis), ',')
	}
	if c.rates {
		for _, rate := range e.Rate {
			dst = append(table.AppendSignificant(dst, rate, otherDigits), ',')
		}
	}
	for i := range m {
		dst = append(table.AppendSignificant(dst, math.Sqrt(e.Covariance[i*m+i]), otherDigits), ',')
	}
	for i := range m {
		for j := i + 1; j < m; j++ {
			// Digits beyond those of the variances are only rounding noise.
			size := math.Sqrt(e.Covariance[i*m+i]) * math.Sqrt(e.Covariance[j*m+j])
			dst = append(table.AppendDecimals(dst, e.Covariance[i*m+j], otherDigits-table.Exponent(size)), ',')
		}
	}
	dst = append(c.appendWeight(dst, e.Weight), ",0"...)
	if e.Outlier {
		dst[len(dst)-1] = '1'
	}
	for _, value := range e.State[:c.states] {
		dst = table.AppendSignificant(append(dst, ','), value, positionDigits+3)
	}
	return append(dst, '\n')
}

func (c *cellWriter) appendNothing(dst []byte) []byte {
	empty := 2*c.axes + c.axes*(c.axes-1)/2
	if c.rates {
		empty += c.axes
	}
	dst = c.appendWeight(append(dst, strings.Repeat(",", empty)...), 0)
	return append(dst, ",0"+strings.Repeat(",", c.states)+"\n"...)
}

func (c *cellWriter) appendWeight(dst []byte, weight float64) []byte {
	if c.resampled {
		return dst
	}
	return table.AppendSignificant(dst, weight, otherDigits)
}

func (c *cellWriter) appendPosition(dst []byte, e *filter.Estimate, axis int) []byte {
	value := e.Position[axis]
	if d := c.degrees; d != nil && axis < 2 {
		const halfPlace = 5e-10
		if axis == 0 && d.Eastward && value < -halfPlace {
			value += 360
		}
		return table.AppendDecimals(dst, value*d.PerDegree, degreePlaces-table.Exponent(d.PerDegree))
	}
	if d := c.degrees; d != nil && d.Millimetres && axis == 2 {
		return table.AppendDecimals(dst, value*1e3, 0)
	}
	const sdDigits = 5
	places := positionDigits - 1 - table.Exponent(value)
	if variance := e.Covariance[axis*c.axes+axis]; variance > 0 {
		sdPlaces := sdDigits - table.Exponent(variance)>>1
		places = min(max(places, sdPlaces), sdPlaces+positionDigits)
	}
	return table.AppendDecimals(dst, value, places)
}
