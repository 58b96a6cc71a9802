package calibration

import (
	"cmp"
	"math"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/numeric/special"
)

// Knowledge is what is known of a sensor beside its rows. Sizes are sds on each axis, and a zero is unknown.
type Knowledge struct {
	// TypicalError is the user's word on the total error.
	TypicalError float64
	// AccuracySD and EllipseSD are the sd for each unit of a reported accuracy, and of a reported semi-axis.
	AccuracySD, EllipseSD float64
	// Geographic says that the positions are latitudes and longitudes, laid out in metres.
	Geographic bool
}

// bound is how large the noise may be. Where motion and noise explain the same rows, the
// likelihood can't be trusted to tell them apart, so this is a limit and not only a prior.
type bound struct {
	// usual is the white noise's sd where the rows don't show it, and most bounds that and the drift's. Both are 0 for no bound.
	usual, most float64
	// local bounds an adaptive scale. Reports already say where the noise is larger, so they leave it no more room.
	local float64
	// isSatellite says that the bound is that of a satellite receiver, for want of any other word.
	isSatellite bool
}

// bound takes the user's word, or else the sensor's, or else that of the units, unless the rows overrule it.
func (k Knowledge) bound(s *survey, tracks []filter.Track) (b bound) {
	switch reported := k.AccuracySD * s.accuracy; {
	case k.TypicalError > 0:
		b = bound{usual: k.TypicalError / 2, most: k.TypicalError, local: 2 * k.TypicalError}
	case s.major > 0: // each row has a size of its own
	case reported > 0:
		b = bound{usual: reported / 2, most: 2 * reported, local: 2 * reported}
	case k.Geographic:
		b = bound{Priors.SatelliteNoise, Priors.MostSatelliteNoise, 2 * Priors.MostSatelliteNoise, true}
	}
	if b.most = max(b.most, s.rounding); b.usual == 0 || k.overrules(s, tracks, b.most) {
		return bound{}
	}
	b.local = max(b.local, b.most)
	return b
}

// overrules reports whether rows close in time lie further apart than motion and noise of some size could put
// them, as Argos and cell fixes do. Metres also say what any object can do: walk, and turn at well under 1 g.
func (k Knowledge) overrules(s *survey, tracks []filter.Track, sd float64) bool {
	const walkingSpeed, hardTurn, apart = 1.5, 5, 3 // m/s; m/s²; the ninth decile of two fixes' distance, in sds
	leastSpeed := 0.0
	if k.Geographic {
		if leastSpeed = walkingSpeed; s.units[0]-hardTurn*s.step*s.step > 1.5*sd {
			return true
		}
	}
	var excesses []float64
	for i := range tracks {
		if fixes, _ := fixesOf(&tracks[i]).Whole(); len(fixes.Times) > LeastRows {
			excesses = append(excesses, fixes.Excesses(leastSpeed)...)
		}
	}
	return special.Quantile(excesses, 0.9) > apart*sd
}

// limit returns the largest sd that the bound allows.
func (b bound) limit() float64 { return cmp.Or(b.most, math.Inf(1)) }
