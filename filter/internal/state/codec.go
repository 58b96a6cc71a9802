package state

import (
	"encoding/binary"
	"math"
	"slices"
)

// Codec saves or restores a running filter. Each method appends its argument to Data or, if
// Restoring, takes it from there. So one function lists a type's fields for both.
type Codec struct {
	Data      []byte
	Restoring bool
	// Damaged says that Data was too short, or held a count out of range.
	Damaged bool
}

// Floats codes numbers bit for bit.
func (c *Codec) Floats(values ...*float64) {
	for _, v := range values {
		c.float(v)
	}
}

func (c *Codec) float(v *float64) {
	switch {
	case !c.Restoring:
		c.Data = binary.LittleEndian.AppendUint64(c.Data, math.Float64bits(*v))
	case len(c.Data) < 8:
		c.Damaged = true
	default:
		*v, c.Data = math.Float64frombits(binary.LittleEndian.Uint64(c.Data)), c.Data[8:]
	}
}

// Vector codes numbers whose count is known.
func (c *Codec) Vector(values []float64) {
	for i := range values {
		c.float(&values[i])
	}
}

// Ints codes integers.
func (c *Codec) Ints(values ...*int) {
	for _, v := range values {
		if !c.Restoring {
			c.Data = binary.AppendVarint(c.Data, int64(*v))
		} else if read, size := binary.Varint(c.Data); size > 0 {
			*v, c.Data = int(read), c.Data[size:]
		} else {
			c.Damaged = true
		}
	}
}

// Count codes a number from 0 to most, and returns it.
func (c *Codec) Count(count, most int) int {
	if c.Ints(&count); c.Restoring && (count < 0 || count > most || c.Damaged) {
		c.Damaged = true
		return 0
	}
	return count
}

// Bools codes flags.
func (c *Codec) Bools(values ...*bool) {
	for _, v := range values {
		bit := 0
		if *v {
			bit = 1
		}
		*v = c.Count(bit, 1) == 1
	}
}

// Sized codes the length of a slice, which it makes anew if restoring, and returns the slice.
func Sized[T any](c *Codec, values *[]T) []T {
	if size := c.Count(len(*values), len(c.Data)); c.Restoring {
		*values = slices.Grow([]T(nil), size)[:size]
	}
	return *values
}

// Texts codes strings.
func (c *Codec) Texts(texts ...*string) {
	for _, text := range texts {
		switch size := c.Count(len(*text), len(c.Data)); {
		case !c.Restoring:
			c.Data = append(c.Data, *text...)
		case size > len(c.Data):
			c.Damaged = true
		default:
			*text, c.Data = string(c.Data[:size]), c.Data[size:]
		}
	}
}

// Code saves or restores a belief.
func (b *Belief) Code(c *Codec) {
	c.Vector(b.Mean)
	for i := range b.Mean {
		// A root is nearly triangular, so the zeros that end a row are left out.
		row, used := b.Root.Row(i), len(b.Mean)
		for used > 0 && row[used-1] == 0 {
			used--
		}
		used = c.Count(used, len(row))
		c.Vector(row[:used])
		clear(row[used:])
	}
}
