package pipeline

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
)

func TestTheDaysAddUpToTheTrack(t *testing.T) {
	// From 06:05 on 1 March, north at 1 m/s and up at 1 mm/s, with a silence that takes in the whole of the 4th.
	const start, day = 1709273100, 86400
	rng := rand.New(rand.NewPCG(1, 2))
	text := []byte("time,lat,lon,ele\n")
	for s := 0.0; s < 5*day; s += 600 {
		if s < 2.5*day || s > 4*day {
			text = fmt.Appendf(text, "%.0f,%.7f,%.7f,%.2f\n", start+s, (s+rng.NormFloat64())/110574, rng.NormFloat64()/111320, (s+100*rng.NormFloat64())/1000)
		}
	}
	log, err := datasets.ReadLog(t.Context(), datasets.Source{Reader: strings.NewReader(string(text))}, datasets.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	config, vertical := statedConfig(2, 1e-9, 1), statedConfig(1, 1e-12, 0.01)
	config.Vertical = &filter.Vertical{Motion: vertical.Motion, Noise: vertical.Noise}
	result, err := Smooth(t.Context(), log, Options{Config: config, Totals: true, ByDay: true, SkipCheck: true})
	if err != nil {
		t.Fatal(err)
	}
	var names []string
	var distance, moving, ascent float64
	for _, d := range result.Days[0] {
		names = append(names, d.Day[len("2024-03-"):])
		distance, moving, ascent = distance+d.Distance.Value, moving+d.MovingTime.Value, ascent+d.Ascent.Value
		requireNear(t, d.Day+"'s mean speed", d.MeanSpeed.Value, 1, 0.001)
		if d.Distance.Low > d.Distance.Value || d.Distance.High < d.Distance.Value || d.Distance.High-d.Distance.Low > 100 {
			t.Errorf("%s's distance is %+v", d.Day, d.Distance)
		}
	}
	if got := strings.Join(names, " "); got != "01 02 03 05 06" {
		t.Fatalf("the days are %s", got)
	}
	whole := result.Totals[0]
	requireNear(t, "a whole day's distance", result.Days[0][1].Distance.Value, day, 10)
	requireNear(t, "the days' distance", distance, whole.Distance.Value, 1e-6)
	requireNear(t, "the days' moving time", moving, whole.MovingTime.Value, 1e-6)
	requireNear(t, "the days' ascent", ascent, whole.Ascent.Value, 1e-6)
}
