package table

import (
	"regexp"
	"strings"
)

// Coordinates is a set of the coordinates that some names speak of. It serves to choose between
// the rows that may be a header, or the parts of a file; package sheet then chooses the columns.
type Coordinates uint8

var (
	wordStart      = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	letters        = regexp.MustCompile(`\pL+`)
	coordinateBits = map[string]Coordinates{
		"x": 1, "east": 1, "easting": 1, "y": 2, "north": 2, "northing": 2,
		"lat": 4, "latitude": 4, "lon": 8, "long": 8, "lng": 8, "longitude": 8,
	}
)

// CoordinatesIn returns the coordinates that are words of some names.
func CoordinatesIn(names ...string) (c Coordinates) {
	for _, name := range names {
		for _, word := range letters.FindAllString(wordStart.ReplaceAllString(name, "$1 $2"), -1) {
			c |= coordinateBits[strings.ToLower(word)]
		}
	}
	return c
}

// Rank is 2 for a latitude and longitude, 1 for an x and y, which may be of an acceleration, and else 0.
func (c Coordinates) Rank() int {
	switch {
	case c&(4|8) == 4|8:
		return 2
	case c&(1|2) == 1|2:
		return 1
	}
	return 0
}
