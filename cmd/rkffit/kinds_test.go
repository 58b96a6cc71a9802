package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// sensorKind is a log of one lap of radius 50 about (100, 80), at 3.14 a second.
type sensorKind struct {
	header, flags string
	// read gives a row's cells after its time and its accuracy. Each has noise of the sd that e draws, on the ground.
	read func(row int, x, y, vx, vy float64, e func() float64) []any
}

const lapRows, glitchRow = 100, 60

var sensorKinds = map[string]sensorKind{
	"position": {"x,y", "", func(_ int, x, y, _, _ float64, e func() float64) []any { return []any{x + e(), y + e()} }},
	"two positions": {"x,y,source", "--sensor source", func(row int, x, y, _, _ float64, e func() float64) []any {
		return []any{x + e(), y + e(), "ab"[row%2 : row%2+1]}
	}},
	"velocity": {"x,y,vx,vy", "--velocity vx,vy", func(_ int, x, y, vx, vy float64, e func() float64) []any {
		return []any{x + e(), y + e(), vx + e()/5, vy + e()/5}
	}},
	"speed and course": {"x,y,speed,course", "--speed speed --course course", func(_ int, x, y, vx, vy float64, e func() float64) []any {
		return []any{x + e(), y + e(), math.Hypot(vx, vy) + e()/5, math.Mod(360+math.Atan2(vx+e()/5, vy+e()/5)*180/math.Pi, 360)}
	}},
	"range": {"A,B,C,D", "--anchors ANCHORS", func(_ int, x, y, _, _ float64, e func() float64) []any {
		return []any{math.Hypot(x, y) + e(), math.Hypot(x-200, y) + e(), math.Hypot(x-200, y-160) + e(), math.Hypot(x, y-160) + e()}
	}},
	"polar": {"r,b", "--polar r,b", func(_ int, x, y, _, _ float64, e func() float64) []any {
		return []any{math.Hypot(x, y) + e(), math.Atan2(x+e(), y+e()) * 180 / math.Pi}
	}},
}

// lap runs commands on a log of one kind.
type lap struct {
	*testing.T
	sensorKind
	folder string
	truth  []float64 // x
}

// write gives each row noise of some sd, which a column reports. A glitch takes the place of one row's noise.
func (l *lap) write(sd func(row int) float64, glitch float64) {
	rng, text := rand.New(rand.NewPCG(3, 4)), "t,size,"+l.header+"\n"
	l.truth = nil
	for row := range lapRows {
		const turn = 2 * math.Pi / lapRows
		sin, cos := math.Sincos(turn * float64(row))
		cells := l.read(row, 100+50*sin, 80+50*cos, 50*turn*cos, -50*turn*sin, func() float64 {
			if row == glitchRow && glitch > 0 {
				return glitch
			}
			return sd(row) * rng.NormFloat64()
		})
		text += strings.Join(strings.Fields(fmt.Sprintln(append([]any{row, sd(row)}, cells...)...)), ",") + "\n"
		l.truth = append(l.truth, 100+50*sin)
	}
	writeTestFile(l.T, filepath.Join(l.folder, "LOG"), text)
	writeTestFile(l.T, filepath.Join(l.folder, "ANCHORS"), "anchor,x,y\nA,0,0\nB,200,0\nC,200,160\nD,0,160\n")
}

// column runs a command, which may not say that anything went unused, and returns a column of its output.
func (l *lap) column(name, command string) []float64 {
	l.Helper()
	args := strings.Fields(command + " LOG " + l.flags)
	for i, arg := range args {
		if arg == "LOG" || arg == "ANCHORS" || arg == "CONFIG" {
			args[i] = filepath.Join(l.folder, arg)
		}
	}
	var stdout, stderr strings.Builder
	if status := run(l.Context(), args, nil, &stdout, &stderr); status != exitDone || strings.Contains(stderr.String(), "not used") {
		l.Fatalf("%s: status %d: %s", command, status, &stderr)
	}
	values, err := csvColumn(stdout.String(), name)
	if err != nil {
		l.Fatal(err)
	}
	return values
}

// error is the RMS error in x, once the filter has settled.
func (l *lap) error(command string) (rms float64) {
	l.Helper()
	x := l.column("x", command)
	for i, v := range x {
		if row := i % lapRows; row >= 5 {
			rms += (v - l.truth[row]) * (v - l.truth[row]) / float64(len(x))
		}
	}
	return math.Sqrt(rms)
}

func TestEveryOptionWorksWithEveryKindOfSensor(t *testing.T) {
	steady := func(int) float64 { return 1 }
	options := map[string]func(l *lap) (got, limit float64){
		"--typical-error widens the ellipses": func(l *lap) (float64, float64) {
			return 2 * l.column("x_sd", "smooth --typical-error 2")[50], l.column("x_sd", "smooth --typical-error 10")[50]
		},
		"reports cut the error": func(l *lap) (float64, float64) {
			l.write(func(row int) float64 { return []float64{0.2, 3, 3}[row%3] }, 0)
			return l.error("smooth --accuracy size"), 0.9 * l.error("smooth --no-reports")
		},
		"--max-speed drops a glitch that Gaussian noise would follow": func(l *lap) (float64, float64) {
			l.column("x", "smooth --family gaussian --save-config CONFIG")
			l.write(steady, 500)
			return max(l.error("smooth -c CONFIG --max-speed 5"), l.error("filter -c CONFIG --max-speed 5")), min(2, l.error("smooth -c CONFIG")/2)
		},
		"--lag narrows the ellipses": func(l *lap) (float64, float64) {
			return l.column("x_sd", "filter --lag 5s")[50], l.column("x_sd", "filter")[50] * 0.999
		},
		"a long --lag gives the smoother's track": func(l *lap) (float64, float64) {
			return math.Abs(l.error("filter --lag 200s") - l.error("smooth")), 1e-6
		},
		"--paths scatter as the ellipses say": func(l *lap) (float64, float64) {
			const draws = 200
			var squares float64
			x, sd, paths := l.column("x", "smooth --save-config CONFIG"), l.column("x_sd", "smooth -c CONFIG"), l.column("x", fmt.Sprint("smooth -c CONFIG --paths ", draws))
			for path := range slices.Chunk(paths, lapRows) {
				squares += (path[50] - x[50]) * (path[50] - x[50]) / (sd[50] * sd[50] * draws)
			}
			return math.Abs(math.Log(squares) / 2), math.Log(1.25)
		},
		"--stream changes nothing": func(l *lap) (float64, float64) {
			whole := l.error("filter --save-config CONFIG")
			return math.Abs(l.error("filter -c CONFIG --stream") - whole), 1e-9
		},
	}
	for kindName, kind := range sensorKinds {
		for name, check := range options {
			t.Run(kindName+"/"+name, func(t *testing.T) {
				t.Parallel()
				l := &lap{T: t, sensorKind: kind, folder: t.TempDir()}
				l.write(steady, 0)
				if got, limit := check(l); !(got <= limit) {
					t.Errorf("%.3g is over %.3g", got, limit)
				}
			})
		}
	}
}
