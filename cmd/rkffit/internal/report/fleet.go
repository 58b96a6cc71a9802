package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"

	"golang.org/x/sync/errgroup"

	"github.com/rkffit/rkffit/filter"
)

// rankTracks gives each track that has rows a result at its own times, and returns them, worst fit first.
func (r *Run) rankTracks(ctx context.Context) ([]*Track, error) {
	var ranked []*Track
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(cmp.Or(r.Jobs, runtime.GOMAXPROCS(0)))
	for i := range r.Tracks {
		track := &r.Tracks[i]
		if track.name = cmp.Or(track.ID, strconv.Itoa(i+1)); track.Input.Len() > 0 {
			ranked = append(ranked, track)
			group.Go(func() error { return r.complete(ctx, track) })
		}
	}
	if err := group.Wait(); err != nil {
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
	for _, total := range listedTotals(ranked[0]) {
		t.Header = append(t.Header, total[0])
	}
	if ranked[0].Totals != nil {
		t.Caption += " In brackets are 95% intervals."
	}
	for i, track := range ranked[:min(len(ranked), mostTracksListed)] {
		s, farthest := track.Result.Summary, 0.0
		for row := range track.Input.Len() {
			farthest = max(farthest, track.change(row))
		}
		t.Rows = append(t.Rows, []string{
			shortened(track.name, longestName), grouped(track.misfit, 2), count(s.Outliers), count(s.Recoveries),
			length(farthest, r.Unit), count(track.Input.Len()), duration(span(&track.Input)),
		})
		for _, total := range listedTotals(track) {
			t.Rows[i] = append(t.Rows[i], total[1])
		}
		if index := slices.IndexFunc(views, func(v *trackView) bool { return v.Track == track }); index >= 0 {
			t.Links[i] = &link{Track: index}
		}
	}
	if len(ranked) > mostTracksListed {
		t.Caption += fmt.Sprintf(" These are the worst %d of %s.", mostTracksListed, countOf(len(ranked), "track"))
	}
	return t
}

// listedTotals returns those of a track's totals for which the table has room.
func listedTotals(track *Track) [][]string {
	return slices.DeleteFunc(slices.Clone(track.Totals), func(total []string) bool { return total[0] != "distance" && total[0] != "top speed" })
}
