package report

import (
	"cmp"
	"math"
	"strings"

	"github.com/rkffit/rkffit/filter"
)

// describeSuspects names the sensors and anchors that stand out from the others of their kind. A bias counts
// only if it is also well above the ranges' scatter, since one anchor always has the largest.
func (r *Run) describeSuspects(sources []filter.Source, scatter float64) (text string, found bool) {
	const factor, mostNamed = 3, 3
	var suspects []string
	anchors := 0
	for i, s := range sources[:min(len(sources), mostSourcesListed)] {
		var shares, biases []float64
		for j, other := range sources {
			if j != i && other.Kind == s.Kind {
				shares, biases = append(shares, other.OutlierShare), append(biases, other.Bias[0])
			}
		}
		var faults []string
		isMany := s.OutlierShare*float64(s.Readings) >= 5 && s.OutlierShare > 0.1
		if isMany && (s.OutlierShare >= 0.5 || s.OutlierShare > factor*quantile(sortedFinite(shares), 0.5)) {
			faults = append(faults, percent(s.OutlierShare)+" outliers")
		}
		name := "sensor " + cmp.Or(sourceName(s.Sensor, s.Anchor), "of kind "+string(s.Kind))
		if s.Anchor != "" {
			anchors, name = anchors+1, "anchor "+sourceName(s.Sensor, s.Anchor)
		}
		if s.Kind == filter.Range && len(biases) > 1 && standsOut(s.Bias[0], biases, factor*scatter) {
			faults = append(faults, "a bias of "+roughLength(s.Bias[0], r.Unit))
		}
		if faults != nil {
			suspects = append(suspects, name+" has "+strings.Join(faults, " and "))
		}
	}
	switch more := len(suspects) - mostNamed; {
	case more > 0:
		suspects = append(suspects[:mostNamed], "and "+count(more)+" more")
	case suspects == nil && anchors > 1:
		return "No anchor's bias or share of outliers stands out from the others'.", false
	case suspects == nil:
		return "", false
	}
	return "Check for a fault, a blocked path or a wrong place: " + strings.Join(suspects, "; ") + ".", true
}

// standsOut reports whether a value is far from the others' median, both for their spread and by a least distance.
func standsOut(value float64, others []float64, least float64) bool {
	centre := quantile(sortedFinite(others), 0.5)
	distances := gather(spread(len(others), len(others)), func(i int) float64 { return math.Abs(others[i] - centre) })
	return math.Abs(value-centre) > max(least, 3*quantile(sortedFinite(distances), 0.75))
}
