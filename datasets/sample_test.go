package datasets

import (
	"bytes"
	"flag"
	"io"
	"os"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/rkffit/rkffit/noise"
)

var regenerateSamples = flag.Bool("regenerate", false, "write the embedded samples afresh")

func TestSamplesAreWhatTheSimulatorGives(t *testing.T) {
	const label = "# Simulated data, from: rkffit simulate --noise sgas --shape 1.3 --seed 1 "
	scenario := mustScenario(t, noise.SGAS, 1.3)
	residuals := bytes.NewBufferString(label + "--steps 2000 --residuals\n")
	if err := scenario.WriteResiduals(t.Context(), residuals, 2000, 1, 1); err != nil {
		t.Fatal(err)
	}
	track := bytes.NewBufferString(label + "--steps 600\n")
	if err := scenario.WriteTracks(t.Context(), track, 600, 1, 1); err != nil {
		t.Fatal(err)
	}
	checkSample(t, "sample_residuals.csv", SampleResiduals(), residuals.String())
	checkSample(t, "sample_track.csv", SampleTrack(), track.String())
}

// checkSample lets numbers differ in their last digit, as they may between processors.
func checkSample(t *testing.T, name string, embedded io.Reader, simulated string) {
	t.Helper()
	if *regenerateSamples {
		if err := os.WriteFile(name, []byte(simulated), 0o600); err != nil {
			t.Fatal(err)
		}
		return
	}
	text, err := io.ReadAll(embedded)
	if err != nil {
		t.Fatal(err)
	}
	isSeparator := func(r rune) bool { return r == ',' || r == '\n' || r == '\r' }
	got, want := strings.FieldsFunc(string(text), isSeparator), strings.FieldsFunc(simulated, isSeparator)
	if len(got) != len(want) {
		t.Fatalf("%s has %d cells, and the simulator gives %d; run go generate", name, len(got), len(want))
	}
	for i := range want {
		a, errA := strconv.ParseFloat(got[i], 64)
		b, errB := strconv.ParseFloat(want[i], 64)
		if got[i] != want[i] && (errA != nil || errB != nil || !scalar.EqualWithinAbs(a, b, 2e-6)) {
			t.Fatalf("%s has %q in cell %d, and the simulator gives %q; run go generate", name, got[i], i, want[i])
		}
	}
}
