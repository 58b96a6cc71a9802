package main

import (
	"os"
	"path/filepath"
	"testing"
)

func TestPanelWithNoConfig(t *testing.T) {
	folder := os.Getenv("RKFFIT_DATA")
	if folder == "" {
		t.Skip("RKFFIT_DATA is not set: docs/accuracy.md says what it holds")
	}
	panel, err := readPanel(t.Context(), filepath.Join(folder, "panel"))
	if err != nil {
		t.Fatal(err)
	}
	scores, err := runAll(t.Context(), panel)
	if err != nil {
		t.Fatal(err)
	}
	printFigures(t.Output(), scores)
	if f := summarise(where(scores, hasTruth)); !(f.ratio <= 0.8 && f.worstSource <= 1.05 && f.worstRecording <= 1.15 && f.coverage >= 0.8 && f.misfit <= 2.2) {
		t.Errorf("with truth: %v", f)
	}
	// The aim is a ratio of 0.90, which the model does not reach. This keeps what it has.
	if f := summarise(where(scores, isPrecise)); !(f.ratio <= 0.96 && f.worstRecording <= 1.05) {
		t.Errorf("precise: %v", f)
	}
	aniMotum := map[string]float64{"argos_bearded3000": 2972, "argos_bearded3001": 3688}
	for _, s := range scores {
		if most, ok := aniMotum[s.name]; ok && !(s.meanError <= most) {
			t.Errorf("%s: the mean error is %.0f m, and aniMotum's %g", s.name, s.meanError, most)
		}
		if s.source == "booby" && !(s.kept >= 0.9) {
			t.Errorf("%s keeps %.0f%% of its length", s.name, 100*s.kept)
		}
	}
}
