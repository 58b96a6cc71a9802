package formats

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// sentenceKind is a sentence that is read, or a set of them. Of two that give a position, the greater is believed.
type sentenceKind int

const (
	zda sentenceKind = 1 << iota
	gst
	gll
	rmc
	gns
	gga
)

// sentenceLayout says which fields of a sentence hold its time and, if it has one, its position.
type sentenceLayout struct {
	kind                   sentenceKind
	time, position, fields int // the last is the least number
}

var sentenceLayouts = map[string]sentenceLayout{
	"GGA,": {gga, 1, 2, 10}, "GNS,": {gns, 1, 2, 10}, "RMC,": {rmc, 1, 3, 10}, "GLL,": {gll, 5, 1, 5},
	"GST,": {gst, 1, 0, 8}, "ZDA,": {zda, 1, 0, 5},
}

// nextSentence returns the text before and after the $ of the first sentence that is read, and its layout.
func nextSentence(text string) (before, after string, layout sentenceLayout) {
	for i := range len(text) - len("$GPGGA") {
		if text[i] == '$' && text[i+1] != 'P' {
			if layout, ok := sentenceLayouts[text[i+3:i+7]]; ok {
				return text[:i], text[i+1:], layout
			}
		}
	}
	return text, "", sentenceLayout{}
}

var (
	// anySentence allows a tag block or a logger's own time in front.
	anySentence = regexp.MustCompile(`^(?:\\[^\\]*\\|[^,$!]*,?\s*)[$!][A-Z][A-Z0-9]{2,7},`)
	sourceTag   = regexp.MustCompile(`\\(?:[^\\]*,)?s:([^,*\\]+)[^\\]*\\$`)
)

// holdsNMEA reports whether some line gives a position, or half of them are sentences of any kind.
func holdsNMEA(start []table.Line) bool {
	lines, sentences := 0, 0
	for _, l := range start {
		for text := range strings.Lines(l.Text) {
			if _, comment := table.CommentText(text, ','); comment || table.Trim(text) == "" {
				continue
			}
			if _, after, layout := nextSentence(text); layout.position > 0 && strings.Count(after, ",") >= layout.fields-1 {
				return true
			}
			if lines++; strings.ContainsAny(text, "$!") && anySentence.MatchString(text) {
				sentences++
			}
		}
	}
	return 2*sentences > lines
}

// isCommentedOut tells a comment from binary data that happens to start with its mark.
func isCommentedOut(before string) bool {
	_, comment := table.CommentText(before, ',')
	return comment && !strings.ContainsFunc(before, func(r rune) bool { return r < ' ' && r != '\t' || r > '~' })
}

// sourceOf returns the receiver that the tag block in front of a sentence names, or "".
func sourceOf(before string) string {
	if !strings.HasSuffix(before, `\`) {
		return ""
	}
	if match := sourceTag.FindStringSubmatch(before); match != nil {
		return match[1]
	}
	return ""
}

// checksum returns a sentence without its checksum, whether it has one, and whether that is right.
func checksum(sentence string) (body string, stated, right bool) {
	body, tail, stated := strings.Cut(sentence, "*")
	sum := byte(0)
	for i := range len(body) {
		sum ^= body[i]
	}
	value, err := strconv.ParseUint(tail[:min(2, len(tail))], 16, 8)
	return body, stated, err == nil && byte(value) == sum
}

// claimsFix reports whether a sentence says that its position was measured, and not
// reckoned, typed in or simulated. GNS has a letter for each system of satellites.
func claimsFix(kind sentenceKind, fields []string) bool {
	isMeasured := func(mode int) bool {
		return mode >= len(fields) || fields[mode] == "" || strings.ContainsAny(fields[mode], "ADPRF")
	}
	switch kind {
	case gga:
		return !slices.Contains([]string{"0", "6", "7", "8"}, fields[6])
	case gns:
		return isMeasured(6)
	case rmc:
		return fields[2] == "A" && isMeasured(12)
	}
	return (len(fields) < 7 || fields[6] != "V") && isMeasured(7)
}

func secondsOfDay(clock string) (float64, bool) {
	whole, _, _ := strings.Cut(clock, ".")
	value, ok := table.ParseNumber(clock, '.')
	if !ok || len(whole) != 6 || strings.Trim(clock, "0123456789.") != "" {
		return 0, false
	}
	hours, minutes := int(value)/10000, int(value)/100%100
	seconds := value - float64(int(value)/100*100)
	return float64(hours*3600+minutes*60) + seconds, hours < 24 && minutes < 60 && seconds < 61
}

// dateOf returns the date of an RMC or ZDA, or the zero time.
func dateOf(kind sentenceKind, fields []string) time.Time {
	if kind == rmc {
		date, _ := time.Parse("020106", fields[9])
		return date
	}
	date, err := time.Parse("2 1 2006", strings.Join(fields[2:5], " "))
	if err != nil {
		date, _ = time.Parse("2 1 06", strings.Join(fields[2:5], " "))
	}
	if date.Year() < 1980 { // as a receiver that has no date yet may send
		return time.Time{}
	}
	return date
}

// nmeaDegrees turns dddmm.mmm into decimal degrees, or gives "".
func nmeaDegrees(text, hemisphere, positive, negative string) string {
	value, ok := table.ParseNumber(text, '.')
	if !ok || value < 0 || value > 18000 || hemisphere != positive && hemisphere != negative {
		return ""
	}
	degrees, ok := table.FromDegreesMinutes(value)
	if !ok {
		return ""
	}
	if hemisphere == negative {
		degrees = -degrees
	}
	return string(table.AppendDecimals(nil, degrees, 11))
}
