package filter

import (
	"github.com/rkffit/rkffit/internal/numeric/small"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// Kind says what a sensor measures, and so what the Values of its readings are.
type Kind string

// The kinds of sensor. Bearings and courses are in degrees clockwise from the second axis, or
// from the local north on a row with a Rotation, which also turns a velocity's components.
const (
	Position    Kind = "position"     // one value for each axis
	Range       Kind = "range"        // the distance from the reading's Origin
	Polar       Kind = "polar"        // that distance, and the bearing from Origin
	Velocity    Kind = "velocity"     // one rate for each of the first axes
	SpeedCourse Kind = "speed-course" // the speed over the first two axes, and its direction
	Custom      Kind = "custom"       // what Sensor.Measure gives
)

// Sensor describes the readings that have its Kind and Name.
type Sensor struct {
	Kind Kind   `json:"kind"`
	Name string `json:"name,omitempty"`
	// Noise is that of the reading's values, and its Location is their common offset. The
	// noise of SpeedCourse is that of the velocity, along the course and across it.
	Noise Noise `json:"noise,omitzero"`
	// A range reads RangeFactor times the distance, plus Location, plus its anchor's entry in Offsets.
	// A factor that is left out is 1.
	RangeFactor float64            `json:"range_factor,omitempty"`
	Offsets     map[string]float64 `json:"offsets,omitempty"`
	// NearRange, if positive, makes the noise grow with the distance d, by the factor √(1 + (d/NearRange)²).
	NearRange float64 `json:"near_range,omitempty"`
	// BiasSD is the size of the error in each anchor's ranges that does not average out, and CommonBiasSD that of
	// one that they all share. They widen the covariance of the position, and leave the path alone.
	BiasSD       float64 `json:"bias_sd,omitempty"`
	CommonBiasSD float64 `json:"common_bias_sd,omitempty"`
	// A velocity reads Factor times the true one, turned clockwise by Rotation degrees. A factor that is left out is 1.
	Factor   float64 `json:"factor,omitempty"`
	Rotation float64 `json:"rotation,omitempty"`
	// Measure, for Custom, sets dst to what the sensor would read without noise, given the state
	// (positions, then rates) and the reading's Origin. It is differentiated numerically, and may
	// be called from several goroutines. A config file can't hold it: set it after loading.
	Measure func(dst, state, origin []float64) `json:"-"`
}

// Angle says that an axis wraps. Its estimates are within [From, From+Period).
type Angle struct {
	Axis   int     `json:"axis"` // counted from 1
	Period float64 `json:"period"`
	From   float64 `json:"from,omitempty"`
}

// Reading is a raw measurement. A row may have any number, with or without a position.
type Reading struct {
	Kind   Kind
	Sensor string // its name in the config; may be empty
	// Anchor names the place that a range is measured from, and Origin gives its coordinates; nil
	// stands for zero. Coordinates beyond the track's axes are relative to the object: on a track
	// at a known height, the third is the anchor's height above it.
	Anchor string
	Origin []float64
	Values []float64 // NaN where missing
	// Accuracy is as in Measurement.
	Accuracy float64
}

// Residual is what became of one reading, or of a row's position beside them.
type Residual struct {
	Row            int // of the track
	Kind           Kind
	Sensor, Anchor string
	// Values is the reading less what the estimate and the config's offsets predict; NaN where missing.
	// Bias is the part of the prediction that those offsets, the range factor and the drift account for.
	Values, Bias []float64
	Weight       float64
	Outlier      bool
}

// Source sums up the readings of one anchor, or of a sensor that has no anchors.
type Source struct {
	Kind     Kind   `json:"kind"`
	Sensor   string `json:"sensor,omitempty"`
	Anchor   string `json:"anchor,omitempty"`
	Readings int    `json:"readings"`
	// Bias is the median by which each value exceeds what the estimated track alone would give.
	Bias         []float64 `json:"bias"`
	OutlierShare float64   `json:"outlier_share"`
}

// Sources sums up the Residuals of results, in the order in which the sources first appear.
func Sources(results ...*Result) []Source {
	type key struct {
		kind           Kind
		sensor, anchor string
	}
	var sources []Source
	var errs [][][]float64 // by source and value
	index := map[key]int{}
	for _, result := range results {
		for _, r := range result.Residuals {
			i, known := index[key{r.Kind, r.Sensor, r.Anchor}]
			if !known {
				i = len(sources)
				index[key{r.Kind, r.Sensor, r.Anchor}] = i
				sources = append(sources, Source{Kind: r.Kind, Sensor: r.Sensor, Anchor: r.Anchor, Bias: make([]float64, len(r.Values))})
				errs = append(errs, make([][]float64, len(r.Values)))
			}
			if sources[i].Readings++; r.Outlier {
				sources[i].OutlierShare++
			}
			for j := range min(len(r.Values), len(errs[i])) {
				if err := r.Values[j] + r.Bias[j]; small.IsFinite(err) {
					errs[i][j] = append(errs[i][j], err)
				}
			}
		}
	}
	for i := range sources {
		sources[i].OutlierShare /= float64(sources[i].Readings)
		for j, values := range errs[i] {
			if len(values) > 0 {
				sources[i].Bias[j] = special.Median(values)
			}
		}
	}
	return sources
}
