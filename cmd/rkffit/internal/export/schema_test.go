package export

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/noise"
)

func publishedSchema(t *testing.T) *jsonschema.Schema {
	t.Helper()
	schema, err := jsonschema.NewCompiler().Compile("../../../../docs/config.schema.json")
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func validate(t *testing.T, schema *jsonschema.Schema, text string) error {
	t.Helper()
	value, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return schema.Validate(value)
}

func TestSchemaHasTheConfigsKeys(t *testing.T) {
	var compare func(schema *jsonschema.Schema, of reflect.Type)
	compare = func(schema *jsonschema.Schema, of reflect.Type) {
		if of.Kind() == reflect.Pointer {
			of = of.Elem()
		}
		if schema == nil || of.Kind() != reflect.Struct {
			return
		}
		if schema.Properties == nil && schema.Ref != nil {
			schema = schema.Ref
		}
		var keys []string
		for field := range of.Fields() {
			key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			keys = append(keys, key)
			compare(schema.Properties[key], field.Type)
		}
		if diff := cmp.Diff(slices.Sorted(slices.Values(keys)), slices.Sorted(maps.Keys(schema.Properties))); diff != "" {
			t.Errorf("%s (-config +schema):\n%s", of, diff)
		}
	}
	compare(publishedSchema(t), reflect.TypeFor[filter.Config]())
}

func TestJSONSuitsTheSchemaAndLoadsBack(t *testing.T) {
	schema := publishedSchema(t)
	noDrift := filter.Config{Version: 1, Noise: filter.Noise{Drift: &filter.Drift{}}}
	for _, config := range []filter.Config{load(t, "student"), load(t, "gaussian"), load(t, "everything"), noDrift} {
		text := exported(t, config, JSON, 0)
		if err := validate(t, schema, text); err != nil {
			t.Errorf("%v\n%s", err, text)
		}
		back, err := filter.ParseConfig([]byte(text), "exported.json")
		if diff := cmp.Diff(config, back); err != nil || diff != "" {
			t.Errorf("%v\n%s", err, diff)
		}
	}
}

// probes returns configs on both sides of each rule of the schema.
func probes() []string {
	out := []string{
		`{}`, `{"version": 2}`, `{"typo": 1}`, `{"noise": {"typo": 1}}`, `{"noise": {"shape": 1}}`,
		`{"noise": {"drift": "none"}}`, `{"noise": {"drift": "some"}}`, `{"noise": {"drift": {"sd": [1, 0]}}}`,
		`{"noise": {"scale": 2, "location": 1}}`, `{"noise": {"scale": []}}`, `{"noise": {"scale": "wide"}}`,
		`{"noise": {"prior": {"dof": 5}}}`, `{"noise": {"ellipse_floor": 1}}`, `{"initial": {"mean": [1]}}`,
		`{"motion": {"model": "matrices"}}`, `{"motion": {"model": "matrices", "F": 1, "H": 1, "Q": 1}}`,
		`{"motion": {"model": "matrices", "F": 1, "H": 1, "Q": 1, "q": 1}}`, `{"motion": {"F": 1}}`, `{"motion": {"model": "ballistic"}}`,
		`{"update": {"method": "vb", "recovery": false}}`, `{"update": {"method": "em"}}`, `{"update": {"estimator": "guess"}}`,
	}
	each := func(format string, values ...any) {
		for _, v := range values {
			out = append(out, fmt.Sprintf(format, v))
		}
	}
	models := []any{filter.RandomWalk, filter.ConstantVelocity, filter.DampedVelocity, filter.ConstantAcceleration}
	each(`{"motion": {"model": %q}}`, models...)
	each(`{"motion": {"model": %q, "time": 1}}`, models...)
	for _, family := range noise.Families() {
		for _, parent := range []string{"noise", "motion"} {
			each(`{"`+parent+`": {"family": "`+string(family)+`", "shape": %v}}`, 0.049, 0.05, 2, 2.01, 1e6, 2e6)
		}
	}
	for _, estimator := range noise.Estimators() {
		each(`{"update": {"method": "moment", "estimator": %q}}`, estimator)
	}
	for _, key := range []string{"particles", "roots", "series_terms", "series_window", "max_iterations", "window"} {
		each(`{"update": {"`+key+`": %v}}`, 0, 1, 1.5, 200, 201, 10_000, 10_001, 100_000, 100_001, 1_000_000, 1_000_001)
	}
	for _, format := range []string{
		`{"motion": {"q": %v}}`, `{"motion": {"model": "damped-velocity", "time": %v}}`,
		`{"noise": {"accuracy_factor": %v}}`, `{"noise": {"ellipse_factor": %v}}`, `{"noise": {"ellipse_factor": 1, "ellipse_floor": %v}}`,
		`{"noise": {"class_factors": {"A": %v}}}`, `{"noise": {"drift": {"time": %v}}}`, `{"noise": {"prior": {"dof": %v, "scale": 1}}}`,
		`{"noise": {"ellipse_power": %v}}`, `{"noise": {"ellipse_factor": 1, "ellipse_power": %v}}`,
		`{"update": {"series_tolerance": %v}}`, `{"update": {"tolerance": %v}}`,
	} {
		each(format, -1, 0, 0.5, 1, 2, 3)
	}
	return out
}

func TestSchemaAgreesWithTheLoader(t *testing.T) {
	schema := publishedSchema(t)
	for _, text := range probes() {
		_, loadErr := filter.ParseConfig([]byte(text), "probe.json")
		if schemaErr := validate(t, schema, text); (schemaErr == nil) != (loadErr == nil) {
			t.Errorf("%s\nloader: %v\nschema: %v", text, loadErr, schemaErr)
		}
	}
}
