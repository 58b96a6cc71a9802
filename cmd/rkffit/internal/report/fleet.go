package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"

	"golang.org/x/sync/errgroup"

	"github.com/rkffit/rkffit/filter"
)

// prepareTracks gives a copy of each track that has rows a result at its own times, and returns those.
func (r *Run) prepareTracks(ctx context.Context, prepare func(context.Context, *Track) error) ([]*Track, error) {
	var tracks []*Track
	r.Tracks = slices.Clone(r.Tracks)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(cmp.Or(r.Jobs, runtime.GOMAXPROCS(0)))
	for i := range r.Tracks {
		track := &r.Tracks[i]
		if track.name = shortened(cmp.Or(track.ID, strconv.Itoa(i+1)), longestID); track.Input.Len() > 0 {
			tracks = append(tracks, track)
			group.Go(func() error { return prepare(ctx, track) })
		}
	}
	if len(tracks) == 0 {
		return nil, errors.New("there is no row to report on")
	}
	err := group.Wait()
	r.Columns = columnNames(r.Columns, tracks[0].Input.Axes)
	return tracks, err
}

// rankTracks prepares the tracks, and returns them, worst fit first.
func (r *Run) rankTracks(ctx context.Context) ([]*Track, error) {
	ranked, err := r.prepareTracks(ctx, r.complete)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(ranked, func(a, b *Track) int {
		return cmp.Or(cmp.Compare(b.misfit, a.misfit), b.Result.Summary.Outliers-a.Result.Summary.Outliers)
	})
	return ranked, nil
}

// prepare gives a track a result at its own times, and sorts out what it holds.
func (t *Track) prepare(ctx context.Context, kind Kind, config filter.Config) (err error) {
	if t.Result == nil || !slices.Equal(t.Result.Times, t.Input.Times) {
		estimate := filter.Smooth
		if kind == Filtered {
			estimate = filter.Run
		}
		if t.Result, err = estimate(ctx, config, t.Input, filter.Options{}); err != nil {
			return err
		}
	}
	t.sortAxes(config.Angles)
	t.sortReadings()
	if t.Height == nil || t.Height.Input.Len() == 0 || config.Vertical == nil {
		t.Height = nil
		return nil
	}
	t.Height = new(*t.Height) // not the caller's
	return t.Height.prepare(ctx, kind, filter.Config{Motion: config.Vertical.Motion, Noise: config.Vertical.Noise})
}

func (r *Run) complete(ctx context.Context, track *Track) error {
	if err := track.prepare(ctx, r.Kind, r.Config); err != nil || len(r.Tracks) == 1 {
		return err
	}
	check, err := filter.CheckInnovations(ctx, r.Config, []filter.Track{track.Input})
	if track.misfit = math.NaN(); check.Count > 0 {
		// Some ideal scores are counted in, so that chance does not put a track of three rows first.
		const ideal = 10
		n := float64(check.Count)
		track.misfit = math.Sqrt((n*check.SD*check.SD + ideal) / (n + ideal))
	}
	return err
}

// trackTable lists the tracks in the order given. Those that have a view link to it.
func (r *Run) trackTable(ranked []*Track, views []*trackView) *table {
	t := &table{
		Header: []string{"track", "misfit", "outliers", "restarts", "moved by up to", "rows", "duration"},
		Caption: "Worst fit first. Misfit is the size of the errors in predicting each row, where the model expects 1; " +
			"a short track's is drawn toward 1.",
		Links: map[int]*link{},
	}
	var totals []string
	for _, name := range []string{"distance", "top speed", "gaps"} {
		if slices.ContainsFunc(ranked, func(track *Track) bool { return track.total(name) != absent }) {
			totals = append(totals, name)
		}
	}
	if t.Header = append(t.Header, totals...); totals != nil {
		t.Caption += " In brackets are 95% intervals. A distance leaves out its track's gaps."
	}
	for i, track := range ranked[:min(len(ranked), mostTracksListed)] {
		s, farthest := track.Result.Summary, 0.0
		for row := range track.Input.Len() {
			farthest = max(farthest, track.change(row))
		}
		t.Rows = append(t.Rows, []string{
			track.name, grouped(track.misfit, 2), count(s.Outliers), count(s.Recoveries),
			length(farthest, r.Unit), count(track.Input.Len()), duration(span(&track.Input)),
		})
		for _, name := range totals {
			t.Rows[i] = append(t.Rows[i], track.total(name))
		}
		if index := slices.IndexFunc(views, func(v *trackView) bool { return v.Track == track }); index >= 0 {
			t.Links[i] = &link{Track: index}
		}
	}
	if len(ranked) > mostTracksListed {
		t.Caption += fmt.Sprintf(" These are the worst %s of %s: the others are counted in the verdict, but can't be found or opened here.", count(mostTracksListed), countOf(len(ranked), "track"))
	}
	return t
}

func (t *Track) total(name string) string {
	for _, total := range t.Totals {
		if total[0] == name {
			return total[1]
		}
	}
	return absent
}
