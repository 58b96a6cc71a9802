package formats

import (
	"bytes"
	"strconv"
	"time"

	"github.com/muktihari/fit/decoder"
	"github.com/muktihari/fit/kit/datetime"
	"github.com/muktihari/fit/kit/hash/crc16"
	"github.com/muktihari/fit/profile/basetype"
	"github.com/muktihari/fit/profile/mesgdef"
	"github.com/muktihari/fit/profile/typedef"
	"github.com/muktihari/fit/proto"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// fitFormat reads the record messages of Garmin's FIT.
var fitFormat = table.Format{Name: "fit", Magic: isFIT, Decode: decodeFIT}

func isFIT(head []byte) bool {
	return len(head) > 12 && (head[0] == 12 || head[0] == 14) && string(head[8:12]) == ".FIT"
}

type fitRecords struct {
	*points
	record mesgdef.Record
	// boot is how far a clock that counts from the start of the device lags UTC, or 0 if that is not known.
	boot      time.Duration
	sinceBoot bool // some time was written without it
}

func decodeFIT(in *table.Input, r *table.Reader) (table.Rows, error) {
	data, err := readWhole(in.Bytes, in.Budget)
	if err != nil {
		return nil, err
	}
	r.Faults.Place = "record"
	f := &fitRecords{points: newPoints(new(in.Budget))}
	if err = f.decode(data); f.sinceBoot && f.boot != 0 { // the device learnt the time after its first records
		f = &fitRecords{points: newPoints(new(in.Budget)), boot: f.boot}
		err = f.decode(data)
	}
	switch {
	case err != nil && len(f.rows) == 0:
		return nil, damaged("FIT", err)
	case err != nil: // as a device leaves it when its battery runs out
		r.Faults.Add("FIT files that are cut short or damaged, read up to the last whole record", len(f.rows))
	case !hasFITChecksum(data):
		r.Doubts = append(r.Doubts, "the FIT file's checksum is wrong, so some values may be damaged")
	}
	return f.present(r, "FIT")
}

func (f *fitRecords) decode(data []byte) (err error) {
	defer recoverAsDamage("FIT", &err)
	d := decoder.New(bytes.NewReader(data), decoder.WithMesgListener(f), decoder.WithBroadcastOnly(), decoder.WithIgnoreChecksum())
	for more := true; more && err == nil; more = d.Next() { // several files may be chained
		_, err = d.Decode()
	}
	return err
}

// hasFITChecksum includes the header. The library leaves out one that has no checksum of its own, and so
// refuses the files of older devices. Bytes that end in their CRC have a CRC of 0.
func hasFITChecksum(data []byte) bool {
	sum := crc16.New()
	_, _ = sum.Write(data) // a hash never fails
	return sum.Sum16() == 0
}

// OnMesg is called by the decoder.
func (f *fitRecords) OnMesg(message proto.Message) {
	if f.err != nil {
		return
	}
	switch message.Num {
	case typedef.MesgNumRecord:
		f.record.Reset(&message)
		f.addRecord(&f.record)
	case typedef.MesgNumTimestampCorrelation:
		if m := mesgdef.NewTimestampCorrelation(&message); !m.Timestamp.IsZero() && !m.SystemTimestamp.IsZero() {
			f.boot = m.Timestamp.Sub(m.SystemTimestamp)
		}
	}
}

func (f *fitRecords) addRecord(m *mesgdef.Record) {
	const degreePlaces = 9
	switch seconds := datetime.ToUint32(m.Timestamp); {
	case m.Timestamp.IsZero():
	case seconds >= uint32(typedef.DateTimeMin):
		f.set("time", isoTime(m.Timestamp))
	case f.boot != 0:
		f.set("time", isoTime(m.Timestamp.Add(f.boot)))
	default:
		f.set("time", strconv.Itoa(int(seconds)))
		f.sinceBoot = true
	}
	f.set("lat", decimal(m.PositionLatDegrees(), degreePlaces))
	f.set("lon", decimal(m.PositionLongDegrees(), degreePlaces))
	// The decoder copies the plain altitude and speed to the enhanced ones.
	f.set("ele", decimal(m.EnhancedAltitudeScaled(), 1))
	f.set("distance", decimal(m.DistanceScaled(), 2))
	f.set("speed", decimal(m.EnhancedSpeedScaled(), 3))
	setValid(f.points, "hr", m.HeartRate, basetype.Uint8Invalid)
	setValid(f.points, "cad", m.Cadence, basetype.Uint8Invalid)
	setValid(f.points, "power", m.Power, basetype.Uint16Invalid)
	setValid(f.points, "atemp", m.Temperature, basetype.Sint8Invalid)
	setValid(f.points, "accuracy", m.GpsAccuracy, basetype.Uint8Invalid)
	f.add(len(f.rows) + 1)
}

func setValid[T int8 | uint8 | uint16](p *points, name string, value, invalid T) {
	if value != invalid {
		p.set(name, strconv.Itoa(int(value)))
	}
}
