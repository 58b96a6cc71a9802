package table

import (
	"cmp"
	"fmt"
)

// Limits on what is read.
const (
	MaxLineBytes     = 1 << 20
	MaxColumns       = 10000
	MaxUnpackedBytes = 2 << 30
	// DefaultMaxRows is about as many rows as can be smoothed in 4 GB.
	DefaultMaxRows = 2_000_000
)

// ErrTooLarge is the error of a file past MaxUnpackedBytes.
var ErrTooLarge = fmt.Errorf("the file unpacks to more than the limit of %d GiB; unpack or split it first", MaxUnpackedBytes>>30)

// ErrTooWide is the error of a table past MaxColumns.
var ErrTooWide = fmt.Errorf("there are more than the limit of %d columns", MaxColumns)

// Budget bounds what a reader holds in memory. The zero value has the default limits.
type Budget struct {
	MaxRows int
	spent   int64
}

const pastTheBudget = "`MaxRows` raises it if memory allows, and filter `Stream` takes any number of rows of CSV, NMEA or Parquet"

// Rows returns the most rows that may be held.
func (b *Budget) Rows() int { return cmp.Or(b.MaxRows, DefaultMaxRows) }

// Bytes returns the most text that may be held. It grows with the limit on rows.
func (b *Budget) Bytes() int64 {
	const bytesOfRow, mostRows = 200, 1 << 40
	return bytesOfRow * min(int64(max(b.MaxRows, DefaultMaxRows)), mostRows)
}

// CheckRows refuses a count of rows past the limit.
func (b *Budget) CheckRows(count int64) error {
	if count > int64(b.Rows()) {
		return fmt.Errorf("there are more than the limit of %d rows; %s", b.Rows(), pastTheBudget)
	}
	return nil
}

// CheckBytes refuses a size past the limit.
func (b *Budget) CheckBytes(size int64) error {
	if size > b.Bytes() {
		return fmt.Errorf("more than the limit of %d MB of the file would be held in memory; %s", b.Bytes()/1e6, pastTheBudget)
	}
	return nil
}

// Spend counts bytes that are held from now on, and refuses them past the limit.
func (b *Budget) Spend(size int) error {
	b.spent += int64(size)
	return b.CheckBytes(b.spent)
}
