// Package formats decodes the kinds of log that are not plain delimited text, one a file.
package formats

import "github.com/rkffit/rkffit/internal/logs/table"

// All lists the formats, in the order in which they are asked to recognise a file.
var All = []table.Format{
	gpxFormat,
	nmeaFormat,
	table.CSV,
}
