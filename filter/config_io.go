package filter

import (
	"io"

	"github.com/rkffit/rkffit/filter/internal/config"
)

// LoadConfig reads a config from a YAML or JSON file. See [ParseConfig].
func LoadConfig(path string) (Config, error) {
	c, err := config.Load(path)
	return config.Mirror[Config](c), err
}

// ParseConfig reads and validates a config in YAML or JSON, encoded as UTF-8, UTF-16
// or Windows-1252. The config may be partial. An error gives name, then the line, the
// column, the key and the cause.
func ParseConfig(data []byte, name string) (Config, error) {
	c, err := config.Parse(data, name)
	return config.Mirror[Config](c), err
}

func (c Config) inner() config.Config { return config.Mirror[config.Config](c) }

// Validate reports the first stated value that is out of range or at odds with another.
// A partial config is valid, and a Version of 0 stands for the current one.
func (c Config) Validate() error { return c.inner().Validate() }

// Missing lists the keys that must be stated or estimated before a run. The others have
// defaults: a run takes a drift that is left out as none, and motion.family as gaussian.
func (c Config) Missing() []string { return c.inner().Missing() }

// Write writes a valid config as YAML that reads back exactly, with notes on units.
// The comments, such as what it was fitted to, go at the top, each on one line.
func (c Config) Write(w io.Writer, comments ...string) error { return c.inner().Write(w, comments...) }

// Discretise returns the transition F, the measurement matrix H and the process
// covariance Q of a step of dt seconds, for states ordered as in Initial. If the
// driving noise has heavy tails, Q is its scale.
func (m Motion) Discretise(dt float64, axes int) (f, h, q Matrix, err error) {
	return config.Mirror[config.Motion](m).Discretise(dt, axes)
}
