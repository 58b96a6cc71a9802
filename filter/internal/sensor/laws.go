package sensor

import (
	"sync"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/filter/internal/state"
	"github.com/rkffit/rkffit/noise"
)

// outlierLevel is the probability of the region outside which a row is an outlier.
const outlierLevel = 0.999

// Law is a noise.Law with the constants that the engine needs of it.
type Law struct {
	*noise.Law
	key   lawKey
	Heavy bool
	// Bulk is the λ of the Gaussian with the same median η: the size of ordinary noise.
	Bulk float64
	// Gate is the squared Mahalanobis distance that bounds outlierLevel of a Gaussian.
	Gate float64
	// Mixing serves skewed noise.
	Mixing func() Mixing
}

type lawKey struct {
	family noise.Family
	shape  float64
	dim    int
}

// recentLaws lets the many runs of a calibration, or of a log with many tracks, share their tables.
var recentLaws struct {
	sync.Mutex
	laws [4 * config.MaxAxes]*Law
	next int
}

// LawFor returns the law of a family in dim dimensions.
func LawFor(family noise.Family, shape float64, dim int) (*Law, error) {
	key := lawKey{family, shape, dim}
	recentLaws.Lock()
	defer recentLaws.Unlock()
	for _, law := range &recentLaws.laws {
		if law != nil && law.key == key {
			return law, nil
		}
	}
	inner, err := noise.New(family, shape, dim)
	if err != nil {
		return nil, err
	}
	chi := distuv.ChiSquared{K: float64(dim)}
	law := &Law{Law: inner, key: key, Heavy: state.IsHeavy(family, shape), Bulk: 1, Gate: chi.Quantile(outlierLevel)}
	law.Mixing = sync.OnceValue(law.findMixing)
	if law.Heavy {
		law.Bulk = inner.Quantile(0.5) / chi.Quantile(0.5)
	}
	recentLaws.laws[recentLaws.next] = law
	recentLaws.next = (recentLaws.next + 1) % len(recentLaws.laws)
	return law, nil
}
