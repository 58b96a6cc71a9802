package report

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/fit"
)

// These limits bound the size of a page, whatever the size of the log.
const (
	// mostTracksListed can be opened in the explorer, and mostTracksDrawn also have fixed pictures.
	mostTracksListed = 2000
	mostTracksDrawn  = 3
	longestName      = 60
	// longestID is generous, since ids may differ anywhere.
	longestID     = 200
	mostAxesDrawn = 4
	// pointsPerPage is shared by the tracks and axes that are drawn. It is the most for each series.
	pointsPerPage = 4000
)

// Kind says which command a run came from.
type Kind int

// The kinds of run.
const (
	Smoothed Kind = iota
	Filtered
	Calibrated
)

// Run is what a calibration, a filter or a smoother was given and gave.
type Run struct {
	Origin
	Kind Kind
	// Columns names the axes, and Unit is their unit if it is known.
	Columns []string
	Unit    string
	// Config is the complete config.
	Config filter.Config
	// Basis says in a sentence what the uncertainty rests on.
	Basis string
	// Calibration is nil if nothing was estimated.
	Calibration *fit.Calibration
	Tracks      []Track
	// Notes are the warnings.
	Notes []string
	// Fit, if not nil, adds the fit of residuals that the config came from.
	Fit *Fit
	// Jobs limits the cores used; 0 means all.
	Jobs int
}

// Track is one track of a run.
type Track struct {
	ID    string
	Input filter.Track
	// Result may be nil, or at other times than Input's. The report then runs the track itself.
	Result *filter.Result
	// Truth, if not nil, is on the same clock and plane as Input.
	Truth *filter.Track
	// Height, if not nil, has the Input and Result of the heights, which are smoothed apart.
	Height *Track
	// Totals has rows of a name, such as distance, and its figure.
	Totals [][]string
	// FormatTime, if not nil, writes one of the track's times as its file does.
	FormatTime func(seconds float64) string
	// Degrees, if not nil, gives the place on the globe of a point near a row.
	Degrees func(row int, x, y float64) (latitude, longitude float64)

	name string
	// misfit is about the root mean square of the innovations, or NaN if there are none.
	misfit float64
	// changed has the track's own most changed stretches.
	changed []stretch
	// fixes is Input.Values, with the positions that raw readings give.
	fixes    []float64
	channels []*channel
	sources  []source
	// angles is nil for each axis that does not wrap. lengths lists those, or all if there are none.
	angles  []*filter.Angle
	lengths []int
}

// WriteRun writes the report of a run.
func WriteRun(ctx context.Context, w io.Writer, run Run) error {
	inputs := make([]filter.Track, len(run.Tracks))
	for i, track := range run.Tracks {
		inputs[i] = track.Input
	}
	check, err := filter.CheckInnovations(ctx, run.Config, inputs)
	if err != nil {
		return err
	}
	ranked, err := run.rankTracks(ctx)
	if err != nil {
		return err
	}
	stretches := mostChanged(ranked)
	views, sources := run.view(ranked, stretches), run.sources()
	p := page{Title: run.title(), Subject: run.subject(), Version: run.Version, Verdict: run.verdict(check, ranked), Views: views}
	if len(run.Tracks) > 1 {
		p.Tracks = run.trackTable(ranked, views)
	}
	for _, s := range stretches {
		v := views[slices.IndexFunc(views, func(v *trackView) bool { return v.Track == s.track })]
		p.Stretches = append(p.Stretches, v.stretchFigure(s))
	}
	if p.Sections, err = run.sections(ctx, views, sources); err != nil {
		return err
	}
	return p.write(w)
}

func (r *Run) title() string {
	noun := "track"
	if len(r.Tracks) > 1 {
		noun = "tracks"
	}
	switch r.Kind {
	case Calibrated:
		return "Calibration"
	case Filtered:
		return "Filtered " + noun
	default:
		return "Smoothed " + noun
	}
}

// view prepares the worst tracks for drawing, and those that hold the stretches.
func (r *Run) view(ranked []*Track, stretches []stretch) []*trackView {
	var views []*trackView
	points := pointsPerPage / min(len(ranked), mostTracksDrawn) / min(max(len(r.Columns), 2), mostAxesDrawn)
	for i, track := range ranked {
		own := slices.DeleteFunc(slices.Clone(stretches), func(s stretch) bool { return s.track != track })
		if i < mostTracksListed || len(own) > 0 {
			v := newTrackView(r, track, points)
			v.index, v.stretches = len(views), own
			views = append(views, v)
		}
	}
	return views
}

func (r *Run) sections(ctx context.Context, views []*trackView, sources []filter.Source) ([]section, error) {
	model := []section{r.modelSection()}
	sections := []section{{Heading: "The track", Explorer: true}}
	if len(r.Tracks) > 1 {
		sections[0].Heading = "The tracks"
	}
	if r.Kind == Calibrated {
		sections[0].Text = "Smoothed with the calibrated config."
	}
	for _, view := range views[:min(len(views), mostTracksDrawn)] {
		sections = append(sections, view.section())
	}
	if len(sources) > 0 {
		sections = append(sections, r.sourceSection(sources))
	}
	checks, err := r.innovationSection(ctx, views)
	if err != nil {
		return nil, err
	}
	sections = append(sections, checks...)
	if r.Calibration != nil && len(r.Calibration.Estimated)+len(r.Calibration.Chosen) > 0 {
		model = append(model, calibrationSection(r.Calibration))
	}
	if r.Fit != nil {
		fitted, err := r.Fit.sections()
		if err != nil {
			return nil, err
		}
		fitted[0].Heading = "The noise, fitted to residuals"
		fitted[0].Text = r.Fit.Result.Verdict
		model = append(model, fitted...)
	}
	config, err := configSection(r.Config)
	if r.Kind == Calibrated {
		return slices.Concat(model, sections, []section{config}), err
	}
	return slices.Concat(sections, model, []section{config}), err
}

func configSection(config filter.Config) (section, error) {
	var yaml strings.Builder
	err := config.Write(&yaml)
	return section{Heading: "Config", Text: "Save this to a file, and pass it to filter or smooth with -c.", Config: yaml.String()}, err
}

func span(track *filter.Track) float64 {
	if track.Len() == 0 {
		return 0
	}
	return track.Times[track.Len()-1] - track.Times[0]
}

func calibrationSection(c *fit.Calibration) section {
	s := section{Heading: "What was estimated", Text: fmt.Sprintf("From %s of %s.", count(c.RowsUsed), countOf(c.Rows, "row"))}
	if c.RowsUsed == c.Rows {
		s.Text = "From all " + countOf(c.Rows, "row") + "."
	}
	if len(c.Chosen) > 0 {
		s.Text += " The choices were " + strings.ReplaceAll(strings.Join(c.Chosen, ", "), ": ", " = ") + "."
	}
	estimates := table{Header: []string{"parameter", "value", "standard error"}}
	for _, p := range c.Estimated {
		row := []string{p.Name, number(p.Value), absent}
		if p.StandardError > 0 {
			row[2] = number(p.StandardError)
		}
		estimates.Rows = append(estimates.Rows, row)
	}
	if len(estimates.Rows) > 0 {
		s.Tables = append(s.Tables, estimates)
	}
	if len(c.Candidates) > 1 {
		s.Tables = append(s.Tables, candidateTable(c.Candidates))
	}
	return s
}

func candidateTable(candidates []fit.Candidate) table {
	t := table{
		Header: []string{"noise", "ΔBIC", "parameters", "log-likelihood"},
		Caption: "The families that were tried, best first. ΔBIC is how far each falls behind: under 2 is a tie, and over 10 is decisive. " +
			"For those that lost, only the noise's shape and size were fitted.",
		Ranked: true,
	}
	for _, c := range candidates {
		t.Rows = append(t.Rows, []string{string(c.Family), grouped(c.BIC-candidates[0].BIC, 1), count(c.Parameters), grouped(c.LogLikelihood, 1)})
	}
	return t
}
