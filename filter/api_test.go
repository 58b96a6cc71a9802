package filter

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rkffit/rkffit/noise"
)

func TestAFilterAndACloneKeepTheirOwnMemory(t *testing.T) {
	track, _ := simulate(t, noise.Gaussian, 0, 10, 1)
	track.Class, track.Values[9] = slices.Repeat([]string{"A"}, 10), nan
	config := variants()["drift"]
	config.Noise.ClassFactors = map[string]float64{"A": 2}
	want := mustRun(t, config, track)
	f, err := New(config, Options{})
	if err != nil {
		t.Fatal(err)
	}
	config.Noise.Scale[0][0], config.Noise.ClassFactors["A"], config.Noise.Drift.Time = 1e6, 50, 1e-3
	var states []Estimate
	for i := range track.Len() {
		estimate, err := f.Step(track.Row(i))
		if err != nil {
			t.Fatal(err)
		}
		states = append(states, estimate.Clone())
	}
	for i, got := range states {
		requireClose(t, "state", got.State, want.Row(i).State, 0)
		requireClose(t, "covariance", got.Covariance, want.Row(i).Covariance, 0)
	}
}

func TestNaNMarshalsAsNull(t *testing.T) {
	result := mustRun(t, planeConfig(noise.Gaussian, 0), Track{Axes: 2, Times: []float64{0}, Values: []float64{3, nan}})
	for _, value := range []any{result, *result, result.Row(0)} {
		text, err := json.Marshal(value)
		if err != nil || !strings.Contains(string(text), `"Position":[3,null]`) || !strings.Contains(string(text), `"Measured":`) {
			t.Errorf("got %s, %v", text, err)
		}
	}
}

func TestAVastStepIsAnError(t *testing.T) {
	config, track := planeConfig(noise.Student, 3), Track{Axes: 2, Times: []float64{0, 1, 1e120}, Values: make([]float64, 6)}
	_, runErr := Run(t.Context(), config, track, Options{})
	_, smoothErr := Smooth(t.Context(), config, track, Options{})
	_, atErr := Smooth(t.Context(), config, track.Slice(0, 2), Options{At: track.Times})
	f, stepErr := New(config, Options{})
	for i := 0; stepErr == nil && i < track.Len(); i++ {
		_, stepErr = f.Step(track.Row(i))
	}
	for i, err := range []error{runErr, smoothErr, atErr, stepErr} {
		if err == nil || !strings.Contains(err.Error(), "1e+120 s is too long") {
			t.Errorf("call %d: got %v", i+1, err)
		}
	}
}

func TestTheInnerConfigMirrorsThePublicOne(t *testing.T) {
	var compare func(public, inner reflect.Type)
	compare = func(public, inner reflect.Type) {
		switch kind := public.Kind(); {
		case kind != inner.Kind() || kind == reflect.Struct && public.NumField() != inner.NumField():
			t.Errorf("%v and %v differ", public, inner)
		case kind == reflect.Pointer || kind == reflect.Slice:
			compare(public.Elem(), inner.Elem())
		case kind == reflect.Struct:
			for i := range public.NumField() {
				if a, b := public.Field(i), inner.Field(i); a.Name != b.Name || a.Tag != b.Tag {
					t.Errorf("field %d of %v is %s %s, but %s %s inside", i, public, a.Name, a.Tag, b.Name, b.Tag)
				}
				compare(public.Field(i).Type, inner.Field(i).Type)
			}
		}
	}
	compare(reflect.TypeFor[Config](), reflect.TypeOf(Config{}.inner()))
}
