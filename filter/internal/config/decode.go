package config

import (
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// NoDrift is how a config states that there is no drift.
const NoDrift = "none"

const nullTag = "!!null"

// configDecoder fills a Config from a tree, by the fields' JSON keys. It follows the Go
// types and bounds every list, so aliases can neither loop nor multiply its work.
type configDecoder struct {
	places map[string]*yaml.Node // by dotted key, to place the faults that validation finds
	named  []Unknown             // an entry for each name in the matrices
}

func newConfigDecoder() *configDecoder { return &configDecoder{places: map[string]*yaml.Node{}} }

func decodeConfig(root *yaml.Node) (Config, *configError) {
	d := newConfigDecoder()
	config := Config{Version: Version}
	if root.Kind != yaml.MappingNode {
		return Config{}, faultAt("", "this is not a config, which has keys such as version, motion and noise").at(root)
	}
	if err := d.version(root); err != nil {
		return Config{}, err
	}
	if err := d.value(root, reflect.ValueOf(&config).Elem(), ""); err != nil {
		return Config{}, err
	}
	config.Motion.addNamed(d.named)
	if err := config.firstFault(); err != nil {
		return Config{}, err.at(d.place(err.key))
	}
	return config, nil
}

// version goes first, because a newer config may well have keys that are unknown here.
func (d *configDecoder) version(root *yaml.Node) *configError {
	for i := 0; i+1 < len(root.Content); i += 2 {
		if root.Content[i].Value != "version" {
			continue
		}
		var version int
		if err := d.value(root.Content[i+1], reflect.ValueOf(&version).Elem(), "version"); err != nil {
			return err
		}
		if err := checkVersion(version); err != nil {
			return err.at(root.Content[i+1])
		}
	}
	return nil
}

// place returns the node of a key or, if it is left out, of the nearest key above it.
func (d *configDecoder) place(key string) *yaml.Node {
	for d.places[key] == nil && key != "" {
		key = key[:max(0, strings.LastIndexByte(key, '.'))]
	}
	return d.places[key]
}

func (d *configDecoder) value(node *yaml.Node, target reflect.Value, key string) *configError {
	d.places[key] = node
	if err := d.fill(unalias(node), target, key); err != nil {
		return err.at(node)
	}
	return nil
}

func (d *configDecoder) fill(node *yaml.Node, target reflect.Value, key string) *configError {
	if drift, ok := target.Addr().Interface().(*Drift); ok {
		return d.drift(node, drift, key)
	}
	if isNull(node) {
		return nil
	}
	switch target.Kind() {
	case reflect.Pointer:
		target.Set(reflect.New(target.Type().Elem()))
		return d.fill(node, target.Elem(), key)
	case reflect.Struct:
		return d.fields(node, target, key)
	case reflect.Map:
		return d.classes(node, target, key)
	case reflect.Slice:
		if target.Type().Elem().Kind() == reflect.Struct {
			return d.items(node, target, key)
		}
		if matrix, _ := strings.CutPrefix(key, "motion."); matrix == "F" || matrix == "H" || matrix == "Q" {
			err := decodeList(d.withoutNames(node, Cell{matrix, 1, 1}, 0), target, key)
			if err != nil && strings.HasPrefix(err.cause, "wants a finite number") {
				err.cause += "; an unknown's name is one word, such as phi or q_1"
			}
			return err
		}
		return decodeList(node, target, key)
	default:
		return decodeScalar(node, target, key)
	}
}

func (d *configDecoder) items(node *yaml.Node, target reflect.Value, key string) *configError {
	if node.Kind != yaml.SequenceNode || len(node.Content) > MaxStates {
		return faultAt(key, "wants a list of up to %d entries, each begun with a dash", MaxStates)
	}
	target.Set(reflect.MakeSlice(target.Type(), len(node.Content), len(node.Content)))
	for i, item := range node.Content {
		if err := d.value(item, target.Index(i), itemKey(key, i)); err != nil {
			return err
		}
	}
	return nil
}

func (d *configDecoder) fields(node *yaml.Node, target reflect.Value, key string) *configError {
	names := fieldKeys(target.Type())
	if node.Kind != yaml.MappingNode {
		return faultAt(key, "wants keys (%s), not %s", strings.Join(names, ", "), describeNode(node))
	}
	err := eachEntry(node, key, func(name string, value *yaml.Node) *configError {
		for i := range names {
			if names[i] != name {
				continue
			}
			if _, isDrift := target.Field(i).Interface().(*Drift); isDrift && isNull(unalias(value)) {
				return faultAt(subKey(key, name), "has no value: write %s for no drift, or leave the key out to have it estimated", NoDrift)
			}
			return d.value(value, target.Field(i), subKey(key, name))
		}
		return unknownKey(key, name, names)
	})
	if err != nil {
		return err
	}
	return d.statedZeros(target, key)
}

// statedZeros refuses a 0 that would pass for a key left out, and so be replaced in silence.
func (d *configDecoder) statedZeros(target reflect.Value, key string) *configError {
	for i, name := range fieldKeys(target.Type()) {
		field, node := target.Field(i), d.places[subKey(key, name)]
		isNumber := field.CanFloat() || field.CanInt()
		if !isNumber || !field.IsZero() || node == nil || isNull(unalias(node)) || zeroIsMeant(target, name) {
			continue
		}
		return faultAt(subKey(key, name), "can't be 0: give a positive value, or leave the key out").at(node)
	}
	return nil
}

func zeroIsMeant(parent reflect.Value, name string) bool {
	switch parent := parent.Interface().(type) {
	case Noise:
		return name == "latency" || name == "ellipse_floor" && parent.EllipseFactor != 0 || name == "shape" && isShapeless(parent.Family)
	case Angle:
		return name == "from"
	case Sensor:
		return name == "rotation" || name == "bias_sd" || name == "common_bias_sd"
	case Motion:
		return name == "shape" && isShapeless(parent.Family)
	}
	return false
}

func (d *configDecoder) drift(node *yaml.Node, drift *Drift, key string) *configError {
	*drift = Drift{}
	if node.Kind == yaml.ScalarNode && strings.EqualFold(node.Value, NoDrift) {
		return nil
	}
	if node.Kind == yaml.MappingNode {
		if err := d.fields(node, reflect.ValueOf(drift).Elem(), key); err != nil || !drift.IsNone() {
			return err
		}
	}
	return faultAt(key, "must be %s, or state sd, time or both, as in {sd: 0.3, time: 2}", NoDrift)
}

func (d *configDecoder) classes(node *yaml.Node, target reflect.Value, key string) *configError {
	if node.Kind != yaml.MappingNode {
		return faultAt(key, "wants a number for each class, as in {A: 1, B: 2.5}, not %s", describeNode(node))
	}
	factors := map[string]float64{}
	err := eachEntry(node, key, func(class string, value *yaml.Node) (err *configError) {
		entry := subKey(key, quoteShort(class))
		d.places[entry] = value
		factors[class], err = decodeNumber(value, entry)
		return err
	})
	if len(factors) > 0 {
		target.Set(reflect.ValueOf(factors))
	}
	return err
}

func eachEntry(mapping *yaml.Node, key string, visit func(name string, value *yaml.Node) *configError) *configError {
	lines := map[string]int{}
	for i := 0; i+1 < len(mapping.Content); i += 2 {
		name := mapping.Content[i]
		if name.Kind != yaml.ScalarNode {
			return faultAt(key, "a key must be plain text, not %s", describeNode(name)).at(name)
		}
		if line, seen := lines[name.Value]; seen {
			return faultAt(key, "the key %s is already on line %d", quoteShort(name.Value), line).at(name)
		}
		lines[name.Value] = name.Line
		if err := visit(name.Value, mapping.Content[i+1]); err != nil {
			return err.at(name)
		}
	}
	return nil
}

// decodeList reads a list of numbers or of rows. A bare number stands for one of size 1.
func decodeList(node *yaml.Node, target reflect.Value, key string) *configError {
	items := []*yaml.Node{node}
	if node.Kind == yaml.SequenceNode {
		items = node.Content
	}
	if len(items) == 0 || len(items) > MaxStates {
		return faultAt(key, "a list must have from 1 to %d entries, not %d", MaxStates, len(items))
	}
	target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
	hasRows := target.Type().Elem().Kind() == reflect.Slice
	for i, item := range items {
		var err *configError
		switch {
		case !hasRows:
			err = decodeScalar(item, target.Index(i), key)
		case len(items) > 1 && unalias(item).Kind != yaml.SequenceNode:
			err = faultAt(key, "a matrix is a list of rows, each in its own brackets, as in [[1, 0], [0, 1]]")
		default:
			err = decodeList(unalias(item), target.Index(i), key)
		}
		if err != nil {
			return err.at(item)
		}
	}
	return nil
}

func decodeScalar(node *yaml.Node, target reflect.Value, key string) *configError {
	word := strings.ToLower(strings.TrimSpace(node.Value))
	switch target.Kind() {
	case reflect.String:
		if node.Kind != yaml.ScalarNode || word == "" {
			return faultAt(key, "wants a name, not %s", describeNode(node))
		}
		if strings.HasSuffix(key, ".name") {
			word = node.Value
		}
		target.SetString(word)
	case reflect.Bool:
		if word != "true" && word != "false" {
			return faultAt(key, "wants true or false, not %s", describeNode(node))
		}
		target.SetBool(word == "true")
	case reflect.Int:
		x, err := decodeNumber(node, key)
		if err != nil || x != math.Trunc(x) || math.Abs(x) > math.MaxInt32 {
			return faultAt(key, "wants a whole number, not %s", describeNode(node))
		}
		target.SetInt(int64(x))
	default:
		x, err := decodeNumber(node, key)
		target.SetFloat(x)
		return err
	}
	return nil
}

// decodeNumber reads decimals alone: to YAML, 010 would be eight.
func decodeNumber(node *yaml.Node, key string) (float64, *configError) {
	const longest = 400
	text := unalias(node).Value
	if len(text) <= longest && strings.Trim(text, "0123456789+-.eE") == "" {
		if x, err := strconv.ParseFloat(text, 64); err == nil {
			return x, nil
		}
	}
	hint := ""
	if strings.Contains(text, ",") {
		hint = ": write a decimal point, and put a list in brackets"
	}
	return 0, faultAt(key, "wants a finite number, not %s%s", describeNode(unalias(node)), hint).at(node)
}

func unalias(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode && node.Alias != nil {
		return node.Alias
	}
	return node
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.Tag == nullTag }

// fieldKeys returns the key of each field of a struct.
func fieldKeys(t reflect.Type) []string {
	keys := make([]string, t.NumField())
	for i := range keys {
		keys[i], _, _ = strings.Cut(t.Field(i).Tag.Get("json"), ",")
	}
	return slices.DeleteFunc(keys, func(key string) bool { return key == "-" }) // such fields come last
}

func subKey(parent, name string) string {
	if parent == "" {
		return name
	}
	return parent + "." + name
}
