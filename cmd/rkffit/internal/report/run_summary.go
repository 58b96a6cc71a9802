package report

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
)

// sdPerMedianSize is a Gaussian's standard deviation over the median of its size.
const sdPerMedianSize = 1.4826

// Summary has the sentences on a run that a terminal shares with the page. Any may be empty.
type Summary struct {
	// Rows counts the rows and the outliers.
	Rows string
	// Findings are on the sensor's error, how far its fixes moved, how sure the track is, and the anchors.
	Findings []string
	// Doubt is the check that failed. One that passed is not worth a line, since a wrong track can pass.
	Doubt string
}

// Summarise runs the tracks that have no result at their own times, as WriteRun does.
func Summarise(ctx context.Context, run Run, check filter.InnovationCheck) (Summary, error) {
	preface := run.shortenCalibration()
	tracks, err := run.prepareTracks(ctx, func(ctx context.Context, t *Track) error {
		t.Height = nil // no sentence is on the heights
		return t.prepare(ctx, run.Kind, run.Config)
	})
	if err != nil {
		return Summary{}, err
	}
	s := Summary{Rows: preface + run.describeRows()}
	s.Findings, _ = run.findings(tracks)
	if v := judgeInnovations(check); v.Doubtful {
		s.Doubt = strings.Join(append([]string{v.Headline}, v.Findings...), " ")
	}
	return s, nil
}

// shortenCalibration keeps the start of each track of a long log, since smoothing it all would take longer
// than the calibration did. It returns the words that say so.
func (r *Run) shortenCalibration() string {
	const mostRows = 30000
	rows := 0
	for i := range r.Tracks {
		rows += r.Tracks[i].Input.Len()
	}
	if r.Kind != Calibrated || rows <= mostRows {
		return ""
	}
	r.Tracks = slices.Clone(r.Tracks)
	for i := range r.Tracks {
		input := &r.Tracks[i].Input
		*input = input.Slice(0, (input.Len()*mostRows+rows-1)/rows)
	}
	return "a log of " + countOf(rows, "row") + ". These figures are for the first "
}

// findings also reports whether a sensor or an anchor is suspect.
func (r *Run) findings(tracks []*Track) (findings []string, isSuspect bool) {
	sources, isSuspect := r.describeSuspects(r.sources(), readingScatter(tracks, filter.Range))
	findings = []string{r.describeError(tracks), r.describeMoves(tracks), r.describeMargin(tracks), sources}
	return slices.DeleteFunc(findings, func(text string) bool { return text == "" }), isSuspect
}

// median is that of a quantity's finite values, on an even spread of all the tracks' rows.
func median(tracks []*Track, value func(t *Track, row int) float64) float64 {
	const mostRows = 50000
	var values []float64
	rows := 0
	for _, t := range tracks {
		rows += t.Input.Len()
	}
	for _, t := range tracks {
		for _, row := range spread(t.Input.Len(), 2+mostRows*t.Input.Len()/rows) {
			values = append(values, value(t, row))
		}
	}
	return quantile(sortedFinite(values), 0.5)
}

// readingScatter is the spread of a kind of reading's first value about the track, or NaN if there is none.
func readingScatter(tracks []*Track, kind filter.Kind) float64 {
	var sizes []float64
	for _, t := range tracks {
		for _, r := range t.Result.Residuals {
			if r.Kind == kind {
				sizes = append(sizes, math.Abs(r.Values[0]))
			}
		}
	}
	return sdPerMedianSize * quantile(sortedFinite(sizes), 0.5)
}

// describeError adds the estimate's own variance to the fixes' scatter about it, as E[(z − x)²] = (z − x̂)² + P.
// The scatter alone would miss the error that the track follows.
func (r *Run) describeError(tracks []*Track) string {
	errs := r.describeSizes(tracks[0], func(axis int) float64 {
		return median(tracks, func(t *Track, row int) float64 {
			if !t.Result.Measured[row] {
				return math.NaN()
			}
			return math.Hypot(sdPerMedianSize*t.residual(axis)(row), t.sd(axis)(row))
		})
	})
	var parts []string
	subject := "The sensor's typical error"
	if slices.ContainsFunc(r.Config.Sensors, func(s filter.Sensor) bool { return s.Kind == filter.Position }) {
		subject = "The typical error, over the fixes of all sensors,"
	}
	if errs != "" && r.Calibration != nil && r.Calibration.Basis == fit.BasisPrior {
		errs += ", with the slow part taken from a prior"
	}
	if errs != "" {
		parts = append(parts, subject+" is about "+errs+".")
	}
	if scatter := readingScatter(tracks, filter.Range); isFinite(scatter) {
		parts = append(parts, "The ranges scatter by about "+roughLength(scatter, r.Unit)+" around the track.")
	}
	return strings.Join(parts, " ")
}

// describeSizes gives one size if the axes are much alike, and else each one's. It leaves out those that are not finite.
func (r *Run) describeSizes(track *Track, size func(axis int) float64) string {
	var sizes []float64
	var each []string
	for _, axis := range track.lengths {
		if s := size(axis); isFinite(s) {
			sizes, each = append(sizes, s), append(each, roughLength(s, r.Unit)+" in "+label(r.Columns[axis], ""))
		}
	}
	if len(sizes) > 1 && len(sizes) == len(track.lengths) && slices.Max(sizes) <= 1.3*slices.Min(sizes) {
		return roughLength(slices.Max(sizes), r.Unit) + " on each axis"
	}
	return strings.Join(each, ", ")
}

func (r *Run) describeMoves(tracks []*Track) string {
	usual := median(tracks, func(t *Track, row int) float64 {
		if !t.Result.Measured[row] || t.change(row) == 0 {
			return math.NaN()
		}
		return t.change(row)
	})
	mixesUnits := r.Calibration != nil && r.Calibration.Basis == fit.BasisModel && len(r.Columns) > 1
	if r.Kind == Calibrated || mixesUnits || !isFinite(usual) {
		return ""
	}
	farthest, at, most := tracks[0], 0, 0.0
	for _, t := range tracks {
		for row := range t.Input.Len() {
			if change := t.change(row); change > most && isFinite(change) {
				farthest, at, most = t, row, change
			}
		}
	}
	what, when := "The fixes were moved by", "row "+count(at+1)
	if !farthest.hasFixes() {
		what = "The ranges miss the track by"
	}
	if len(r.Tracks) > 1 {
		when += " of track " + farthest.name
	}
	if farthest.FormatTime != nil {
		when = "time " + farthest.timeText(at) + " (" + when + ")"
	}
	return fmt.Sprintf("%s %s typically, and by %s at most, at %s.", what, roughLength(usual, r.Unit), roughLength(most, r.Unit), when)
}

func (r *Run) describeMargin(tracks []*Track) string {
	margins := r.describeSizes(tracks[0], func(axis int) float64 {
		return median(tracks, func(t *Track, row int) float64 { return t.margin(axis)(row) })
	})
	if margins == "" {
		return r.Basis
	}
	return strings.TrimSpace("By the model, a typical 95% interval is ±" + margins + ". " + r.Basis)
}
