package formats

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// unread names a kind of text that is not read and would pass for a broken table. Its first lines have a telling form.
func unread(form, kind, advice string) table.Format {
	const judged, longest = 50, 200
	telling := regexp.MustCompile("(?m)" + form)
	return table.Format{
		Lines: func(start []table.Line) bool {
			var text strings.Builder
			for _, line := range start[:min(judged, len(start))] {
				text.WriteString(line.Text[:min(longest, len(line.Text))] + "\n")
			}
			return telling.MatchString(text.String())
		},
		Decode: func(*table.Input, *table.Reader) (table.Rows, error) {
			return nil, fmt.Errorf("this is %s, which is not read; %s", kind, advice)
		},
	}
}

var (
	arduPilotText = unread(`^FMT, ?\d+, ?\d+, ?\w+,`, "an ArduPilot log", "save its GPS messages as CSV with pymavlink's mavlogdump.py")
	vboxText      = unread(`^(?i)\[(?:header|column names)\]\s*$`, "a VBOX log", "export it as CSV, with positions in degrees")
	subtitles     = unread(`^\d\d:\d\d:\d\d[,.]\d+ --> \d\d:`, "a file of subtitles, as DJI's drones write", "convert its positions to GPX or CSV")
	rinexText     = unread(`RINEX VERSION / TYPE\s*$`, "RINEX", "solve it for positions first, as RTKLIB can, and give the .pos file")
	wrappedJSON   = unread(`\A(?:[\x60/#].*\s+)+(?:\[\s*)?\{\s*"`, "JSON behind other text", "remove the lines around it")
	novAtelText   = unread(`^#[A-Z0-9]+A,\w+,\d+,[\d.]+,[A-Z_]+,\d+,`, "a NovAtel log", "convert it to NMEA or CSV")
)
