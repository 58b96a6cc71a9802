package config

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// configError is a fault in a config: its dotted key, its cause and, in a file, its place.
type configError struct {
	key, cause   string
	line, column int
}

func faultAt(key, format string, args ...any) *configError {
	return &configError{key: key, cause: fmt.Sprintf(format, args...)}
}

func (e *configError) Error() string {
	if e.key == "" {
		return e.cause
	}
	return e.key + ": " + e.cause
}

// at places the fault, unless it already has a closer place.
func (e *configError) at(node *yaml.Node) *configError {
	if e.line == 0 && node != nil {
		e.line, e.column = node.Line, node.Column
	}
	return e
}

func describeNode(node *yaml.Node) string {
	switch {
	case node.Kind == yaml.MappingNode:
		return "keys"
	case node.Kind == yaml.SequenceNode:
		return "a list"
	case node.Value == "":
		return "an empty value"
	default:
		return quoteShort(node.Value)
	}
}

// quoteShort makes a user's text safe to show on one line.
func quoteShort(text string) string {
	if runes := []rune(text); len(runes) > 40 {
		text = string(runes[:40]) + "…"
	}
	return strconv.Quote(text)
}

func classKey(class string) string { return "noise.class_factors." + quoteShort(class) }

// keySynonyms leads from what other tools and the paper call a thing to its key here.
var keySynonyms = map[string]string{
	"alpha": "shape", "nu": "shape", "r": "scale", "sigma": "scale", "covariance": "scale", "mean": "location",
	"mu": "location", "bias": "location", "tau": "time", "type": "model", "x": "mean", "p": "covariance", "std": "sd",
}

func unknownKey(parent, name string, known []string) *configError {
	problem := "unknown key " + quoteShort(name)
	if homes := homesOf(name, reflect.TypeFor[Config](), ""); len(homes) > 0 && parent == "" {
		return faultAt(parent, "%s: it belongs, indented, under %s", problem, strings.Join(homes, " or "))
	}
	if synonym := keySynonyms[strings.ToLower(name)]; slices.Contains(known, synonym) {
		return faultAt(parent, "%s: did you mean %s?", problem, synonym)
	}
	return faultAt(parent, "%s: %s", problem, suggestName(name, known))
}

// homesOf lists the keys that have one of this name directly under them.
func homesOf(name string, t reflect.Type, key string) []string {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	var homes []string
	for i, field := range fieldKeys(t) {
		if field == name {
			homes = append(homes, key)
		}
		if field != "vertical" { // it repeats the keys of the top level
			homes = append(homes, homesOf(name, t.Field(i).Type, subKey(key, field))...)
		}
	}
	return homes
}

// suggestName offers the known name that is a slip away from a word, or else all of them.
func suggestName[Name ~string](word string, known []Name) string {
	names := make([]string, len(known))
	best, least := "", 1+min(2, len(word)/3)
	for i, name := range known {
		names[i] = string(name)
		if len(word) > len(name)+least {
			continue
		}
		if distance := editDistance(strings.ToLower(word), strings.ToLower(names[i])); distance < least {
			best, least = names[i], distance
		}
	}
	if best != "" {
		return "did you mean " + best + "?"
	}
	return "choose from " + strings.Join(names, ", ")
}

// editDistance counts the insertions, deletions, changes and swaps that turn a into b.
func editDistance(a, b string) int {
	cost := make([][]int, len(a)+1)
	for i := range cost {
		cost[i] = make([]int, len(b)+1)
		for j := range cost[i] {
			switch {
			case i == 0 || j == 0:
				cost[i][j] = i + j
			case a[i-1] == b[j-1]:
				cost[i][j] = cost[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				cost[i][j] = 1 + min(cost[i-2][j-2], cost[i-1][j], cost[i][j-1])
			default:
				cost[i][j] = 1 + min(cost[i-1][j-1], cost[i-1][j], cost[i][j-1])
			}
		}
	}
	return cost[len(a)][len(b)]
}
