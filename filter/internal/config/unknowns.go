//nolint:revive // package filter documents these types
package config

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

type Unknown struct {
	Name  string   `json:"name"`
	Start *float64 `json:"start,omitempty"`
	Min   *float64 `json:"min,omitempty"`
	Max   *float64 `json:"max,omitempty"`
	Cells []Cell   `json:"cells,omitempty"`
}

type Cell struct {
	Matrix string `json:"matrix"`
	Row    int    `json:"row"`
	Column int    `json:"column"`
}

func (c Cell) String() string { return fmt.Sprintf("row %d, column %d", c.Row, c.Column) }

// unknownName matches a word, and notName those that YAML or a reader would take for a value.
var unknownName, notName = regexp.MustCompile(`^[\pL_][\pL\d_]{0,39}$`), regexp.MustCompile(`(?i)^(nan|inf|infinity|null|true|false)$`)

func isUnknownName(text string) bool {
	return unknownName.MatchString(text) && !notName.MatchString(text)
}

// withoutNames returns a copy of a matrix's node with 0 for each name, and notes their cells.
func (d *configDecoder) withoutNames(node *yaml.Node, cell Cell, depth int) *yaml.Node {
	plain := *unalias(node)
	if plain.Kind == yaml.ScalarNode && isUnknownName(plain.Value) {
		d.named, plain.Value = append(d.named, Unknown{Name: plain.Value, Cells: []Cell{cell}}), "0"
	}
	if plain.Content = slices.Clone(plain.Content); plain.Kind != yaml.SequenceNode || depth == 2 || len(plain.Content) > MaxStates {
		return &plain
	}
	for i, item := range plain.Content {
		*[]*int{&cell.Row, &cell.Column}[depth] = i + 1
		plain.Content[i] = d.withoutNames(item, cell, depth+1)
	}
	return &plain
}

// addNamed adds the cells that the matrices named to the list of unknowns.
func (m *Motion) addNamed(named []Unknown) {
	for _, u := range named {
		if i := slices.IndexFunc(m.Unknowns, func(listed Unknown) bool { return listed.Name == u.Name }); i >= 0 {
			m.Unknowns[i].Cells = append(m.Unknowns[i].Cells, u.Cells...)
		} else {
			m.Unknowns = append(m.Unknowns, u)
		}
	}
}

// mostUnknowns bounds the work of a fit.
const mostUnknowns = 64

// unknownsFault needs matrices of the right shapes.
func (m *Motion) unknownsFault() *configError {
	if len(m.Unknowns) > mostUnknowns {
		return faultAt("motion", "has %d unknowns, and the limit is %d", len(m.Unknowns), mostUnknowns)
	}
	names := map[Cell]string{}
	for i, u := range m.Unknowns {
		if err := u.fault(m, names); err != nil {
			err.key = subKey(itemKey("motion.unknowns", i), err.key)
			return err
		} else if slices.ContainsFunc(m.Unknowns[:i], func(other Unknown) bool { return other.Name == u.Name }) {
			return faultAt(itemKey("motion.unknowns", i), "there is already an unknown named %s", quoteShort(u.Name))
		}
	}
	for _, u := range m.Unknowns {
		for _, cell := range u.Cells {
			if mirror := (Cell{"Q", cell.Column, cell.Row}); strings.EqualFold(cell.Matrix, "Q") && names[mirror] != u.Name {
				return faultAt("motion.Q", "is not symmetric: %v has %s, but %v does not", cell, quoteShort(u.Name), mirror)
			}
		}
	}
	return nil
}

// fault also enters the unknown's cells in names.
func (u *Unknown) fault(m *Motion, names map[Cell]string) *configError {
	low, high := *cmp.Or(u.Min, new(-math.MaxFloat64)), *cmp.Or(u.Max, new(math.MaxFloat64))
	switch {
	case !isUnknownName(u.Name):
		return faultAt("name", "must be a letter followed by letters, digits or _, not %s", quoteShort(u.Name))
	case len(u.Cells) == 0:
		return faultAt("name", "%s is nowhere in F, H or Q", quoteShort(u.Name))
	case !(low < high):
		return faultAt("min", "must be under max")
	case u.Start != nil && !(*u.Start >= low && *u.Start <= high):
		return faultAt("start", "%g is not between min and max", *u.Start)
	}
	for _, cell := range u.Cells {
		cell.Matrix = strings.ToUpper(cell.Matrix)
		matrix := map[string]Matrix{"F": m.F, "H": m.H, "Q": m.Q}[cell.Matrix]
		switch {
		case cell.Row < 1 || cell.Row > len(matrix) || cell.Column < 1 || cell.Column > len(matrix[0]):
			return faultAt("cells", "the matrix %s has no %v", quoteShort(cell.Matrix), cell)
		case names[cell] != "":
			return faultAt("cells", "%v of %s is already %s", cell, cell.Matrix, quoteShort(names[cell]))
		case cell.Matrix == "Q" && cell.Row == cell.Column && !(high > 0):
			return faultAt("max", "must be positive, since %s is a variance", quoteShort(u.Name))
		case cell.Matrix == "Q" && cell.Row == cell.Column && !(*cmp.Or(u.Start, &high) > 0):
			return faultAt("start", "must be positive, since %s is a variance", quoteShort(u.Name))
		}
		names[cell] = u.Name
	}
	return nil
}

func (m *Motion) hasUnknownQ() bool {
	return slices.ContainsFunc(m.Unknowns, func(u Unknown) bool {
		return slices.ContainsFunc(u.Cells, func(c Cell) bool { return strings.EqualFold(c.Matrix, "Q") })
	})
}
