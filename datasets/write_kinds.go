package datasets

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// cellKind is what a typed format makes of a column.
type cellKind int

const (
	textCells cellKind = iota
	wholeCells
	numberCells
	utcCells
	localTimeCells
)

// rowCells returns the cells of one of the rowCount rows, under the header, and its estimate.
func (w *rowWriter) rowCells(i int) ([]string, *filter.Estimate) {
	draw, row := i/len(w.places), i%len(w.places)
	var path []string
	if w.Paths != nil {
		path = []string{strconv.Itoa(draw + 1)}
	}
	e := w.load(draw, w.places[row])
	return slices.Concat(path, w.keyCells(row), strings.Split(string(w.appendNumbers(nil, w.places[row], e)), ","), w.keptCells(row)), e
}

// kinds returns the kind of each column. An id is text, and the cells decide for the kept columns and, if asked, the time.
func (w *rowWriter) kinds(typedTime bool) []cellKind {
	names, first := w.header(), 0
	kinds := slices.Repeat([]cellKind{numberCells}, len(names))
	if w.Paths != nil {
		kinds[0], first = wholeCells, 1
	} else {
		kinds[len(w.cells.header(w.log.sheet, w.timeNames))-1-w.states] = wholeCells // outlier
	}
	keys, kept := make([]cellJudge, w.keyCount()), make([]cellJudge, len(w.keptNames()))
	for row := range w.places {
		if typedTime {
			for i, cell := range w.keyCells(row) {
				keys[i].see(cell)
			}
		}
		for i, cell := range w.keptCells(row) {
			kept[i].see(cell)
		}
	}
	for i, judge := range keys {
		kinds[first+i] = judge.kind
	}
	for i, judge := range kept {
		kinds[len(kinds)-len(kept)+i] = judge.kind
	}
	if w.log.sheet.ID >= 0 {
		kinds[first] = textCells
	}
	return kinds
}

// cellJudge finds the narrowest kind that holds every cell of a column without loss.
type cellJudge struct {
	kind cellKind
	seen bool
}

func (j *cellJudge) see(cell string) {
	if table.IsMissing(cell) || j.seen && j.kind == textCells {
		return
	}
	switch kind := kindOf(cell); {
	case !j.seen || kind == j.kind:
		j.kind, j.seen = kind, true
	case min(kind, j.kind) == wholeCells && max(kind, j.kind) == numberCells:
		j.kind = numberCells
	default:
		j.kind = textCells
	}
}

// kindOf takes as numbers only those that JSON does, so that a code such as 007 stays text.
func kindOf(cell string) cellKind {
	if c := cell[0]; (c == '-' || c >= '0' && c <= '9') && json.Valid([]byte(cell)) {
		if _, err := strconv.ParseInt(cell, 10, 64); err == nil {
			return wholeCells
		}
		if _, err := strconv.ParseFloat(cell, 64); err == nil && strings.ContainsAny(cell, ".eE") {
			return numberCells
		}
	}
	_, kind := parseISO(cell)
	return kind
}

// parseISO reads an ISO 8601 time within the years that 64 bits of nanoseconds span.
func parseISO(cell string) (time.Time, cellKind) {
	cell = strings.Replace(cell, " ", "T", 1)
	kind := utcCells
	t, err := time.Parse(time.RFC3339, cell)
	if err != nil {
		t, err = time.Parse("2006-01-02T15:04:05", cell)
		kind = localTimeCells
	}
	if err != nil || t.Year() < 1678 || t.Year() > 2261 {
		return t, textCells
	}
	return t, kind
}
