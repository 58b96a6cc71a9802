package filter

import (
	"sync"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/rkffit/rkffit/noise"
)

// outlierLevel is the probability of the region outside which a row is an outlier.
const outlierLevel = 0.999

// noiseLaw is a noise.Law with the constants that the engine needs of it.
type noiseLaw struct {
	*noise.Law
	key lawKey
	// bulk is the λ of the Gaussian with the same median η: the size of ordinary noise.
	bulk float64
	// gate is the squared Mahalanobis distance that bounds outlierLevel of a Gaussian.
	gate float64
}

type lawKey struct {
	family noise.Family
	shape  float64
	dim    int
}

// recentLaws lets the many runs of a calibration, or of a log with many tracks, share their tables.
var recentLaws struct {
	sync.Mutex
	laws [4 * MaxAxes]*noiseLaw
	next int
}

func lawFor(family noise.Family, shape float64, dim int) (*noiseLaw, error) {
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
	law := &noiseLaw{Law: inner, key: key, bulk: 1, gate: chi.Quantile(outlierLevel)}
	if isHeavy(family, shape) {
		law.bulk = inner.Quantile(0.5) / chi.Quantile(0.5)
	}
	recentLaws.laws[recentLaws.next] = law
	recentLaws.next = (recentLaws.next + 1) % len(recentLaws.laws)
	return law, nil
}
