package report

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rkffit/rkffit/filter"
)

// spottedRows are the outliers of spottedRide.
var spottedRows = []int{100, 250, spikeRow, 520}

// spottedRide is straightRide on the globe, with a clock, heights, and small outliers that lie on the line.
func spottedRide() Run {
	run, heights := straightRide(), followingTheTruth(sampleRun(1, rideRows, 1))
	run.Config.Vertical = &filter.Vertical{Motion: heights.Config.Motion, Noise: heights.Config.Noise}
	track := &run.Tracks[0]
	for _, row := range spottedRows {
		track.Result.Outlier[row] = true
	}
	track.Height = &heights.Tracks[0]
	track.Height.Result.Outlier[101] = true
	track.Height.Result.Covariance[101] = 128 * 128
	track.FormatTime = func(s float64) string { return fmt.Sprintf("2020-01-02T09:%02d:%02dZ", int(s)/60, int(s)%60) }
	track.Degrees = func(_ int, x, y float64) (float64, float64) { return 50 + y/1e5, x / 1e5 }
	return run
}

func TestChoosingRowsInABrowser(t *testing.T) {
	b := startBrowser(t)
	page := runPage(t, spottedRide())
	// Canvases keep no text, so note where it is written.
	b.call("Page.addScriptToEvaluateOnNewDocument", object{"source": `{
		const pen = CanvasRenderingContext2D.prototype, {fillText, scale} = pen;
		pen.scale = function(...by) { this.canvas.texts = []; scale.apply(this, by); };
		pen.fillText = function(text, x, y, ...rest) {
			this.canvas.texts.push({text, x, y, width: this.measureText(text).width});
			fillText.call(this, text, x, y, ...rest);
		};
	}`})
	for _, test := range []struct {
		name    string
		isPhone bool
		run     func(*testing.T, *browser)
	}{
		{"buttons step through the outliers", true, testOutlierButtons},
		{"a tap on another plot chooses", true, func(t *testing.T, b *browser) { testAnotherPlot(t, b, b.tap) }},
		{"a click on another plot chooses", false, func(t *testing.T, b *browser) { testAnotherPlot(t, b, b.click) }},
		{"the box is on the screen and clear of the fix", true, testBoxPlace},
		{"a tap near an outlier takes it", true, testTapNearOutlier},
		{"keys need no focus", false, testKeysWithoutFocus},
		{"the wheel scrolls", false, func(t *testing.T, b *browser) { testScroll(t, b, func(at pixel) { b.scroll(at, -200) }) }},
		{"a finger scrolls", true, func(t *testing.T, b *browser) { testScroll(t, b, b.swipeDown) }},
		{"the whole path shows what changed", false, testWholePath},
		{"the box compares", false, testBoxText},
		{"every plot follows an anchor", false, testOneAnchor},
		{"labels keep apart", true, testAnchorLabels},
		{"many tracks", true, testManyTracks},
	} {
		t.Run(test.name, func(t *testing.T) {
			b.t = t
			b.resize(1280)
			if test.isPhone {
				b.call("Emulation.setDeviceMetricsOverride", object{"width": 390, "height": 720, "deviceScaleFactor": 1, "mobile": true})
			}
			b.call("Emulation.setTouchEmulationEnabled", object{"enabled": test.isPhone})
			b.open(page)
			test.run(t, b)
		})
	}
}

func (b *browser) tap(at pixel) { b.touch([]pixel{at}) }

func (b *browser) swipeDown(at pixel) {
	b.touch([]pixel{at}, []pixel{at.plus(4, 9)}, []pixel{at.plus(4, 60)}, []pixel{at.plus(4, 120)})
}

// outlierDots returns the middles of the blots of the outliers' colour on a plot, from the left, on the screen.
func (b *browser) outlierDots(plot string) (dots []pixel) {
	b.t.Helper()
	b.textOf(plot)
	b.evaluate(`{
		const canvas = document.querySelector("`+plot+` canvas"), box = canvas.getBoundingClientRect(), blots = [];
		const {data, width, height} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
		for (let x = 0; x < width; x++) for (let y = 0; y < height; y++) {
			const at = 4 * (y * width + x);
			if (data[at] !== 213 || data.slice(at, at + 4).join() !== "213,94,0,255") continue;
			const blot = blots.find(([first]) => Math.hypot(first.x - x, first.y - y) < 8) ?? blots[blots.push([]) - 1];
			blot.push({x, y});
		}
		const mean = (blot, key) => box[key] + 0.5 + blot.reduce((sum, p) => sum + p[key], 0) / blot.length;
		blots.filter(blot => blot.length > 8).map(blot => ({x: mean(blot, "x"), y: mean(blot, "y")}));
	}`, &dots)
	return dots
}

type canvasText struct {
	Text        string
	X, Y, Width float64
}

func (b *browser) pathTexts() (texts []canvasText) {
	b.textOf(".path")
	b.evaluate(`document.querySelector(".path canvas").texts`, &texts)
	return texts
}

func wantOutlier(t *testing.T, b *browser, nth int) {
	t.Helper()
	wantText(t, b.textOf(".counter")+b.textOf(".readout"), fmt.Sprintf("outlier %d of 4Row %d, outlier", nth+1, spottedRows[nth]+1))
}

func testOutlierButtons(t *testing.T, b *browser) {
	wantText(t, b.textOf(".counter"), "4 outliers")
	b.find(".path")
	for _, step := range []struct {
		button string
		nth    int
	}{{".next", 0}, {".next", 1}, {".next", 2}, {".previous", 1}} {
		b.tapButton(step.button)
		wantOutlier(t, b, step.nth)
	}
}

// tapButton waits for the click, which follows a tap in its own time.
func (b *browser) tapButton(selector string) {
	at := b.find(selector)
	b.evaluate(`window.clicked = new Promise(done => addEventListener("click", () => done(true), {once: true})), true`, new(bool))
	b.tap(at)
	b.evaluate(`clicked`, new(bool))
}

func testAnotherPlot(t *testing.T, b *browser, choose func(pixel)) {
	for nth, plot := range []string{".path", ".time", ".path"} {
		b.find(plot)
		choose(b.outlierDots(plot)[nth])
		wantOutlier(t, b, nth)
	}
	b.hover(pixel{1, 1})
	b.press("n")
	wantOutlier(t, b, 3)
}

func testBoxPlace(t *testing.T, b *browser) {
	for _, fromTop := range []float64{700, 500, 360, 200, 20} {
		for nth := range spottedRows {
			b.evaluate(fmt.Sprintf(`scrollBy(0, %g), true`, b.outlierDots(".path")[nth].Y-fromTop), new(bool))
			at := b.outlierDots(".path")[nth]
			b.tap(at)
			wantOutlier(t, b, nth)
			var box struct{ Left, Right, Top, Bottom, Hidden float64 }
			b.evaluate(`(box => ({...box.getBoundingClientRect().toJSON(), hidden: box.scrollHeight - box.clientHeight}))(document.querySelector(".readout"))`, &box)
			covers := at.X > box.Left-8 && at.X < box.Right+8 && at.Y > box.Top-8 && at.Y < box.Bottom+8
			if covers || box.Left < 0 || box.Right > 390 || box.Top < -1 || box.Bottom > 721 || box.Hidden > 1 {
				t.Errorf("the box of a fix at %v is at %+v", at, box)
			}
		}
	}
}

func testTapNearOutlier(t *testing.T, b *browser) {
	for _, plot := range []string{".path", ".time"} {
		b.find(plot)
		dots := b.outlierDots(plot)
		for i := range 16 {
			sin, cos := math.Sincos(float64(i))
			b.tap(dots[i%4].plus(6*cos, 6*sin))
			wantOutlier(t, b, i%4)
		}
	}
}

func testKeysWithoutFocus(t *testing.T, b *browser) {
	b.press("n")
	wantOutlier(t, b, 0)
	b.press("+", "+", "+", "+", "+")
	wantOutlier(t, b, 0)
	if v, east := b.look(), rideSpeed*float64(spottedRows[0]); v.rows() > 20 || math.Abs((v.first+v.last)/2-100) > 1 || v.west > east || v.east < east {
		t.Errorf("the close-up of row 100 is %+v", v)
	}
}

func testScroll(t *testing.T, b *browser, scrollUp func(pixel)) {
	at, before := b.find(".path"), b.textOf(".path")
	b.evaluate(`window.from = scrollY, true`, new(bool))
	scrollUp(at)
	var hasScrolled bool
	b.evaluate(`new Promise(done => { setInterval(() => scrollY < from - 30 && done(true), 20); setTimeout(done, 10000, false); })`, &hasScrolled)
	if after := b.textOf(".path"); !hasScrolled || after != before {
		t.Errorf("the page scrolled: %t; the plot went from %q to %q", hasScrolled, before, after)
	}
}

func testWholePath(t *testing.T, b *browser) {
	if dots := b.outlierDots(".path"); len(dots) != len(spottedRows) {
		t.Errorf("the outliers that show are %v", dots)
	}
	if texts := b.pathTexts(); !slices.ContainsFunc(texts, func(c canvasText) bool { return c.Text == "09:06:40" }) {
		t.Errorf("the spike's time is not among %v", texts)
	}
}

func testBoxText(t *testing.T, b *browser) {
	b.press("n", ".")
	box := b.textOf(".readout")
	if wantText(t, box, "Row 102, height outlier"); !regexp.MustCompile(`height\n−?\d+.m\n−?\d+ ± 250.m`).MatchString(box) {
		t.Errorf("the height has more digits than its interval: %q", box)
	}
	b.press("n", "n")
	wantText(t, b.textOf(".readout"), "measured\nestimate\nlatitude\n50.000900 °\n50.000000 °", "90.0 m\n0.0 ± 2.0 m", "moved by\n90.0 m")
}

func (b *browser) chooseSource(index int) {
	b.evaluate(fmt.Sprintf(`{
		const menu = document.querySelector(".source-menu");
		menu.focus(); menu.selectedIndex = %d; menu.dispatchEvent(new Event("change"));
	}`, index), new(bool))
}

func testOneAnchor(t *testing.T, b *browser) {
	b.open(runPage(t, rangeRun()))
	plots := []string{".path"}
	for n := range 5 { // x, y, speed, the residuals and the weights
		plots = append(plots, fmt.Sprintf(".time:nth-child(%d)", n+1))
	}
	for source, isBlocked := range map[int]bool{1: false, 4: true} {
		b.chooseSource(source)
		for _, plot := range plots {
			if dots := b.outlierDots(plot); (len(dots) > 0) != isBlocked {
				t.Errorf("for anchor %d, %s has the outliers %v", source, plot, dots)
			}
		}
		b.press("Escape", "n")
		if box := b.textOf(".readout"); strings.HasPrefix(box, "Row 21, outlier") != isBlocked || strings.Contains(box, "range B") {
			t.Errorf("for anchor %d, n shows %q", source, box)
		}
	}
}

func testAnchorLabels(t *testing.T, b *browser) {
	run := rangeRun()
	for row, readings := range run.Tracks[0].Input.Readings {
		readings[0].Anchor = "anchor A"
		for _, name := range []string{"anchor above A", "anchor below A"} {
			twin := readings[0]
			twin.Anchor = name
			readings = append(readings, twin)
		}
		run.Tracks[0].Input.Readings[row] = readings
	}
	b.open(runPage(t, run))
	labels := slices.DeleteFunc(b.pathTexts(), func(c canvasText) bool { return !strings.HasPrefix(c.Text, "anchor") })
	for i, one := range labels {
		for _, other := range labels[:i] {
			if math.Abs(one.Y-other.Y) < 12 && one.X < other.X+other.Width && other.X < one.X+one.Width {
				t.Errorf("%v overlaps %v", one, other)
			}
		}
	}
	if len(labels) != 3 {
		t.Errorf("the labels are %v", labels)
	}
}

func testManyTracks(t *testing.T, b *browser) {
	run := sampleRun(520, 12, 2)
	for i := range run.Tracks {
		run.Tracks[i].ID = fmt.Sprintf("ship %03d %s", i, strings.Repeat("of the same fleet ", 5))
	}
	run.Tracks[7].Totals = append(run.Tracks[7].Totals, []string{"gaps", "2, of 5 min"})
	b.open(runPage(t, run))
	wantText(t, b.textOf("#tracks"), "2, of 5 min", "A distance leaves out its track's gaps.")
	var worst, best string
	b.evaluate(`document.querySelector("#tracks tbody tr:last-child td").textContent.slice(0, 8)`, &best)
	b.evaluate(`document.querySelector("#tracks input").focus(), document.querySelector(".track-name").textContent`, &worst)
	b.call("Input.insertText", object{"text": strings.ToUpper(best)})
	wantText(t, b.textOf("#tracks output"), "1 of the 520 listed")
	b.tapButton("#tracks tbody tr:not([hidden]) button")
	if opened := b.textOf(".track-name"); !strings.HasPrefix(opened, best) || strings.HasPrefix(worst, best) {
		t.Errorf("a search for %q went from %q to %q", best, worst, opened)
	}
}
