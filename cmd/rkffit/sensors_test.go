package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
)

// circleCommand, as "circle", writes what several sensors read of one lap of radius 5 about (10, 8),
// at height 1, in 100 rows. The anchors are those of sensors.txtar, and C reads long on a third of its rows.
func circleCommand(ts *testscript.TestScript, _ bool, _ []string) {
	rng := rand.New(rand.NewPCG(1, 2))
	near := func(value, sd float64) float64 { return value + sd*rng.NormFloat64() }
	files := map[string][]string{
		"truth.csv": {"t,x,y"}, "ranges.csv": {"t,A,B,C,D"}, "polar.csv": {"t,r,b"}, "gps.csv": {"t,x,y,speed,course"},
		"camera.csv": {"t,x,y"}, "heading.csv": {"t,heading_deg"},
		"fixes.csv": {"t,x,y"}, "doppler.csv": {"t,speed,course"}, "pose.csv": {"t,x,y"}, "wheels.csv": {"t,speed,yaw_rate"},
	}
	add := func(file string, values ...any) {
		files[file] = append(files[file], strings.Join(strings.Fields(fmt.Sprintln(values...)), ","))
	}
	const turnRate, degrees = 2 * math.Pi / 100, 180 / math.Pi
	for t := range 100 {
		sin, cos := math.Sincos(turnRate * float64(t))
		x, y := 10+5*sin, 8+5*cos
		ranges := []any{t}
		for i, anchor := range [][3]float64{{0, 0, 3}, {20, 0, 3}, {20, 16, 3}, {0, 16, 3}} {
			distance := near(math.Hypot(math.Hypot(x-anchor[0], y-anchor[1]), anchor[2]-1), 0.05)
			if i == 2 && t%3 == 1 {
				distance += 1 + 3*rng.ExpFloat64()
			}
			ranges = append(ranges, distance)
		}
		add("truth.csv", t, x, y)
		add("ranges.csv", ranges...)
		add("polar.csv", t, near(math.Hypot(x, y), 0.1), near(degrees*math.Atan2(x, y), 0.5))
		add("gps.csv", t, near(x, 2), near(y, 2), near(5*turnRate, 0.01), math.Mod(near(450+degrees*turnRate*float64(t), 1), 360))
		cells := strings.Split(files["gps.csv"][t+1], ",")
		add("fixes.csv", t, cells[1], cells[2])
		add("doppler.csv", t, cells[3], cells[4])
		add("pose.csv", t, x+0.004*float64(t*t), y)
		add("wheels.csv", t, 5*turnRate, -turnRate)
		add("heading.csv", t, math.Mod(near(360, 3), 360))
		if t%5 == 0 {
			add("camera.csv", t, near(x, 0.05), near(y, 0.05))
		}
	}
	for name, lines := range files {
		ts.Check(os.WriteFile(ts.MkAbs(name), []byte(strings.Join(lines, "\n")+"\n"), 0o600))
	}
}
