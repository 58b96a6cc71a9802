// Package datasets reads, writes, scores and simulates tracks and residual tables.
//
// ReadLog takes a log as its tool saved it (delimited text, GPX or NMEA 0183, in any
// common encoding), finds the time, id and measured columns, and gives one
// filter.Track for each id. Latitudes and longitudes become metres. Log.Write puts
// the results back into the log's own order, names and units, and Stream does
// both a row at a time.
//
// Nothing is guessed in silence. Results carry Remarks that say what was taken and
// what was left out, and an error names the field of ReadOptions that would settle it,
// in backquotes.
package datasets
