package account

// These settle what the rows can't. Each trades error on real, densely sampled logs, which is least under a
// stiff model, against harm on agile simulated tracks, which is least under a loose one.
var (
	agilityPrior = fieldPrior{stiffness: 10, edge: 0.2}
	walkPrior    = fieldPrior{stiffness: 100, edge: 0.05}
	noisePrior   = fieldPrior{stiffness: 25, edge: 0.1, pull: 0.02}
	// settledPrior is the agility's once the sensor's own model has taken over. It pulls toward the config's q.
	settledPrior = fieldPrior{stiffness: 50, edge: 0.2, pull: 0.02}
)

// The degrees of freedom of Student's t: for a fix, for a step's own factor before and after the
// sensor's model takes over, for a leap, and for a fix as the others predict it.
const fixDOF, stepDOF, settledDOF, leapDOF, predictedDOF = 4.0, 4.0, 10.0, 1.0, 30.0

// leapScale is the scale of a leap's variance, over the noise's. It is small, so that leaps are rare.
const leapScale = 0.002

// noiseDoubt is the share of the rows that must show the noise before it is believed. Too little
// noise only keeps the fixes, where too much would erase motion.
const noiseDoubt = 0.01

// A jump passes for error of the sensor's while its variance is under these multiples of the white noise's,
// and of what the drift gains in a step.
const overNoise, overDrift = 2.0, 30.0

// agileOdds are those that the object makes, at any one row, a move like those of its most agile tenth.
const agileOdds = 0.01
