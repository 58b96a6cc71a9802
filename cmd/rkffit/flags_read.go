package main

import (
	"github.com/spf13/cobra"

	"github.com/rkffit/rkffit/datasets"
)

// addTableFlags adds the flags that settle how any file is read.
func addTableFlags(command *cobra.Command, o *datasets.ReadOptions) {
	flags := command.Flags()
	inSection(command, readingSection, func() {
		flags.StringSliceVar(&o.Columns, "columns", nil, "the measured columns `A,B`, by name or by number from 1")
		flags.StringVar(&o.Format, "format", "", "the `NAME` of a format that the content can't show: tum, kitti or mot")
		flags.StringVar(&o.Sheet, "sheet", "", "the `NAME` of the workbook's sheet, the archive's file or the JSON list to read")
		flags.StringVar(&o.Separator, "separator", "", "the `NAME` of what separates cells: comma, semicolon, tab, pipe or space")
		addChoiceFlag(command, &o.Decimal, "decimal", "the decimal mark", "point", "comma")
		flags.StringVar(&o.Encoding, "encoding", "", "the `NAME` of the text's encoding, such as windows-1250")
		flags.StringSliceVar(&o.Missing, "missing", nil, "further `TEXT,...` that means no value, such as -9999")
		flags.BoolVar(&o.SkipBad, "skip-bad", false, "count a cell that can't be read as missing, with a warning")
		flags.IntVar(&o.MaxRows, "max-rows", 0, "hold up to `N` rows of a file in memory (default 2000000)")
		flags.StringSliceVar(&o.Time, "time", nil, "the column `COL` of times, or DATE,TIME, or none")
		flags.StringVar(&o.ID, "id", "", "the column `COL` that tells tracks apart, or none")
	})
}

// addTrackFlags adds the flags that settle how a track is read.
func addTrackFlags(command *cobra.Command, o *datasets.ReadOptions) {
	addTableFlags(command, o)
	flags := command.Flags()
	inSection(command, readingSection, func() {
		flags.StringVar(&o.TimeUnit, "time-unit", "", "the `UNIT` of times that are numbers: s, ms, us, ns, min, h or d")
		flags.StringVar(&o.TimeFormat, "time-format", "", "the `FORMAT` of dates: dmy, mdy, ymd, gps, unix or a strftime pattern")
		flags.StringVar(&o.TimeZone, "time-zone", "", "the zone `NAME` of dates that state none, such as Europe/Berlin")
		addChoiceFlag(command, &o.Coordinates, "coordinates", "what the positions are", "plane", "degrees", "degrees-e6", "degrees-e7", "degrees-minutes", "none")
		flags.BoolVar(&o.KeepInvalid, "keep-invalid", false, "use the rows that the log marks as having no fix")
	})
}

// addSensorFlags adds the flags for what a sensor reports about each row.
func addSensorFlags(command *cobra.Command, o *datasets.ReadOptions) {
	flags := command.Flags()
	flags.StringVar(&o.Accuracy, "accuracy", "", "the column `COL` of each row's standard deviation or HDOP")
	flags.StringVar(&o.Class, "class", "", "the column `COL` of each row's quality class")
	flags.StringSliceVar(&o.Ellipse, "ellipse", nil, "the columns `MAJOR,MINOR,ANGLE` of each row's error ellipse")
	flags.StringVar(&o.Confidence, "confidence", "", "the column `COL` of a detector's score from 0 to 1, or none")
}

func addReportFlag(command *cobra.Command, path *string) {
	command.Flags().StringVar(path, "report", "", "write a page of plots and checks to `FILE.html`")
}
