package filter

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/rkffit/rkffit/noise"
)

// model is a complete config, laid out for the engine.
//
// The engine's state begins with its head: what the sensor would read without its
// white noise, which is position plus drift. A measurement then bears on the head
// alone, and each update is a problem in as many dimensions as there are axes.
// After the head come the rates, or the user's whole state for Matrices, and last the drift.
type model struct {
	config Config
	kind   kinematics // zero for Matrices

	axes    int
	states  int // of the user's state
	size    int // of the engine's state
	stateAt int // where the user's state begins; 0 if it shares the head
	driftAt int // where the drift begins; 0 without one

	// settling is how many measurements of an axis it takes to pin down its states.
	settling int
	// lift takes a reading to the smallest user's state that would give it.
	lift *mat.Dense
}

func newModel(config Config) (*model, error) {
	if config.Version == 0 {
		config.Version = 1
	}
	if err := config.Validate(); err != nil {
		return nil, err
	}
	if missing := config.Missing(); len(missing) > 0 {
		return nil, fmt.Errorf("the config leaves out %s: state it, or estimate it with rkffit calibrate or fit.Calibrate",
			strings.Join(missing, ", "))
	}
	m := &model{config: config, axes: len(config.Noise.Scale), kind: kinematicModels[config.Motion.Model]}
	if m.perRow() {
		m.states, m.stateAt = len(config.Motion.F), m.axes
		m.settling = (m.states + m.axes - 1) / m.axes
		m.lift = pseudoInverse(config.Motion.H.dense())
	} else {
		m.states, m.settling = m.kind.order*m.axes, m.kind.order
	}
	m.size = m.stateAt + m.states
	if drift := config.Noise.Drift; drift != nil && !drift.IsNone() {
		m.driftAt = m.size
		m.size += m.axes
	}
	return m, nil
}

// perRow reports whether the state steps once a row, and not by the clock.
func (m *model) perRow() bool { return m.kind.order == 0 }

func (m *model) hasRate() bool { return m.kind.order > 1 }

func (m *model) heavyMotion() bool {
	return isHeavy(m.config.Motion.Family, m.config.Motion.Shape)
}

func (m *model) heavyNoise() bool { return isHeavy(m.config.Noise.Family, m.config.Noise.Shape) }

func isHeavy(family noise.Family, shape float64) bool {
	return family != "" && family != noise.Gaussian && (family != noise.SGAS || shape != 2)
}

// recovers reports whether lock-outs are watched for. A Gaussian filter has none.
func (m *model) recovers() bool {
	wanted := m.config.Update.Recovery
	return m.heavyNoise() && (wanted == nil || *wanted)
}

func pseudoInverse(h *mat.Dense) *mat.Dense {
	rows, cols := h.Dims()
	inverse := mat.NewDense(cols, rows, nil)
	var svd mat.SVD
	if svd.Factorize(h, mat.SVDThin) {
		if rank := svd.Rank(1e-12); rank > 0 {
			identity := mat.NewDense(rows, rows, nil)
			for i := range rows {
				identity.Set(i, i, 1)
			}
			svd.SolveTo(inverse, identity, rank)
		}
	}
	return inverse
}

// checkTrack returns an error if the engine can't use every row of a track.
func (m *model) checkTrack(track *Track) error {
	if err := track.Validate(); err != nil {
		return err
	}
	if track.Axes != m.axes {
		return fmt.Errorf("the track has %d measured columns, but the config's noise.scale is for %d", track.Axes, m.axes)
	}
	return nil
}
