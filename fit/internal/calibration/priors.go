package calibration

// Normal is a prior on a logarithm: its median, and the sd of the log.
type Normal struct{ Median, SD float64 }

// Priors decides what the data can't. But for the satellite's, each is a ratio with no unit. Lengths are in units
// of the roughness, the sd that the rows would have if all their jitter were white noise, and times are in
// median steps. The program in fit/internal/panel learns some. With truth, the noise's priors are all wide.
var Priors = struct {
	// Motion is how far the driving noise moves the object in a step. Memory is how long a velocity lasts.
	Motion, Memory Normal
	// Noise is the root of the white scale. Tail is Student's ν, or another family's like shape.
	Noise, Tail Normal
	// Drift is its sd over the root of the white scale, and DriftTime its correlation time.
	Drift, DriftTime Normal
	// A drift under FaintestDrift is dropped. StrongestDrift and LongestDrift keep it from swallowing the motion,
	// and so does DriftShare: one far above the white noise is at most that share of the track's extent.
	FaintestDrift, StrongestDrift, LongestDrift, DriftShare float64
	// NoiseAspect and MotionAspect are an axis's size over the first's. Report is a reported size's factor.
	NoiseAspect, MotionAspect, Report Normal
	// EllipseFloor is the error that reported ellipses leave out, over their median major semi-axis.
	EllipseFloor float64
	// StudentOdds is the log odds by which another family must beat Student's t.
	StudentOdds float64
	// ScaleRows and ScalePriorRows are the keys of noise.adaptive.
	ScaleRows, ScalePriorRows float64
	// RegimeRows is how long a regime lasts.
	RegimeRows float64
	// SlowError is the sd of the slow error, over the size of the error that shows times the leverage.
	SlowError float64
	// The rest of the ratios are for one sensor among several. SensorNoise is the root of its scale. Wander is the sd
	// of a position sensor's drift and SensorOffset that of its offset, over its spread from the others.
	SensorNoise, Wander, WanderTime Normal
	SensorOffset                    float64
	// VelocityBias is the sd of the bias of a velocity that shows none.
	VelocityBias float64
	// Cables and antennas delay every range by CommonOffset, and each anchor's by AnchorOffset more. RangeFactor is the sd of a
	// clock's rate or of the speed of sound, and of a velocity's factor and its rotation in radians.
	// Skew is over the root of the scale, and NearRange over the median range.
	CommonOffset, AnchorOffset, RangeFactor float64
	Skew, NearRange                         Normal
	// These are sds of a satellite receiver's error, in metres. SatelliteNoise is that of the white part where the rows
	// don't show it, and MostSatelliteNoise its limit. The slow part is from LeastSatelliteError to MostSatelliteError,
	// and SatelliteError where the fixes are over SatelliteTime seconds apart, and say nothing of it.
	SatelliteNoise, MostSatelliteNoise                                     float64
	LeastSatelliteError, SatelliteError, MostSatelliteError, SatelliteTime float64
}{
	Motion: Normal{0.02, 3}, Memory: Normal{100, 2}, Noise: Normal{1, 3}, Tail: Normal{4, 1},
	Drift: Normal{1, 0.7}, DriftTime: Normal{7, 0.15}, FaintestDrift: 0.4, StrongestDrift: 10, LongestDrift: 20, DriftShare: 0.1,
	NoiseAspect: Normal{1, 0.3}, MotionAspect: Normal{1, 1}, Report: Normal{1, 1}, EllipseFloor: 0.1,
	StudentOdds: 3, ScaleRows: 15, ScalePriorRows: 2, RegimeRows: 10, SlowError: 13,
	SensorNoise: Normal{1, 2}, Wander: Normal{1, 3}, WanderTime: Normal{30, 1}, SensorOffset: 10, VelocityBias: 0.3,
	CommonOffset: 5, AnchorOffset: 1, RangeFactor: 0.03, Skew: Normal{1, 2}, NearRange: Normal{3, 1.5},
	SatelliteNoise: 3, MostSatelliteNoise: 10, LeastSatelliteError: 1, SatelliteError: 4.5, MostSatelliteError: 30, SatelliteTime: 5,
}
