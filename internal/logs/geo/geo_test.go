package geo

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestOffsetGivesKnownDistances(t *testing.T) {
	for _, c := range []struct {
		name              string
		from, to          Point
		metres, tolerance float64
	}{
		{"a degree of the equator", Point{0, 179.5}, Point{0, -179.5}, 2 * math.Pi * equatorialRadius / 360, 1e-6},
		{"the first degree of a meridian", Point{0, 10}, Point{1, 10}, 110574.389, 0.01},
		{"across the pole", Point{89.5, 0}, Point{89.5, 180}, 111693.95, 0.05},
		{"Flinders Peak to Buninyong", Point{-37.95103342, 144.42486789}, Point{-37.65282114, 143.92649554}, 54972.271, 0.01},
		{"equator to pole, where a circle is 0.05% off the ellipse", Point{0, 0}, Point{90, 0}, 10001965.729, 5000},
	} {
		if got := math.Hypot(Offset(c.from, c.to)); math.Abs(got-c.metres) > c.tolerance {
			t.Errorf("%s: %.4f m, want %.4f", c.name, got, c.metres)
		}
	}
}

func TestLocateUndoesAddAnywhere(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var plane Plane
	for row := range 3000 {
		fix := Point{rng.Float64()*180 - 90, rng.Float64()*360 - 180}
		if row%100 == 0 {
			fix.Lat = math.Copysign(90, fix.Lat)
		}
		for k, point := range []Point{fix, {fix.Lat * 0.9995, fix.Lon + 0.03}} {
			at := plane.Add(2*row+k, point)
			back, _ := plane.Locate(2*row+k, at.X, at.Y, false)
			if miss := math.Hypot(Offset(point, back)); !(miss < 1e-5) {
				t.Fatalf("%v comes back as %v", point, back)
			}
		}
	}
}

func TestTravelUndoesOffsetOverLongWays(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 2000 {
		from := newSite(Point{rng.Float64()*180 - 90, rng.Float64() * 360})
		to := Point{rng.Float64()*180 - 90, rng.Float64() * 360}
		target := newSite(to)
		if miss := math.Hypot(Offset(to, from.travel(from.offset(&target)))); !(miss < 1e-4) {
			t.Fatalf("missed %v by %g m", to, miss)
		}
	}
}

// Rolling along a parallel turns the east by the longitude times the sine of the latitude.
func TestParallelUnrollsAsOnItsCone(t *testing.T) {
	for _, lat := range []float64{0, 45, -60, 89.9} {
		var plane Plane
		var last Placed
		length := 0.0
		const steps = 36000
		for row := range steps + 1 {
			at := plane.Add(row, Point{lat, 170 + 360*float64(row)/steps})
			length, last = length+math.Hypot(at.X-last.X, at.Y-last.Y), at
		}
		s := newSite(Point{Lat: lat})
		if want := 2 * math.Pi * s.radius * s.cosLat; math.Abs(length/want-1) > 1e-6 {
			t.Errorf("latitude %g: length %.1f, want %.1f", lat, length, want)
		}
		if miss := math.Remainder(last.Rotation-2*math.Pi*s.sinLat, 2*math.Pi); math.Abs(miss) > 1e-5 {
			t.Errorf("latitude %g: the rotation is off by %g", lat, miss)
		}
	}
}

func TestWildFixesLeaveNoTrace(t *testing.T) {
	var clean, dirty Plane
	for row := range 2000 {
		fix := Point{52 + 0.001*float64(row), 13 + 0.002*float64(row)}
		if row%50 >= 45 {
			dirty.Add(row, Point{-40 + float64(row%50), float64(row % 170)})
			lost := clean.Beside(fix)
			if back, _ := dirty.Locate(row, lost.X, lost.Y, false); math.Hypot(Offset(fix, back)) > 1e-6 {
				t.Fatalf("row %d: the estimate under a wild fix is at %v, want %v", row, back, fix)
			}
			dirty.Forget(row)
			continue
		}
		if got, want := dirty.Add(row, fix), clean.Add(row, fix); got != want {
			t.Fatalf("row %d is at %v, want %v", row, got, want)
		}
	}
	if len(dirty.frames) > 3*memory {
		t.Errorf("%d frames are kept", len(dirty.frames))
	}
}

func TestWildFirstFixDoesNotDistort(t *testing.T) {
	var plane Plane
	plane.Add(0, Point{0, 0})
	a, b := Point{60, 150}, Point{60.001, 150}
	first, second := plane.Add(1, a), plane.Add(2, b)
	_, north := Offset(a, b)
	sin, cos := math.Sincos(first.Rotation)
	if miss := math.Hypot(second.X-first.X+north*sin, second.Y-first.Y-north*cos); miss > 1e-6 {
		t.Errorf("a step north is off by %g m", miss)
	}
	if back, _ := plane.Locate(0, second.X, second.Y, true); math.Hypot(Offset(b, back)) > 1e-6 {
		t.Errorf("the first row's smoothed estimate is at %v, want %v", back, b)
	}
}
