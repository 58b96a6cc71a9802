package datasets

import (
	_ "embed" // for the samples
	"io"
	"strings"
)

//go:generate go test -run TestSamplesAreWhatTheSimulatorGives -regenerate

var (
	//go:embed sample_residuals.csv
	sampleResiduals string
	//go:embed sample_track.csv
	sampleTrack string
)

// SampleResiduals returns a CSV file of 2,000 simulated errors of the sensor
// behind SampleTrack: SGαS noise with α = 1.3 and scale 10. After a comment that
// says so, its columns are x and y.
func SampleResiduals() io.Reader { return strings.NewReader(sampleResiduals) }

// SampleTrack returns a CSV file of a simulated Scenario of 600 rows. After a
// comment that says so, its columns are t, x, y, true_x and true_y.
func SampleTrack() io.Reader { return strings.NewReader(sampleTrack) }
