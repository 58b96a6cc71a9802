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
	if f := summarise(where(scores, isDense)); !(f.ratio <= 0.85 && f.worstSource <= 1.05 && f.worstRecording <= 1.15 && f.coverage >= 0.82 && f.misfit <= 1.7) {
		t.Errorf("dense: %v", f)
	}
	if f := summarise(where(scores, isSparse)); !(f.ratio <= 1 && f.worstRecording <= 1.25 && f.coverage >= 0.8 && f.misfit <= 2) {
		t.Errorf("sparse: %v", f)
	}
	if f := summarise(where(scores, isPrecise)); !(f.ratio <= 0.95 && f.worstRecording <= 1.05) {
		t.Errorf("precise: %v", f)
	}
	aniMotum := map[string]float64{"argos_bearded3000": 2972, "argos_bearded3001": 3688}
	for _, s := range scores {
		if most, ok := aniMotum[s.name]; ok && !(s.mean <= most) {
			t.Errorf("%s: the mean error is %.0f m, and aniMotum's %g", s.name, s.mean, most)
		}
		if s.source == "booby" && s.kind == "precise" && !(s.kept >= 0.9) {
			t.Errorf("%s keeps %.0f%% of its length", s.name, 100*s.kept)
		}
	}
}
