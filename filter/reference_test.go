package filter

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/noise"
)

type referenceUpdate struct {
	Mean        []float64
	Covariance  Matrix
	Weight      float64
	LogEvidence float64 `json:"log_evidence"`
}

type referenceFile struct {
	Mean       []float64 `json:"predicted_mean"`
	Covariance Matrix    `json:"predicted_covariance"`
	Scale      Matrix
	PriorDOF   float64 `json:"prior_dof"`
	PriorScale Matrix  `json:"prior_scale"`
	Iterations int     `json:"vb_iterations"`
	Cases      []struct {
		Family     noise.Family
		Shape      float64
		Z          []float64
		VB, Moment referenceUpdate
	}
}

func TestUpdatesMatchTheReference(t *testing.T) {
	data, err := os.ReadFile("../testdata/reference/updates.json")
	if err != nil {
		t.Fatal(err)
	}
	var file referenceFile
	if err := json.Unmarshal(data, &file); err != nil || len(file.Cases) == 0 {
		t.Fatal(len(file.Cases), err)
	}
	var worstVB, worstMoment float64
	for _, c := range file.Cases {
		config := planeConfig(c.Family, c.Shape)
		config.Noise.Scale, config.Noise.Prior = file.Scale, &Prior{DOF: file.PriorDOF, Scale: file.PriorScale}
		config.Initial = &Initial{Mean: file.Mean, Covariance: file.Covariance}
		for _, plain := range []bool{false, true} {
			t.Run(fmt.Sprint(c.Family, c.Shape, c.Z, plain), func(t *testing.T) {
				got, covariance, f := updateOnce(t, config, c.Z, plain)
				off := deviation(got.State, covariance, c.Moment)
				if worstMoment = max(worstMoment, off); !(off <= 1e-3) {
					t.Errorf("moment is off by %g sd", off)
				}
				requireClose(t, "log evidence", []float64{f.tracker.Update.LogDensity()}, []float64{c.Moment.LogEvidence}, 1e-3)

				config := config
				config.Update = Update{Method: VB, MaxIterations: file.Iterations, Tolerance: 1e-300}
				got, covariance, _ = updateOnce(t, config, c.Z, plain)
				off = max(deviation(got.State, covariance, c.VB), math.Abs(got.Weight/c.VB.Weight-1))
				if worstVB = max(worstVB, off); !(off <= 1e-8) {
					t.Errorf("vb is off by %g", off)
				}
			})
		}
	}
	t.Logf("worst: moment %.1e, vb %.1e", worstMoment, worstVB)
}

func updateOnce(t *testing.T, config Config, z []float64, plain bool) (*Estimate, []float64, *Filter) {
	t.Helper()
	f, err := New(config, Options{})
	if err != nil {
		t.Fatal(err)
	}
	small.PlainKernels = plain
	defer func() { small.PlainKernels = false }()
	estimate, err := f.Step(Measurement{Values: slices.Clone(z)})
	if err != nil {
		t.Fatal(err)
	}
	return estimate, f.StateCovariance(nil), f
}

// deviation is the largest error of a mean or covariance, in the reference's sds.
func deviation(mean, covariance []float64, want referenceUpdate) (worst float64) {
	for i, row := range want.Covariance {
		worst = max(worst, math.Abs(mean[i]-want.Mean[i])/math.Sqrt(row[i]))
		for j, v := range row {
			worst = max(worst, math.Abs(covariance[i*len(row)+j]-v)/math.Sqrt(row[i]*want.Covariance[j][j]))
		}
	}
	return worst
}
