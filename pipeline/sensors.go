package pipeline

import (
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/rkffit/rkffit/filter"
)

// fitConfigToSensors adds the log's angles to the config. If no row is a position of the unnamed
// sensor, it hands that sensor's noise, as fitted to residuals or as a bare family, to those that place the track.
func (j *job) fitConfigToSensors() error {
	c := &j.Config
	if c.Angles == nil {
		c.Angles = j.logs[0].Angles
	}
	stated := c.Noise
	if reflect.ValueOf(stated).IsZero() || len(c.Sensors) > 0 && stated.Scale != nil {
		return nil
	}
	placing := placingSensors(j.tracks())
	if len(placing) == 0 {
		return nil
	}
	c.Noise, c.Sensors = filter.Noise{}, slices.Clone(c.Sensors)
	for _, sensor := range placing {
		i := indexOfSensor(c.Sensors, sensor.Kind, sensor.Name)
		switch {
		case sensor.Kind != filter.Position && len(stated.Scale) > 1:
			return fmt.Errorf("the config's noise is that of a position, but the log has %s readings; calibrate without it", sensor.Kind)
		case i < 0:
			sensor.Noise = stated
			c.Sensors = append(c.Sensors, sensor)
		case c.Sensors[i].Noise.Family == "":
			c.Sensors[i].Noise.Family = stated.Family
		case stated.Family != "" && c.Sensors[i].Noise.Family != stated.Family:
			return fmt.Errorf("the config's %s sensor has the family %s, not %s; change it there", sensor.Kind, c.Sensors[i].Noise.Family, stated.Family)
		}
	}
	return nil
}

// placingSensors lists those that give positions or ranges, or none if the unnamed sensor gives a position.
func placingSensors(tracks []filter.Track) (sensors []filter.Sensor) {
	add := func(kind filter.Kind, name string) {
		if indexOfSensor(sensors, kind, name) < 0 {
			sensors = append(sensors, filter.Sensor{Kind: kind, Name: name})
		}
	}
	for _, track := range tracks {
		if track.Validate() != nil {
			return nil // the calibration reports it
		}
		for i := range track.Len() {
			row := track.Row(i)
			if slices.ContainsFunc(row.Values, func(v float64) bool { return !math.IsNaN(v) }) {
				if row.Sensor == "" {
					return nil
				}
				add(filter.Position, row.Sensor)
			}
			for _, reading := range row.Readings {
				if reading.Kind == filter.Range || reading.Kind == filter.Polar {
					add(reading.Kind, reading.Sensor)
				}
			}
		}
	}
	return sensors
}

func indexOfSensor(sensors []filter.Sensor, kind filter.Kind, name string) int {
	return slices.IndexFunc(sensors, func(s filter.Sensor) bool { return s.Kind == kind && s.Name == name })
}

// warnOfNewSensors points out a name that may have changed since the config was made.
func (j *job) warnOfNewSensors(r *Result) {
	for _, s := range r.Calibration.Config.Sensors {
		known := slices.ContainsFunc(j.Config.Sensors, func(stated filter.Sensor) bool { return stated.Kind == s.Kind })
		if known && indexOfSensor(j.Config.Sensors, s.Kind, s.Name) < 0 {
			r.Warnings = append(r.Warnings, fmt.Sprintf("the config has no %s sensor %q, so its noise was estimated from this log", s.Kind, s.Name))
		}
	}
}
