package main

import (
	"path/filepath"
	"slices"
	"strings"
)

// What a file's ending says of it. A log's format is told by its content, so these only
// pick the logs out of a folder, and keep an output from having a name that lies.
var (
	textEndings    = strings.Fields(".csv .txt .dat .log")
	writtenEndings = strings.Fields(".parquet .gpx .geojson .kml .kmz")
	// readEndings are of the formats that are read but not written.
	readEndings = strings.Fields(".fit .tcx .igc .plt .pos .nmea .nma .tsv .xlsx .xlsm .zip .json .jsonl .ndjson .rec .pq .geoparquet")
	// foreignEndings are of formats that are neither.
	foreignEndings = strings.Fields(".xls .ods .xml .html .pdf .png .svg .shp .gpkg .sqlite .db .arrow .feather .h5 .nc .mat .npy .bag .mcap .ulg .zst .bz2 .xz")
)

// endingOf returns a path's ending in lower case, before any .gz.
func endingOf(path string) string {
	path, _ = cutGzipSuffix(path)
	return strings.ToLower(filepath.Ext(path))
}

func hasLogEnding(path string) bool {
	return slices.Contains(slices.Concat(textEndings, writtenEndings, readEndings), endingOf(path))
}

// checkEnding refuses an output that is named as a format other than those written.
func checkEnding(path string, written ...string) error {
	ending := endingOf(path)
	if !slices.Contains(written, ending) && slices.Contains(slices.Concat(writtenEndings, readEndings, foreignEndings), ending) {
		return usagef("can't write %s: this command writes no %s files; end the name in %s", path, ending, joinWords(written, "or"))
	}
	return nil
}
