package report

import (
	"math"
	"slices"
	"testing"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

// readingRun has a track of 100 rows along the line y = 5, which only the given sensor sees.
func readingRun(sensor filter.Sensor, read func(row int, x, y float64) []filter.Reading) Run {
	track := filter.Track{Axes: 2}
	for row := range 100 {
		track.Times, track.Values = append(track.Times, float64(row)), append(track.Values, math.NaN(), math.NaN())
		track.Readings = append(track.Readings, read(row, float64(row)/10, 5))
	}
	motion := filter.Motion{Model: filter.ConstantVelocity, Density: filter.PerAxis{1e-4}}
	return Run{Unit: "m", Config: filter.Config{Version: 1, Axes: 2, Motion: motion, Sensors: []filter.Sensor{sensor}}, Tracks: []Track{{Input: track}}}
}

// rangeRun has four anchors. The last is blocked from row 20 to 39.
func rangeRun() Run {
	sensor := filter.Sensor{Kind: filter.Range, Noise: filter.Noise{Family: noise.Student, Shape: 2, Scale: filter.Matrix{{0.01}}}}
	return readingRun(sensor, func(row int, x, y float64) (readings []filter.Reading) {
		for i, name := range []string{"A", "B", "C", hostileName} {
			origin := []float64{10 * float64(i%2), 10 * float64(i/2)}
			value := math.Hypot(x-origin[0], y-origin[1]) + 0.1*math.Sin(float64(7*row+i))
			if name == hostileName && row >= 20 && row < 40 {
				value += 8
			}
			readings = append(readings, filter.Reading{Kind: filter.Range, Anchor: name, Origin: origin, Values: []float64{value}})
		}
		return readings
	})
}

func TestRangeLogShowsTheBlockedAnchor(t *testing.T) {
	wantText(t, runPage(t, rangeRun()), "has 20% outliers", `class="doubtful"`, "Rows 21 to 40", "Ranges are off by up to 8", "Each range minus its estimate",
		"<td>20%</td>", ">B</text>")
}

func TestPolarReadingsGiveFixes(t *testing.T) {
	sensor := filter.Sensor{Kind: filter.Polar, Noise: filter.Noise{Family: noise.Gaussian, Scale: filter.Matrix{{0.01, 0}, {0, 1}}}}
	run := readingRun(sensor, func(_ int, x, y float64) []filter.Reading {
		return []filter.Reading{{Kind: filter.Polar, Origin: []float64{3, -1}, Values: []float64{math.Hypot(x-3, y+1), math.Atan2(x-3, y+1) * 180 / math.Pi}}}
	})
	wantText(t, runPage(t, run), "Each bearing minus its estimate")
	track := ranked(t, &run)[0]
	if x, y := track.measured(0)(80), track.measured(1)(80); math.Hypot(x-8, y-5) > 1e-9 {
		t.Errorf("row 80 has the fix %g, %g", x, y)
	}
}

func TestAnAngleChangesTheShortWayRound(t *testing.T) {
	run := followingTheTruth(sampleRun(1, 50, 1))
	run.Config.Angles = []filter.Angle{{Axis: 1, Period: 360}}
	run.Tracks[0].Input.Values, run.Tracks[0].Result.Position = slices.Repeat([]float64{359}, 50), slices.Repeat([]float64{1}, 50)
	if got := ranked(t, &run)[0].change(7); got != 2 {
		t.Errorf("from 359° to 1° is %g°", got)
	}
}
