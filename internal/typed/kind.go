// Package typed gives columns of text a type, and writes them as Parquet.
package typed

import (
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// Kind is what a typed format makes of a column.
type Kind int

// The kinds.
const (
	Text Kind = iota
	Whole
	Number
	UTC
	LocalTime
)

// Judge finds the narrowest kind that holds every cell of a column without loss.
type Judge struct {
	Kind Kind
	seen bool
}

// See takes in a cell.
func (j *Judge) See(cell string) {
	if table.IsMissing(cell) || j.seen && j.Kind == Text {
		return
	}
	switch kind := kindOf(cell); {
	case !j.seen || kind == j.Kind:
		j.Kind, j.seen = kind, true
	case min(kind, j.Kind) == Whole && max(kind, j.Kind) == Number:
		j.Kind = Number
	default:
		j.Kind = Text
	}
}

// kindOf takes as numbers only those that JSON does, so that a code such as 007 stays text.
func kindOf(cell string) Kind {
	if c := cell[0]; (c == '-' || c >= '0' && c <= '9') && json.Valid([]byte(cell)) {
		if _, err := strconv.ParseInt(cell, 10, 64); err == nil {
			return Whole
		}
		if _, err := strconv.ParseFloat(cell, 64); err == nil && strings.ContainsAny(cell, ".eE") {
			return Number
		}
	}
	_, kind := parseISO(cell)
	return kind
}

// parseISO reads an ISO 8601 time within the years that 64 bits of nanoseconds span.
func parseISO(cell string) (time.Time, Kind) {
	cell = strings.Replace(cell, " ", "T", 1)
	kind := UTC
	t, err := time.Parse(time.RFC3339, cell)
	if err != nil {
		t, err = time.Parse("2006-01-02T15:04:05", cell)
		kind = LocalTime
	}
	if err != nil || t.Year() < 1678 || t.Year() > 2261 {
		return t, Text
	}
	return t, kind
}
