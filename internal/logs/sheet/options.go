package sheet

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// Options is datasets.ReadOptions, which says what each field means.
type Options struct {
	Columns, TruthColumns, Time               []string
	TimeUnit, TimeFormat, TimeZone, ID        string
	Accuracy, Class                           string
	Ellipse                                   []string
	Confidence                                string
	ReportsFor                                *filter.Noise
	KeepInvalid                               bool
	Coordinates, Separator, Decimal, Encoding string
	Missing                                   []string
	SkipBad                                   bool
	Axes                                      int
	Format, Sheet                             string
	Keep                                      bool
	Anchors                                   *Anchors
	Height                                    *float64
	AnchorColumn                              string
	Polar, Velocity                           []string
	Speed, Course, Sensor                     string
	Angle                                     []string
	Align                                     string
	MaxRows                                   int
}

// Source is datasets.Source.
type Source struct {
	Name   string
	Reader io.Reader
}

// Remarks is datasets.Remarks.
type Remarks struct{ Notes, Warnings []string }

// The values of ReadOptions.Coordinates, and the word that turns a column off.
const (
	inPlane          = "plane"
	inDegrees        = "degrees"
	inDegreesE6      = "degrees-e6"
	inDegreesE7      = "degrees-e7"
	inDegreesMinutes = "degrees-minutes"
	noColumn         = "none"
)

var decimalMarks = map[string]byte{"": 0, "point": '.', ".": '.', "comma": ',', ",": ','}

// Validate reports an option that is wrong for any file.
func (o Options) Validate() error {
	_, knownUnit := table.UnitNamed(o.TimeUnit)
	_, knownMark := decimalMarks[o.Decimal]
	switch {
	case o.TimeUnit != "" && !knownUnit:
		return fmt.Errorf("`TimeUnit` %q is not one of s, ms, us, ns, min, h and d", o.TimeUnit)
	case o.MaxRows < 0:
		return fmt.Errorf("`MaxRows` must not be negative, but is %d", o.MaxRows)
	case !knownMark:
		return fmt.Errorf("`Decimal` %q is not point or comma", o.Decimal)
	case !slices.Contains([]string{"", inPlane, inDegrees, inDegreesE6, inDegreesE7, inDegreesMinutes, noColumn}, o.Coordinates):
		return fmt.Errorf("`Coordinates` %q is not one of plane, degrees, degrees-e6, degrees-e7, degrees-minutes and none", o.Coordinates)
	case !slices.Contains([]string{"", "none", "time", "frame", "all"}, o.Align):
		return fmt.Errorf("`Align` %q is not one of none, time, frame and all", o.Align)
	case len(o.Ellipse) != 0 && len(o.Ellipse) != 3:
		return errors.New("`Ellipse` takes three columns: MAJOR,MINOR,ANGLE")
	}
	if err := o.validateReadings(); err != nil {
		return err
	}
	if _, err := table.ZoneNamed(o.TimeZone); err != nil {
		return err
	}
	if err := table.CheckTimeFormat(o.TimeFormat); err != nil {
		return err
	}
	return table.Options{Separator: o.Separator, Encoding: o.Encoding}.Validate()
}
