package noise

import (
	"math"
	"testing"
)

func TestThePartsOfAPosteriorAddUpToIt(t *testing.T) {
	for family, shape := range map[Family]float64{Student: 2, SGAS: 0.5, Slash: 1.5, VG: 3} {
		law, err := New(family, shape, 2)
		if err != nil {
			t.Fatal(err)
		}
		whole, parts, d := NewPosterior(2), [2]*Posterior{NewPosterior(2), NewPosterior(2)}, []float64{3, 8}
		for size, want := range map[float64]int{0.5: 2, 4: 2, 1e40: 1} {
			y := []float64{size, -size}
			law.Posterior(whole, d, y)
			count := law.SplitPosterior(parts, 2, d, y)
			var total, keep, weight float64
			for _, p := range parts[:count] {
				share := math.Exp(p.LogEvidence - whole.LogEvidence)
				total, keep, weight = total+share, keep+share*p.Keep[0], weight+share*p.Weight
			}
			if count != want || math.Abs(total-1)+math.Abs(keep/whole.Keep[0]-1)+math.Abs(weight/whole.Weight-1) > 1e-7 {
				t.Errorf("%s at %g: %d parts give %g, %g and %g", family, size, count, total, keep/whole.Keep[0], weight/whole.Weight)
			}
			if cut := 2.0 / (2 + d[0]); count == 2 && (parts[0].Keep[0] > cut || parts[1].Keep[0] < cut) {
				t.Errorf("%s at %g: the parts keep %g and %g", family, size, parts[0].Keep[0], parts[1].Keep[0])
			}
		}
	}
}
