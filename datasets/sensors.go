package datasets

import (
	"context"
	"errors"

	"github.com/rkffit/rkffit/internal/logs/sheet"
)

// Anchors lists the places that ranges are measured from. It comes from [ReadAnchors].
type Anchors = sheet.Anchors

// ReadAnchors reads a table with the columns anchor, x, y and perhaps z, or anchor, lat, lon
// and perhaps alt. Of the options it heeds Coordinates, Decimal and Encoding.
func ReadAnchors(ctx context.Context, source Source, o ReadOptions) (*Anchors, error) {
	anchors, err := sheet.ReadAnchors(ctx, sheet.Source(source), sheet.Options(o))
	if err != nil {
		return nil, inFile(source.Name, err)
	}
	return anchors, nil
}

// SensorSource is the log of one sensor among several.
type SensorSource struct {
	Source
	// Sensor is its name in the config. The default is the file's, without folder or ending.
	Sensor string
}

// ReadSensors reads the logs of several sensors, on the same objects and one clock, as one log in order of
// time. An option applies to the files that have its columns. The output has the names and the
// style of times of the first file with positions.
func ReadSensors(ctx context.Context, sources []SensorSource, o ReadOptions) (*Log, error) {
	if len(sources) < 2 {
		return nil, errors.New("several sensors need two files or more")
	}
	var files []sheet.Source
	var names []string
	for _, source := range sources {
		files, names = append(files, sheet.Source(source.Source)), append(names, source.Sensor)
	}
	r, err := sheet.ReadFused(ctx, files, names, sheet.Options(o))
	if err != nil {
		return nil, err
	}
	log, err := checkedLog(r)
	if err != nil {
		return nil, inFile(r.Name, err)
	}
	r.ReportFaults()
	log.Remarks = Remarks(r.Remarks)
	return log, nil
}

// takeAngles adds the stream's angles to a config that lists none.
func (st *stream) takeAngles() (err error) {
	config := &st.options.Config
	if config.Angles != nil {
		return nil
	}
	if config.Angles, err = st.FindAngles(nil); config.Angles == nil {
		return err
	}
	return st.makeFilter()
}
