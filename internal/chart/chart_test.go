package chart

import (
	"bytes"
	"image/png"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

func labelsOf(ticks []Tick) []string {
	var labels []string
	for _, tick := range ticks {
		if tick.Label != "" {
			labels = append(labels, tick.Label)
		}
	}
	return labels
}

func TestTicks(t *testing.T) {
	for _, test := range []struct {
		ticks []Tick
		want  string
	}{
		{linearTicks(-0.12, 0.35, 5), "−0.1 0 0.1 0.2 0.3"},
		{linearTicks(5412000.5, 5412003.5, 4), "5412001 5412002 5412003"},
		{linearTicks(0, 4e7, 5), "0 1e7 2e7 3e7 4e7"},
		{logTicks(0.9, 25, 5), "1 2 5 10 20"},
		{logTicks(1e-9, 10, 5), "1e−8 1e−6 1e−4 0.01 1"},
		{logTicks(2, 5, 3), "2 3 4 5"},
	} {
		if diff := cmp.Diff(strings.Fields(test.want), labelsOf(test.ticks)); diff != "" {
			t.Error(diff)
		}
	}
}

func TestAwkwardValuesLeaveGaps(t *testing.T) {
	awkward := []float64{1, 2, math.NaN(), 0, -1, math.Inf(1), 1e30, 1e308, 3, 4}
	for _, values := range [][]float64{awkward, {7}, {1e18, 1e18}, {0}, {math.NaN()}, nil} {
		var figure Figure
		for _, axis := range []Axis{{}, {Log: true}, {Min: 1, Max: 5}} {
			panel := Panel{X: axis, Y: axis, EqualAspect: !axis.Log}
			for kind := Line; kind <= Stems; kind++ {
				panel.Series = append(panel.Series, Series{Kind: kind, X: values, Y: values, Upper: values, Style: Nth(int(kind))})
			}
			figure.Panels = append(figure.Panels, panel)
		}
		figure.Columns = 2
		svg, err := figure.InlineSVG()
		if err != nil || strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") {
			t.Errorf("%v: error %v, or a number that is not finite in the SVG", values, err)
		}
	}
}

func TestTextIsEscaped(t *testing.T) {
	const name = "<script>"
	panel := Panel{Title: name, X: Axis{Label: name}, Series: []Series{{Name: name, X: []float64{1}, Y: []float64{1}}}}
	svg, err := Figure{Title: name, Panels: []Panel{panel, panel}}.InlineSVG()
	if err != nil {
		t.Fatal(err)
	}
	// One title, two panel titles, two axis labels, and one legend entry for both series.
	if got := strings.Count(svg, "&lt;script&gt;"); got != 6 || strings.Contains(svg, name) {
		t.Errorf("the name stands %d times as text, want 6 and never as markup", got)
	}
}

func TestEqualAspect(t *testing.T) {
	cell := draw.New(vgsvg.New(400, 200))
	p := Panel{Series: []Series{{X: []float64{0, 3}, Y: []float64{0, 50}}}}.plot(cell)
	equaliseAspect(p, cell)
	size := p.DataCanvas(cell).Size()
	if ratio := (p.X.Max - p.X.Min) / float64(size.X) / ((p.Y.Max - p.Y.Min) / float64(size.Y)); math.Abs(ratio-1) > 0.01 {
		t.Errorf("aspect %g, want 1", ratio)
	}
}

func TestPNGSize(t *testing.T) {
	var out bytes.Buffer
	if err := (Figure{Panels: make([]Panel, 2), PanelWidth: 100, PanelHeight: 80}).WritePNG(&out); err != nil {
		t.Fatal(err)
	}
	config, err := png.DecodeConfig(&out)
	if err != nil || config.Width != 400 || config.Height != 160 {
		t.Errorf("got %d×%d, %v; want 400×160", config.Width, config.Height, err)
	}
}

func TestRaggedSeriesIsRefused(t *testing.T) {
	figure := Figure{Panels: []Panel{{Series: []Series{{X: []float64{1, 2}, Y: []float64{1}}}}}}
	if _, err := figure.InlineSVG(); err == nil {
		t.Error("no error")
	}
}
