package report

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

func TestInABrowser(t *testing.T) {
	b := startBrowser(t)
	ride := straightRide()
	page := runPage(t, ride)
	for _, test := range []struct {
		name string
		run  func(*testing.T, *browser)
	}{
		{"mouse", testMouse},
		{"hover", func(t *testing.T, b *browser) { testHover(t, b, &ride.Tracks[0]) }},
		{"keyboard", testKeyboard},
		{"links", testLinks},
		{"ranges", testRanges},
		{"awkward tracks", testAwkwardTracks},
		{"layout", testLayout},
		{"touch", testTouch},
	} {
		t.Run(test.name, func(t *testing.T) {
			b.t = t
			b.resize(1280)
			b.open(page)
			test.run(t, b)
		})
	}
}

const (
	rideRows  = 600
	rideSpeed = 5
	spikeRow  = 400
)

// straightRide goes east at a steady speed, so that a row's number tells its place. One row is far off.
func straightRide() Run {
	run := sampleRun(1, rideRows, 2)
	run.Columns = []string{"east", hostileName}
	track := &run.Tracks[0]
	for row := range rideRows {
		east := rideSpeed * float64(row)
		copy(track.Truth.Values[2*row:], []float64{east, 0})
		copy(track.Input.Values[2*row:], []float64{east + math.Sin(float64(row)), math.Cos(float64(row))})
	}
	track.Input.Values[2*spikeRow+1] = 90
	track.FormatTime = func(seconds float64) string { return fmt.Sprint("é</script>", seconds, "s") }
	run = followingTheTruth(run)
	track.Result.Outlier[spikeRow] = true
	return run
}

// explorerView is what the explorer shows: the rows of its time plots, from 0, and the range of east on its path.
type explorerView struct {
	first, last, west, east float64
	readout                 string
}

func (v explorerView) rows() float64 { return v.last - v.first + 1 }

func numbersIn(text string) []float64 {
	var values []float64
	for _, word := range regexp.MustCompile(`-?\d[\d.]*\d|\d`).FindAllString(strings.NewReplacer(",", "", "−", "-").Replace(text), -1) {
		v, _ := strconv.ParseFloat(word, 64)
		values = append(values, v)
	}
	return values
}

// textOf returns the text that an element shows, once the page has been drawn.
func (b *browser) textOf(selector string) (text string) {
	b.t.Helper()
	b.evaluate(`new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => {
		const element = document.querySelector("`+selector+`");
		done(element.hidden ? "" : element.ariaLabel ?? element.innerText);
	})))`, &text)
	return text
}

// look also checks that the path and the time plots show the same part of straightRide.
func (b *browser) look() explorerView {
	b.t.Helper()
	rows, path := numbersIn(b.textOf(".status")), numbersIn(b.textOf(".path"))
	v := explorerView{first: rows[0] - 1, last: rows[1] - 1, west: path[0], east: path[1], readout: b.textOf(".readout")}
	if slack := 0.12 * (v.east - v.west); v.rows() > 50 && max(math.Abs(v.west-rideSpeed*v.first), math.Abs(v.east-rideSpeed*v.last)) > slack {
		b.t.Errorf("the path and the time plots are apart: %+v", v)
	}
	return v
}

// picture returns what is drawn on a plot.
func (b *browser) picture(plot string) (data string) {
	b.evaluate(`document.querySelector("`+plot+` canvas").toDataURL()`, &data)
	return data
}

func wantZoomThenPan(t *testing.T, b *browser, plot string, zoom, panRight func(middle pixel)) {
	t.Helper()
	b.click(b.find(".show-all"))
	middle, all, path, times := b.find(plot), b.look(), b.picture(".path"), b.picture(".time")
	zoom(middle)
	zoomed := b.look()
	if all.rows() != rideRows || zoomed.rows() > rideRows/2 || zoomed.first == 0 || zoomed.last == rideRows-1 {
		t.Errorf("zooming %s went from %+v to %+v", plot, all, zoomed)
	}
	if b.picture(".path") == path || b.picture(".time") == times {
		t.Errorf("zooming %s left a plot as it was", plot)
	}
	panRight(middle)
	if panned := b.look(); panned.first < zoomed.first+10 || math.Abs(panned.rows()-zoomed.rows()) > 2 {
		t.Errorf("panning %s went from %+v to %+v", plot, zoomed, panned)
	}
}

func testMouse(t *testing.T, b *browser) {
	for _, plot := range []string{".time", ".path"} {
		zoom := func(at pixel) { b.wheel(at, -200); b.wheel(at, -200) }
		wantZoomThenPan(t, b, plot, zoom, func(at pixel) { b.drag(at, at.plus(-100, 0)) })
	}
	at := b.find(".path")
	b.wheel(at, 300)
	b.wheel(at, 300)
	if v := b.look(); v.rows() != rideRows {
		t.Errorf("zooming out ended at %+v", v)
	}
}

func testTouch(t *testing.T, b *browser) {
	b.resize(360)
	b.call("Emulation.setTouchEmulationEnabled", object{"enabled": true})
	for _, plot := range []string{".time", ".path"} {
		pinch := func(at pixel) {
			fingers := func(apart float64) []pixel { return []pixel{at.plus(-apart, 0), at.plus(apart, 0)} }
			b.touch(fingers(25), fingers(50), fingers(90))
		}
		wantZoomThenPan(t, b, plot, pinch, func(at pixel) { b.touch([]pixel{at}, []pixel{at.plus(-30, 0)}, []pixel{at.plus(-60, 0)}) })
	}
	b.touch([]pixel{b.find(".time")})
	wantText(t, b.look().readout, "Row ", "measured")
}

func testKeyboard(t *testing.T, b *browser) {
	for _, plot := range []string{".time", ".path"} {
		// A zoom by key frames the path with a margin, whose rows join the window at the first pan.
		zoom := func(at pixel) { b.click(at); b.press("+", "+", "ArrowLeft") }
		wantZoomThenPan(t, b, plot, zoom, func(pixel) { b.press("ArrowRight") })
	}
	b.press("0", "Escape", "n")
	wantText(t, b.look().readout, "Row 401, outlier", "90.0")
	b.press(".")
	wantText(t, b.look().readout, "Row 402\n")
}

func testHover(t *testing.T, b *browser, track *Track) {
	for _, plot := range []string{".time", ".path"} {
		// The middle of a plot's axes is right of and, on the path, above that of its box.
		b.hover(b.find(plot).plus(27, -9))
		readout := b.look().readout
		row := int(numbersIn(readout + " 0")[0]) - 1
		if math.Abs(float64(row)-rideRows/2) > 5 {
			t.Fatalf("the middle of %s shows %q", plot, readout)
		}
		wantText(t, readout, hostileName, track.timeText(row), "± 2.0 m")
		_, east, _ := strings.Cut(readout, "east")
		got := numbersIn(east)
		if math.Abs(got[1]-track.estimated(0)(row)) > 0.06 || math.Abs(got[0]-track.Input.Row(row).Values[0]) > 0.06 {
			t.Errorf("row %d has %g and %g, but shows %q", row, track.estimated(0)(row), track.Input.Row(row).Values[0], readout)
		}
	}
	b.hover(pixel{1, 1})
	if readout := b.look().readout; readout != "" {
		t.Errorf("%q stays after the pointer has left", readout)
	}
}

func testLinks(t *testing.T, b *browser) {
	b.click(b.find("#stretches button"))
	if v := b.look(); v.first > spikeRow || v.last < spikeRow || v.rows() > 30 {
		t.Errorf("the first stretch opens %+v", v)
	}
	run := sampleRun(3, 50, 2)
	run.Tracks[1].Input = run.Tracks[1].Input.Slice(0, 1) // and so is listed last
	b.open(runPage(t, run))
	b.click(b.find("#tracks tr:last-child button"))
	wantText(t, b.textOf(".status"), "Rows 1 to 1 of 1.")
}

func testRanges(t *testing.T, b *browser) {
	run := rangeRun()
	b.open(runPage(t, run))
	b.click(b.find(".path"))
	b.press("Escape", "n")
	wantText(t, b.textOf(".readout"), "Row 21, outlier", "range "+hostileName+", outlier")
	const residuals = ".time:nth-last-child(2)"
	all := b.picture(residuals)
	b.chooseSource(1)
	if wantText(t, b.textOf(residuals), "range minus its estimate"); b.picture(residuals) == all {
		t.Error("choosing one anchor changed nothing")
	}
}

// testAwkwardTracks relies on the browser to report exceptions.
func testAwkwardTracks(t *testing.T, b *browser) {
	run := sampleRun(len(awkwardTracks), 50, 2)
	run.Kind = Filtered
	for i, awkward := range awkwardTracks {
		awkward.spoil(&run.Tracks[i].Input)
	}
	for _, run := range []Run{run, sampleRun(2, 20, 1)} {
		b.open(runPage(t, run))
		for i := range run.Tracks {
			b.click(b.find(fmt.Sprintf("#tracks tr:nth-child(%d) button", i+1)))
			b.press("+", "ArrowLeft", "-", "0", ".")
			if text := b.textOf(".readout") + b.textOf(".plot"); !strings.HasPrefix(text, "Row 1") || notFinite.MatchString(text) {
				t.Errorf("track %d of the table shows %q", i+1, text)
			}
		}
	}
}

func testLayout(t *testing.T, b *browser) {
	inspect, err := os.ReadFile("testdata/inspect.js")
	must(t, err)
	tracks := runPage(t, sampleCalibration(2, 60))
	for _, page := range []struct {
		name, html string
		scripts    bool
	}{{"fit", fitPage(t, sampleFit(t, 400)), false}, {"tracks without scripts", tracks, false}, {"tracks", tracks, true}} {
		b.call("Emulation.setScriptExecutionDisabled", object{"value": !page.scripts})
		b.open(page.html)
		for _, width := range []int{360, 1280} {
			b.resize(width)
			var faults []string
			if b.evaluate(fmt.Sprintf("(%s)(%q, %t)", inspect, hostileName, page.scripts), &faults); len(faults) > 0 {
				t.Errorf("%s at %d: %s", page.name, width, strings.Join(faults, "; "))
			}
		}
	}
}
