package sheet

import (
	"slices"
	"strings"
	"unicode"
)

// words is a column's name in lower-case parts: "GPS:fixTime (ms)" is gps fix time ms.
type words []string

func splitName(name string) words {
	var parts words
	runes := []rune(name)
	start := 0
	for i := 0; i <= len(runes); i++ {
		inWord := i < len(runes) && (unicode.IsLetter(runes[i]) || unicode.IsDigit(runes[i]))
		if inWord && !startsWord(runes, i) {
			continue
		}
		if i > start {
			parts = append(parts, splitCompound(strings.ToLower(string(runes[start:i])))...)
		}
		if start = i; !inWord {
			start++
		}
	}
	return parts
}

func startsWord(runes []rune, i int) bool {
	if i == 0 {
		return false
	}
	before, here := runes[i-1], runes[i]
	endsAcronym := unicode.IsUpper(before) && i+1 < len(runes) && unicode.IsLower(runes[i+1])
	return unicode.IsDigit(before) != unicode.IsDigit(here) || unicode.IsUpper(here) && (unicode.IsLower(before) || endsAcronym)
}

// splitCompound parts known words that were run together, so that BaseDateTime,
// BASEDATETIME and basedatetime are one name.
func splitCompound(word string) words {
	const longest = 40
	if isKnown(word) || len(word) > longest {
		return words{word}
	}
	// rest[i] is the shortest way to spell word[i:].
	rest := make([]words, len(word)+1)
	rest[len(word)] = words{}
	for i := len(word) - 1; i >= 0; i-- {
		for j := len(word); j > i; j-- {
			part := word[i:j]
			fits := rest[j] != nil && isKnown(part) && (len(part) > 1 || part == "x" || part == "y" || part == "z")
			if fits && (rest[i] == nil || len(rest[j])+1 < len(rest[i])) {
				rest[i] = append(words{part}, rest[j]...)
			}
		}
	}
	if rest[0] == nil {
		return words{word}
	}
	return rest[0]
}

func isKnown(word string) bool {
	return slices.ContainsFunc(vocabularies, func(v vocabulary) bool { return v[word] })
}

func (w words) String() string { return strings.Join(w, " ") }

func (w words) hasAny(v vocabulary) bool {
	return slices.ContainsFunc(w, func(word string) bool { return v[word] })
}

func (w words) has(word string) bool { return slices.Contains(w, word) }

// without returns the words that are in none of the vocabularies.
func (w words) without(known ...vocabulary) words {
	return slices.DeleteFunc(slices.Clone(w), func(word string) bool {
		return slices.ContainsFunc(known, func(v vocabulary) bool { return v[word] })
	})
}

// isOnly reports whether the name has a word of core, and no others but fillers.
func (w words) isOnly(core vocabulary, fillers ...vocabulary) bool {
	return w.hasAny(core) && len(w.without(core).without(fillers...)) == 0
}

// metres returns the length of the unit that ends a name, or 0.
func (w words) metres() float64 {
	if len(w) < 2 {
		return 0
	}
	return metresIn[w[len(w)-1]]
}

var metresIn = map[string]float64{"m": 1, "meter": 1, "meters": 1, "metre": 1, "metres": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "feet": 0.3048}

type vocabulary map[string]bool

func vocabularyOf(list string) vocabulary {
	v := vocabulary{}
	for word := range strings.FieldsSeq(list) {
		v[word] = true
	}
	return v
}

var (
	latitudeWords  = vocabularyOf("lat latitude latitud breitengrad breite")
	longitudeWords = vocabularyOf("lon long lng longitude longitud längengrad länge")
	xWords         = vocabularyOf("x px tx")
	yWords         = vocabularyOf("y py ty")
	zWords         = vocabularyOf("z pz tz")
	eastWords      = vocabularyOf("east easting eastings e")
	northWords     = vocabularyOf("north northing northings n")
	upWords        = vocabularyOf("up down u d")
	// positionFillers don't change what a coordinate is.
	positionFillers = vocabularyOf("position pos location loc coordinate coordinates coord pose point translation transform field " +
		"gps gnss uwb argos utm wgs 84 p enu ned local decimal dd measured meas measurement raw observed obs fix")
	lengthUnits = vocabularyOf("m km cm mm ft meter meters metre metres feet pixels deg degree degrees rad radians semicircles")
	angleUnits  = vocabularyOf("deg degree degrees rad radians semicircles")
	// otherQuantities mark a column that is about a position but is not one.
	otherQuantities = vocabularyOf("sd std stddev stdev sigma var variance cov covariance accuracy acc uncertainty rate vel velocity speed " +
		"accel acceleration gyro gyr mag magnetic orientation quaternion quat rotation rot angular linear twist force torque gravity q v")
	errorWords = vocabularyOf("error err residual res offset delta diff bias")
	truthWords = vocabularyOf("true truth gt groundtruth ref reference actual")
	// sideWords name what loggers record beside a measurement.
	sideWords = vocabularyOf("weight outlier hdop vdop pdop dop nsat sats satellites quality status flag class lc state heading course cog sog " +
		"confidence likelihood valid visible")

	timeWords   = vocabularyOf("time times timestamp timestamps datetime date stamp utc gmt gpst zeit zeitstempel uhrzeit datum temps heure tiempo fecha hora tempo tijd tid czas")
	shortTimes  = vocabularyOf("t ts tst epoch unix elapsed tow itow sow sec secs second seconds millis micros nanos ms msec usec")
	timeFillers = vocabularyOf("gps gnss posix 1970 iso 8601 base local of since in s us µs μs ns nsec nanosec min minutes h hours d days " +
		"milliseconds microseconds nanoseconds boot week")
	notTimes  = vocabularyOf("offset error err delta diff dt to relative zone eta duration interval step age accuracy source valid")
	stepWords = vocabularyOf("step k frame sample tick iteration iter")

	indexWords = vocabularyOf("index idx unnamed row seq sequence no nr n i num number count counter record")
	idWords    = vocabularyOf("id ident identifier uuid")
	// subjectWords name the thing that moves, and carrierWords what it carries or does.
	subjectWords = vocabularyOf("mmsi individual animal vessel ship vehicle aircraft icao track trajectory traj trip run deploy deployment")
	carrierWords = vocabularyOf("tag ptt phone device platform collar transmitter tracker object target agent robot drone user subject imo callsign")
	idFillers    = vocabularyOf("local name number no nr num serial 24")
	notSubjects  = vocabularyOf("event frame row record msg message fix point sat satellite sv anchor seq segment seg sample study sensor " +
		"type location loc obs observation measurement packet cell station beacon zone status class category")

	vocabularies = []vocabulary{latitudeWords, longitudeWords, xWords, yWords, zWords, eastWords, northWords, upWords, positionFillers,
		lengthUnits, otherQuantities, errorWords, truthWords, sideWords, timeWords, shortTimes, timeFillers, notTimes, stepWords,
		indexWords, idWords, subjectWords, carrierWords, idFillers, notSubjects}
)
