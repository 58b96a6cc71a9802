package filter

import (
	"encoding/json"

	"github.com/rkffit/rkffit/filter/internal/config"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// MarshalJSON writes the fields by their names, with null for NaN.
func (r Result) MarshalJSON() ([]byte, error) {
	type plain Result
	var paths []nullable
	for _, path := range r.Paths {
		paths = append(paths, path)
	}
	return json.Marshal(struct {
		plain
		Position, Covariance, Rate, State, StateCovariance nullable
		Paths                                              []nullable `json:",omitempty"`
	}{plain(r), r.Position, r.Covariance, r.Rate, r.State, r.StateCovariance, paths})
}

// MarshalJSON writes the fields by their names, with null for NaN.
func (e Estimate) MarshalJSON() ([]byte, error) {
	type plain Estimate
	return json.Marshal(struct {
		plain
		Position, Covariance, Rate, State nullable
	}{plain(e), e.Position, e.Covariance, e.Rate, e.State})
}

// nullable is a list of numbers in which JSON's null stands for one that is not finite.
type nullable []float64

func (n nullable) MarshalJSON() ([]byte, error) {
	var numbers []*float64
	for i := range n {
		if numbers = append(numbers, nil); small.IsFinite(n[i]) {
			numbers[i] = &n[i]
		}
	}
	return json.Marshal(numbers)
}

// MarshalJSON writes the keys that [ParseConfig] reads.
func (c Config) MarshalJSON() ([]byte, error) {
	type plain Config
	c.Version = max(c.Version, config.Version)
	return json.Marshal(plain(c))
}

// UnmarshalJSON is as strict as [ParseConfig], and replaces the whole of c.
func (c *Config) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	parsed, err := ParseConfig(data, "config")
	if err == nil {
		*c = parsed
	}
	return err
}

// MarshalJSON writes a single number bare, and several as a list.
func (p PerAxis) MarshalJSON() ([]byte, error) {
	if len(p) == 1 {
		return json.Marshal(p[0])
	}
	return json.Marshal([]float64(p))
}

// UnmarshalJSON reads a number or a list of numbers.
func (p *PerAxis) UnmarshalJSON(data []byte) error { return config.UnmarshalPart(data, p, "") }

// MarshalJSON writes "none" for the zero Drift.
func (d Drift) MarshalJSON() ([]byte, error) {
	type plain Drift
	if d.IsNone() {
		return json.Marshal(config.NoDrift)
	}
	return json.Marshal(plain(d))
}

// UnmarshalJSON reads "none" or an object.
func (d *Drift) UnmarshalJSON(data []byte) error {
	inner := config.Mirror[config.Drift](*d)
	err := config.UnmarshalPart(data, &inner, "drift")
	*d = config.Mirror[Drift](inner)
	return err
}

// MarshalJSON writes the fields by their names, with null for NaN.
func (r Residual) MarshalJSON() ([]byte, error) {
	type plain Residual
	return json.Marshal(struct {
		plain
		Values, Bias nullable
	}{plain(r), r.Values, r.Bias})
}
