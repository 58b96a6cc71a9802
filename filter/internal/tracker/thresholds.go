package tracker

// Thresholds says when rows are a burst to be ignored, and when to believe them and not the
// filter: one that has gone astray takes every good row for an outlier. Nothing changes them.
var Thresholds = struct {
	// Established is how many rows it takes to establish a track, and to overrule one that is.
	// A shorter burst is rejected.
	Established int
	// LeastAgreement is the fewest rows that can overrule any track.
	LeastAgreement int
	// DecisiveLogRatio is the log-likelihood by which another hypothesis must be better.
	DecisiveLogRatio float64
	// ReserveRows is for how many rows an abandoned track can be resumed.
	ReserveRows int
	// A burst begins at a squared Mahalanobis distance of BurstOnset. It lasts while rows are beyond
	// BurstGate, and their squared innovations are within a factor BurstRatio of the first.
	BurstOnset, BurstGate, BurstRatio float64
	// BlindVariance is how many times the variance of the noise, and of earlier predictions,
	// makes a prediction too wide to tell a bad row.
	BlindVariance float64
	// RarestBoost is the probability cut from the driving noise's tail, which would let any burst
	// pass for motion. Until a track is established the cut is RarestEarlyBoost, for a bad first row.
	RarestBoost, RarestEarlyBoost float64
	// ManoeuvreBoost is the boost from which the smoother asks whether the row was a spike.
	ManoeuvreBoost float64
	// GapRatio is how many times the step before it makes a step a gap, where a turn may hide.
	GapRatio float64
	// LeapRatio is how many times the median speed makes a step the end of a burst.
	LeapRatio float64
	// ScatterRows is how many outliers in a row, on all sides of the track, show that the noise has grown.
	// Their squared errors must be within a factor ScatterRatio.
	ScatterRows  int
	ScatterRatio float64
	// LongestHold is how many repeats of a fix a live filter can take for stale.
	LongestHold int
	// SlackSDs is how far beyond the reach of the top speed a row may lie, in sds of the noise.
	SlackSDs float64
}{
	Established: 12, LeastAgreement: 3, DecisiveLogRatio: 10, ReserveRows: 100,
	BurstOnset: 400, BurstGate: 4, BurstRatio: 4, BlindVariance: 100,
	RarestBoost: 1e-4, RarestEarlyBoost: 2e-2, ManoeuvreBoost: 30, GapRatio: 3, LeapRatio: 2, ScatterRows: 4, ScatterRatio: 100, LongestHold: 30, SlackSDs: 7,
}
