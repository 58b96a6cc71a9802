package sheet

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/rkffit/rkffit/internal/logs/geo"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// Anchors is a table of the places that ranges are measured from. It is safe to share.
type Anchors struct {
	file  string
	names []string
	// places holds x, y and perhaps z; or longitude and latitude in degrees, and perhaps a height in metres.
	places     [][]float64
	geographic bool
	axisNames  []string
	metres     float64 // the length of the unit; 0 if the file does not say
	exact      map[string]int
	loose      map[string]int
}

var anchorWords = vocabularyOf("anchor anchors anc beacon ap bssid mac station responder transponder landmark receiver hydrophone radar node site bs")

// ReadAnchors reads a table with a name and a position in each row.
func ReadAnchors(ctx context.Context, source Source, o Options) (*Anchors, error) {
	s, err := Open(source, Options{Coordinates: o.Coordinates, Decimal: o.Decimal, Encoding: o.Encoding}, false)
	if err != nil {
		return nil, err
	}
	nameColumn, err := s.planAnchors()
	if err != nil {
		return nil, err
	}
	a := &Anchors{
		file: source.Name, geographic: s.Measured.Degrees != nil, axisNames: []string{"x", "y", "z"},
		metres: s.names[s.Measured.Columns[0]].metres(), exact: map[string]int{}, loose: map[string]int{},
	}
	if system, _ := axisReadings(s.names[s.Measured.Columns[0]]); a.geographic {
		a.axisNames, a.metres = []string{"lon", "lat", "alt"}, 1
	} else if system > geographicSystem {
		a.axisNames = []string{"east", "north", "up"}
	}
	return a, s.EachRow(ctx, func(row table.Row) error {
		place, err := s.AppendValues(nil, row, &s.Measured)
		if err != nil {
			return err
		}
		if s.Height != nil {
			place = append(place, s.ReadHeight(row, place))
		}
		if err := a.add(strings.Clone(table.Unguard(row.Cells[nameColumn])), place); err != nil {
			return &table.Error{Line: row.Line, Place: s.Faults.Place, Cause: err.Error()}
		}
		return nil
	})
}

// planAnchors finds the position, and returns the column of names.
func (s *Sheet) planAnchors() (nameColumn int, err error) {
	found, err := s.findPosition()
	if width := len(s.Header); !slices.Contains(s.Named, true) && (width == 3 || width == 4) {
		s.Measured.Columns, found = []int{1, 2, 3}[:width-1], true
		s.take(s.Measured.Columns...)
	}
	others := s.free(func(i int) bool { return !s.names[i].hasAny(heightWords) })
	if err != nil || !found || len(others) == 0 {
		return 0, fmt.Errorf("anchors need the columns anchor, x, y and perhaps z, or anchor, lat, lon and perhaps alt, but the columns are %s",
			s.List(s.where(func(int) bool { return true })))
	}
	if len(s.Measured.Columns) == 3 && s.isEmpty(s.Measured.Columns[2]) {
		s.Measured.Columns = s.Measured.Columns[:2]
	}
	if err := s.settleQuantity(&s.Measured, nil); err != nil {
		return 0, err
	}
	if s.planHeight(); s.Measured.Degrees == nil && len(s.Measured.Columns) == 2 {
		heights := s.free(func(i int) bool { return s.names[i].isOnly(heightWords, anchorWords, lengthUnits) && s.isNumeric(i) })
		s.Measured.Columns = append(s.Measured.Columns, heights[:min(1, len(heights))]...)
	}
	for _, telling := range []vocabulary{anchorWords, idWords, {"name": true, "label": true}} {
		if i := slices.IndexFunc(others, func(i int) bool { return s.names[i].hasAny(telling) }); i >= 0 {
			return others[i], nil
		}
	}
	return others[0], nil
}

func (a *Anchors) add(name string, place []float64) error {
	const most = 100_000
	earlier, seen := a.exact[name]
	switch {
	case name == "":
		return errors.New("the anchor has no name")
	case floats.HasNaN(place):
		return fmt.Errorf("anchor %s lacks a coordinate", table.Quote(name))
	case seen && slices.Equal(a.places[earlier], place):
		return nil
	case seen:
		return fmt.Errorf("anchor %s is listed twice, at different places", table.Quote(name))
	case len(a.names) == most:
		return fmt.Errorf("there are more than the limit of %d anchors", most)
	}
	a.exact[name], a.loose[looseName(name)] = len(a.names), len(a.names)
	a.names, a.places = append(a.names, name), append(a.places, place)
	return nil
}

func looseName(name string) string {
	return strings.ToLower(canonicalID(strings.Replace(name, ",", ".", 1)))
}

// find returns the number of an anchor, whatever a spreadsheet has done to its name.
func (a *Anchors) find(name string) (int, bool) {
	if i, ok := a.exact[name]; ok {
		return i, true
	}
	i, ok := a.loose[looseName(table.Unguard(name))]
	return i, ok
}

// listNames quotes the first few of some names.
func listNames(names []string) string {
	const most = 8
	var quoted []string
	for _, name := range names[:min(most, len(names))] {
		quoted = append(quoted, table.Quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}

// spreads returns the root mean square extent of some anchors along their principal axes, widest first.
func (a *Anchors) spreads(numbers []int, axes int) []float64 {
	spreads := make([]float64, axes)
	if len(numbers) < 2 {
		return spreads
	}
	places, first := mat.NewDense(len(numbers), axes, nil), a.places[numbers[0]]
	for i, number := range numbers {
		row := places.RawRowView(i)
		if copy(row, a.places[number]); a.geographic {
			row[0], row[1] = geo.Offset(geo.Point{Lon: first[0], Lat: first[1]}, geo.Point{Lon: row[0], Lat: row[1]})
		}
	}
	var components stat.PC
	if components.PrincipalComponents(places, nil) {
		for i, variance := range components.VarsTo(nil) {
			spreads[i] = math.Sqrt(variance)
		}
	}
	return spreads
}

// layoutFault says what ranges to some anchors leave open, or nothing.
func (a *Anchors) layoutFault(numbers []int, axes int) string {
	const flat = 0.02 // of the widest extent
	spreads := a.spreads(numbers, axes)
	var advice string
	if axes == 3 {
		advice = "; if the height is known, give `Height`"
	}
	switch count := len(numbers); {
	case count <= axes:
		return fmt.Sprintf("too few anchors: there are ranges to %d, and a position in %d dimensions takes %d, so the track may be mirrored or turned about them%s",
			count, axes, axes+1, advice)
	case spreads[1] <= flat*spreads[0]:
		return fmt.Sprintf("the %d anchors are in a line (collinear), so the ranges can't tell on which side of it the track lies", count)
	case axes == 3 && spreads[2] <= flat*spreads[0]:
		return fmt.Sprintf("the %d anchors are in one plane, so the ranges can't tell on which side of it the track lies%s", count, advice)
	}
	return ""
}
