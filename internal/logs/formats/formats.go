// Package formats decodes the kinds of log that are not plain delimited text, one a file.
//
// A format that has no names of its own calls its columns time, lat, lon and ele (in metres).
package formats

import "github.com/rkffit/rkffit/internal/logs/table"

// All lists the formats, in the order in which they are asked to recognise a file.
var All = []table.Format{
	fitFormat,
	parquetFormat,
	zipFormat,
	gpxFormat,
	tcxFormat,
	kmlFormat,
	otherMarkup,
	jsonFormat,
	labelledJSONFormat,
	gnssLoggerFormat, // before NMEA, whose sentences it may hold
	igcFormat,
	pltFormat,
	rtklibFormat,
	deepLabCutFormat,
	sleapFormat,
	nmeaFormat,
	arduPilotText, vboxText, subtitles, rinexText, novAtelText, wrappedJSON,
	tumFormat,
	kittiFormat,
	motFormat,
	table.CSV,
}

// maxDepth bounds the nesting of a document.
const maxDepth = 100
