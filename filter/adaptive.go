package filter

// Regimes lets the motion switch between levels of agility that persist, such as rest, cruise
// and manoeuvre. They form a Markov chain: at each row, with probability 1/Rows, the regime is
// drawn afresh from Shares. With regimes, a damped velocity starts within its usual range.
// The smoother has hindsight, and is not held to these levels: it finds each step's own, from rest to a jump.
type Regimes struct {
	// Factors multiply the driving noise's variance, in rising order.
	Factors []float64 `json:"factors"`
	// Shares are in proportion to how often each regime holds.
	Shares []float64 `json:"shares"`
	Rows   float64   `json:"rows"`
}

// Adaptive lets the size and shape of the noise, and of its drift, follow the track. A row's scale
// is the mean of what the rows near it show, whose weights fade to 1/e in Rows, and of the config's
// own, which counts as PriorRows more. The filter has only the earlier rows to go by.
type Adaptive struct {
	Rows      float64 `json:"rows"`
	PriorRows float64 `json:"prior_rows"`
	// MaxSD, if positive, is the most that the root of the scale and the drift may grow to, together and on each axis.
	MaxSD float64 `json:"max_sd,omitempty"`
}

// Slow is a Gauss-Markov error too slow to tell from the motion. It is not estimated, and so leaves
// the path alone, but its variance SD² + (AccuracyFactor·accuracy)² is added to each position's.
// Its correlation time is Time, or else Rows typical steps.
type Slow struct {
	SD             PerAxis `json:"sd,omitempty"`
	AccuracyFactor float64 `json:"accuracy_factor,omitempty"`
	Time           float64 `json:"time,omitempty"`
	Rows           float64 `json:"rows,omitempty"`
}
