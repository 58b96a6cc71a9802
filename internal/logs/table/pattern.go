package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/itchyny/timefmt-go"
)

// pattern is the user's word on how times are written: a strftime pattern or, if
// it has no %, a layout of package time.
type pattern string

var (
	yearDirective     = regexp.MustCompile(`%[YyGgFDcsvx+]|^[^%]*06[^%]*$`)
	zoneDirective     = regexp.MustCompile(`%:*[zZs+]|Z$|^[^%]*(MST|[-Z]07)[^%]*$`)
	fractionDirective = regexp.MustCompile(`([.,])%f`)
	fractionDigits    = regexp.MustCompile(`[.,]\d+`)
)

// IsPattern reports whether a format is a pattern, and not a word such as dmy.
func IsPattern(format string) bool {
	_, p, _ := parseFormat(format)
	return p != ""
}

// parseFormat reads dmy, mdy, ymd or a pattern.
func parseFormat(format string) (order, pattern, error) {
	if o, ok := map[string]order{"": 0, "dmy": dayFirst, "mdy": monthFirst, "ymd": yearFirst, "gps": 0, "unix": 0}[strings.ToLower(format)]; ok {
		return o, "", nil
	}
	p := pattern(format)
	_, _, err := p.parse(p.format(time.Date(2016, 11, 22, 10, 30, 45, 123456000, time.UTC)))
	if err != nil || !strings.Contains(format, "%") && !strings.Contains(format, "2006") && !strings.Contains(format, "15:04") {
		return 0, "", fmt.Errorf("`TimeFormat` %q is not dmy, mdy, ymd, gps, unix or a strftime pattern such as %q", format, "%d/%m/%Y %H:%M:%S")
	}
	return 0, p, nil
}

// read returns a cell as a date or, if the pattern has no year, as a time of its first days.
func (p pattern) read(cell string, dated bool) (reading, error) {
	t, fraction, err := p.parse(cell)
	if err != nil {
		return reading{}, errNotTime
	}
	if !dated {
		t = time.Date(1970, 1, max(1, t.YearDay()), t.Hour(), t.Minute(), t.Second(), 0, t.Location())
	}
	r := reading{Instant: Instant{t.Unix(), fraction}, isLocal: !zoneDirective.MatchString(string(p))}
	r.isLeap = t.Second() == 0 && strings.Contains(cell, "59:60")
	if name, offset := t.Zone(); name != "" && offset == 0 { // package time knows a zone's letters only from the machine's own
		offset, known := offsetNamed(name)
		r.Seconds, r.needsZone, r.isLocal = r.Seconds-int64(offset), !known, r.isLocal || !known
	}
	return r, nil
}

// parse returns a cell's whole seconds and their fraction. That may follow the seconds
// unasked, and have more digits than the six of %f.
func (p pattern) parse(cell string) (t time.Time, fraction float64, err error) {
	if !strings.Contains(string(p), "%") {
		t, err = time.ParseInLocation(string(p), cell, time.UTC)
	} else if t, err = timefmt.ParseInLocation(cell, string(p), time.UTC); err != nil {
		whole := fractionDirective.ReplaceAllString(string(p), "")
		for _, at := range slices.Backward(append([][]int{{0, 0}}, fractionDigits.FindAllStringIndex(cell, -1)...)) {
			if t, err = timefmt.ParseInLocation(cell[:at[0]]+cell[at[1]:], whole, time.UTC); err == nil {
				fraction, _ = ParseNumber(strings.Replace("0"+cell[at[0]:at[1]], ",", ".", 1), '.')
				break
			}
		}
	}
	return t, fraction + float64(t.Nanosecond())/1e9, err
}

// format writes a fraction of a second also where the pattern has no place for one.
func (p pattern) format(t time.Time) string {
	text := string(p)
	if !strings.Contains(text, "%") {
		if !strings.Contains(text, "999") && strings.HasSuffix(text, "5") {
			text += ".999999999"
		}
		return t.Format(text)
	}
	if mark := fractionDirective.FindStringSubmatch(text); mark != nil {
		text = strings.Replace(text, mark[0], decimals(t, 1, mark[1]), 1)
	} else if !strings.Contains(text, "%f") {
		text = strings.NewReplacer("%S", "%S"+decimals(t, 0, "."), "%T", "%T"+decimals(t, 0, ".")).Replace(text)
	}
	return timefmt.Format(t, text)
}
