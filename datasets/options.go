package datasets

import (
	"errors"
	"fmt"
	"io"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/sheet"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// Source is a file to read. Its format and encoding are told by its content.
type Source struct {
	Name   string // for messages
	Reader io.Reader
}

// ReadOptions settles what a file leaves open. The zero value works it all out.
// A column is given by its name, in any case, or by its number from 1.
type ReadOptions struct {
	// Columns lists the measured columns, and TruthColumns their true values.
	Columns, TruthColumns []string
	// Time is one column, several that hold the parts of a date, or "none".
	Time []string
	// TimeUnit is that of times given as numbers: s, ms, us, ns, min, h or d.
	TimeUnit string
	// TimeFormat is dmy, mdy, ymd or a strftime pattern; or gps or unix, for what the times count from.
	TimeFormat string
	// TimeZone is that of dates that state none, such as Europe/Berlin or +02:00. The default is UTC.
	TimeZone string
	// ID is the column that tells tracks apart, or "none".
	ID string

	// Accuracy, Class and Ellipse (semi-major axis, semi-minor axis, angle) are
	// what the sensor reports about each row. They are used when named, or found by ReportsFor.
	Accuracy, Class string
	Ellipse         []string
	// Confidence is a detector's score from 0 to 1, or "none". A row's accuracy is
	// divided by it, and a row whose score is under 0.05 is missing.
	Confidence string
	// ReportsFor, if not nil, is the noise that the config states. Unless a report is named,
	// those with plain names are then taken: all of them if the noise has no scale yet, and
	// otherwise those for which it has factors.
	ReportsFor *filter.Noise
	// KeepInvalid uses the rows that the log marks as having no fix.
	KeepInvalid bool

	// Coordinates is plane, degrees, degrees-e6, degrees-e7 or degrees-minutes (ddmm.mmm); or none, for columns that are no position.
	Coordinates string
	// Separator is comma, semicolon, tab, pipe or space.
	Separator string
	// Decimal is point or comma. It settles columns that can be read both ways.
	Decimal string
	// Encoding is a name such as windows-1250.
	Encoding string
	// Missing lists further cells that mean "no value", such as -9999.
	Missing []string
	// SkipBad counts an unreadable cell as missing, where it would be an error.
	SkipBad bool

	// Axes is the number of measured columns that a config calls for, or 0. It
	// decides between x,y and x,y,z.
	Axes int

	// Format names one that the content can't show: tum, kitti or mot.
	Format string
	// Sheet names the sheet of a workbook, the file in a zip archive or the list in JSON. Without it, one that names coordinates is read.
	Sheet string
	// Keep holds on to the columns that are no id, time or measurement, so that they are written too.
	Keep bool

	// Anchors says that the rows are ranges to them: a column of anchors and one of ranges, or a
	// column for each anchor. Columns and AnchorColumn name those that are not found. Height,
	// if not nil, is the object's, and leaves the track two axes.
	Anchors      *Anchors
	Height       *float64
	AnchorColumn string
	// Polar is the columns of a range and a bearing, from the origin or the row's anchor. Velocity is
	// those of a rate on each axis. Bearings and courses are in degrees clockwise from north or +y.
	Polar, Velocity []string
	// Speed and Course are the columns of a velocity too, and Sensor says which sensor gave each row.
	Speed, Course, Sensor string
	// Angle lists the measured columns that wrap, or is "none". Without it, plain names tell.
	Angle []string
	// Align is none, time, frame or all: what to estimate between a log and its truth, and to take out of the truth.
	Align string

	// MaxRows is the most rows that are held in memory, or 0 for 2,000,000 (6,000,000 at rest). Stream needs it only for XML, JSON and FIT.
	MaxRows int
}

// Validate reports an option that is wrong for any file.
func (o ReadOptions) Validate() error { return sheet.Options(o).Validate() }

// Remarks tells how files were read. Each line starts with the name of its file.
type Remarks struct {
	// Notes say what was taken.
	Notes []string `json:"notes,omitempty"`
	// Warnings say what was left out or is in doubt.
	Warnings []string `json:"warnings,omitempty"`
}

func (r *Remarks) add(more Remarks) {
	r.Notes = append(r.Notes, more.Notes...)
	r.Warnings = append(r.Warnings, more.Warnings...)
}

// inFile puts a file's name in front of an error.
func inFile(name string, err error) error {
	var placed *table.Error
	if errors.As(err, &placed) {
		return fmt.Errorf("%s, %w", name, err)
	}
	return fmt.Errorf("%s: %w", name, err)
}
