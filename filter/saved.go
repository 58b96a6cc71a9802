package filter

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"

	"github.com/rkffit/rkffit/filter/internal/state"
)

// savedFormat begins a saved state. Its number changes with the fields that are saved.
const savedFormat = "rkffit1"

// MarshalBinary returns the state of the track, for UnmarshalBinary.
func (f *Filter) MarshalBinary() ([]byte, error) { return f.AppendBinary(nil) }

// AppendBinary is MarshalBinary, appending to dst. It does not allocate if dst has room.
func (f *Filter) AppendBinary(dst []byte) ([]byte, error) {
	return f.envelope.seal(dst, f.tracker.Model, 0, f.code)
}

// UnmarshalBinary puts a saved state in place of the filter's own, after which it gives exactly
// the estimates that the saved filter would have. Make the filter with New or Load, from the same
// config. A state from another config, or a damaged one, is refused and changes nothing.
// The random numbers of the estimators is and gsis are no part of the state.
//
// One filter can thus serve many tracks in turn, each kept in a few hundred bytes.
func (f *Filter) UnmarshalBinary(data []byte) error {
	return f.envelope.open(data, f.tracker.Model, 0, f.code)
}

func (f *Filter) code(c *state.Codec) {
	f.tracker.Code(c)
	c.Floats(&f.lastTime, &f.row.Rotation, &f.readout.accuracy)
	if f.screen != nil {
		f.screen.Code(c)
	}
	if f.geometry != nil {
		f.geometry.Code(c)
	}
	if c.Restoring {
		f.row.Time = f.lastTime
		f.coast(&f.row)
	}
}

// envelope wraps a saved state in its format, a digest of the filter's settings, and a checksum.
type envelope struct {
	header []byte
	codec  state.Codec
}

func (e *envelope) prepare(m *state.Model, lag float64) error {
	if e.header != nil {
		return nil
	}
	settings, err := json.Marshal([]any{m.Config, lag})
	if err == nil {
		digest := sha256.Sum256(settings)
		e.header = append([]byte(savedFormat), digest[:8]...)
	}
	return err
}

func (e *envelope) seal(dst []byte, m *state.Model, lag float64, code func(*state.Codec)) ([]byte, error) {
	if err := e.prepare(m, lag); err != nil {
		return dst, err
	}
	e.codec = state.Codec{Data: append(dst, e.header...)}
	code(&e.codec)
	sealed := e.codec.Data
	e.codec.Data = nil
	return binary.LittleEndian.AppendUint32(sealed, crc32.ChecksumIEEE(sealed[len(dst):])), nil
}

var errDamaged = errors.New("the saved state is damaged or cut short")

func (e *envelope) open(data []byte, m *state.Model, lag float64, code func(*state.Codec)) error {
	if err := e.prepare(m, lag); err != nil {
		return err
	}
	end := len(data) - crc32.Size
	switch {
	case !bytes.HasPrefix(data, []byte(savedFormat)):
		return errors.New("this is not a filter's state as this version of rkffit saves it")
	case end < len(e.header) || crc32.ChecksumIEEE(data[:end]) != binary.LittleEndian.Uint32(data[end:]):
		return errDamaged
	case !bytes.HasPrefix(data, e.header):
		return errors.New("the state was saved by a filter with another config or lag")
	}
	e.codec = state.Codec{Data: data[len(e.header):end], Restoring: true}
	if code(&e.codec); e.codec.Damaged || len(e.codec.Data) > 0 {
		return errDamaged
	}
	return nil
}

// MarshalBinary returns the state of the track, with the rows that are held, for UnmarshalBinary.
func (f *LagFilter) MarshalBinary() ([]byte, error) {
	return f.envelope.seal(nil, f.model, f.options.Lag, f.code)
}

// UnmarshalBinary is that of Filter. The lag must be the same too.
func (f *LagFilter) UnmarshalBinary(data []byte) error {
	restored := f.Fork()
	err := restored.envelope.open(data, f.model, f.options.Lag, restored.code)
	if err == nil {
		*f = *restored
	}
	return err
}

func (f *LagFilter) code(c *state.Codec) {
	count := len(state.Sized(c, &f.rows))
	for i := range f.rows {
		f.rows[i].code(c)
		c.Damaged = c.Damaged || len(f.rows[i].Values) != f.model.Axes
	}
	f.out, f.smoothedRows = c.Count(f.out, count), c.Count(f.smoothedRows, count)
	f.nextAt = c.Count(f.nextAt, max(0, f.out-1))
	c.Ints(&f.taken)
	c.Floats(&f.recoveredAt)
	for axis := range f.seen {
		c.Ints(&f.seen[axis])
	}
	for _, belief := range []**state.Belief{&f.start, &f.next} {
		present := *belief != nil
		if c.Bools(&present); present && c.Restoring {
			*belief = new(state.NewBelief(f.model.Size))
		}
		if present {
			(*belief).Code(c)
		}
	}
}
