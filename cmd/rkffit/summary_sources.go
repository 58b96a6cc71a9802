package main

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rkffit/rkffit/filter"
)

// describeSources gives a line for each anchor or sensor, those with the most outliers first.
func describeSources(sources []filter.Source) string {
	const most = 20
	sources = slices.Clone(sources)
	slices.SortStableFunc(sources, func(a, b filter.Source) int { return cmp.Compare(b.OutlierShare, a.OutlierShare) })
	rows := [][]string{{"sensor", "kind", "readings", "bias", "outliers"}}
	title := "Each sensor, against the estimated track:"
	if slices.ContainsFunc(sources, func(s filter.Source) bool { return s.Anchor != "" }) {
		rows[0][0], title = "anchor", "Each anchor, against the estimated track; one that stands out may be blocked or misplaced:"
	}
	for _, s := range sources[:min(most, len(sources))] {
		var biases []string
		for _, bias := range s.Bias {
			biases = append(biases, fmt.Sprintf("%+.3g", bias))
		}
		name := cmp.Or(strings.TrimSpace(s.Sensor+" "+s.Anchor), "-")
		rows = append(rows, []string{plainText(name), string(s.Kind), strconv.Itoa(s.Readings), strings.Join(biases, ", "), percent(s.OutlierShare)})
	}
	text := title + "\n" + strings.TrimSuffix(formatTable("  ", rows), "\n")
	if len(sources) > most {
		text += fmt.Sprintf("\n  and %d more, which --json lists", len(sources)-most)
	}
	return text
}
