package datasets

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

// withTimes makes a log with some times, parted by " / ".
func withTimes(header, times string) string {
	return header + ",x / " + strings.ReplaceAll(times, " / ", ",1 / ") + ",1"
}

func TestClocksGiveUTC(t *testing.T) {
	berlin := ReadOptions{TimeZone: "Europe/Berlin"}
	for _, c := range []struct {
		header, times string
		options       ReadOptions
		start         string
		seconds       []float64
		remark        string
	}{
		{"time", "2023-10-29 02:58 / 2023-10-29 02:00 / 2023-10-29 02:59 / 2023-10-29 03:00", berlin, "2023-10-29T00:58:00Z", []float64{0, 120, 3660, 3720}, ""},
		{"time", "2023-10-29 01:00 / 2023-10-29 02:00 / 2023-10-29 02:00 / 2023-10-29 03:00", berlin, "2023-10-28T23:00:00Z", []float64{0, 3600, 7200, 10800}, ""},
		{"time", "2023-10-29 03:10 / 2023-10-29 03:00 / 2023-10-29 02:35 / 2023-10-29 02:10 / 2023-10-29 02:45", berlin, "2023-10-29T00:45:00Z", []float64{0, 1500, 3000, 4500, 5100}, "out of order"},
		{"time", "2024-03-31 01:59 / 2024-03-31 03:00", berlin, "2024-03-31T00:59:00Z", []float64{0, 60}, ""},
		{"time", "2024-03-31 01:58 / 2024-03-31 01:59 / 2024-03-31 03:00", ReadOptions{}, "2024-03-31T01:58:00Z", []float64{0, 60, 3720}, "clock change"},
		{"time", "2024-06-01T12:00:00Z", berlin, "2024-06-01T12:00:00Z", []float64{0}, ""},
		{"time_utc", "2024-06-01 12:00", berlin, "2024-06-01T12:00:00Z", []float64{0}, ""},
		{"time", "2024-06-01 12:00", ReadOptions{TimeZone: "-03:30"}, "2024-06-01T15:30:00Z", []float64{0}, ""},
		{"time", "2024-01-01 12:00 CST", ReadOptions{TimeZone: "America/Chicago"}, "2024-01-01T18:00:00Z", []float64{0}, ""},
		{"time", "31.03.2024 01:59:00 CET / 31.03.2024 03:00:00 CEST", ReadOptions{TimeFormat: "%d.%m.%Y %H:%M:%S %Z"}, "2024-03-31T00:59:00Z", []float64{0, 60}, ""},
		{"time", "31.03.2024 01:59:00 CET / 31.03.2024 03:00:00 CEST", ReadOptions{TimeFormat: "02.01.2006 15:04:05 MST"}, "2024-03-31T00:59:00Z", []float64{0, 60}, ""},
		{"time", "1.2.2024 10:00:00 / 1.2.2024 10:00:00.123456789", ReadOptions{TimeFormat: "%d.%m.%Y %T"}, "2024-02-01T10:00:00Z", []float64{0, 0.123456789}, ""},
		{"time", "2016-12-31T23:59:59Z / 2016-12-31T23:59:60.5Z / 2017-01-01T00:00:00Z", ReadOptions{}, "2016-12-31T23:59:59Z", []float64{0, 1.5, 2}, ""},
		{"time", "2017-01-01T00:00:00Z / 2016-12-31T23:59:60Z / 2016-12-31T23:59:59Z", ReadOptions{}, "2016-12-31T23:59:59Z", []float64{0, 1, 2}, "out of order"},
		{"time", "2020-05-05 10:00:59 / 2020-05-05 10:00:60 / 2020-05-05 10:01:01", ReadOptions{}, "2020-05-05T10:00:59Z", []float64{0, 1, 2}, ""},
		{"gps_time", "1394280018 / 1394280019.5", ReadOptions{}, "2024-03-12T12:00:00Z", []float64{0, 1.5}, "`TimeFormat` unix"},
		{"gps_time", "1394280018", ReadOptions{TimeFormat: "unix"}, "2014-03-08T12:00:18Z", []float64{0}, ""},
		{"gps_time", "1710244800", ReadOptions{}, "2024-03-12T12:00:00Z", []float64{0}, "`TimeFormat` gps"},
		{"date,time", "2024-06-13,10:00:00 / 2024-06-13,10:00:01", ReadOptions{}, "2024-06-13T10:00:00Z", []float64{0, 1}, ""},
		{"date,time", "2024-06-13 00:00:00,10:00:00 / 2024-06-14 00:00:00,10:00:01", ReadOptions{}, "2024-06-13T10:00:00Z", []float64{0, 86401}, ""},
		{"date,time", "2024-06-13,1059 / 2024-06-13,1100", ReadOptions{}, "1970-01-01T00:17:39Z", []float64{1059, 1100}, "if it is hhmm"},
		{"date,time", "2024-06-13,1059 / 2024-06-13,1100", ReadOptions{Time: []string{"date", "time"}}, "2024-06-13T10:59:00Z", []float64{0, 60}, ""},
		{"Time (GMT-04:00)", "2024-06-01 12:00", ReadOptions{}, "2024-06-01T16:00:00Z", []float64{0}, ""},
		{"Time (UTC+1)", "2024-06-01 12:00", berlin, "2024-06-01T10:00:00Z", []float64{0}, ""},
		{"Time [CEST]", "2024-06-01 12:00", ReadOptions{}, "2024-06-01T10:00:00Z", []float64{0}, ""},
		{"time", "2024-06-01T12:00:00+02:00[Europe/Berlin]", ReadOptions{}, "2024-06-01T10:00:00Z", []float64{0}, ""},
		{"time", "Sat Jun 01 2024 12:00:00 GMT+0200 (Central European Summer Time)", ReadOptions{}, "2024-06-01T10:00:00Z", []float64{0}, ""},
		{"time", "2023-10-29 01:00 / 2023-10-29 02:00 / 2023-10-29 02:00", ReadOptions{}, "2023-10-29T01:00:00Z", []float64{0, 3600, 3600}, "clock change"},
		{"time", "739416.41666667 / 739416.41667824", ReadOptions{}, "2024-06-13T10:00:00Z", []float64{0, 1}, "MATLAB's count"},
		{"time", "2460474.91666667 / 2460474.91667824", ReadOptions{}, "2024-06-13T10:00:00Z", []float64{0, 1}, "Julian count"},
		{"WNc [w],TOW [s]", "2305,216018", ReadOptions{}, "2024-03-12T12:00:00Z", []float64{0}, ""},
		{"millisSinceGpsEpoch", "1394280018000 / 1394280018250", ReadOptions{}, "2024-03-12T12:00:00Z", []float64{0, 0.25}, ""},
		{"t", "1167264016 / 1167264017 / 1167264018", ReadOptions{TimeFormat: "gps"}, "2016-12-31T23:59:59Z", []float64{0, 1, 2}, ""},
		{"GPST", "2024/03/12 12:00:18", ReadOptions{}, "2024-03-12T12:00:00Z", []float64{0}, ""},
		{"gps_week,tow", "2305,604799.5 / 2306,0.5", ReadOptions{}, "2024-03-16T23:59:41.5Z", []float64{0.5, 1.5}, ""},
		{"GPS Week,GPS Seconds", "2305,216018 / 2305,216019", ReadOptions{}, "2024-03-12T12:00:00Z", []float64{0, 1}, ""},
		{"week,iTOW", "2305,216018000 / 2305,216018200", ReadOptions{}, "2024-03-12T12:00:00Z", []float64{0, 0.2}, ""},
		{"a,b", "2305,216018", ReadOptions{Time: []string{"a", "b"}, TimeFormat: "gps"}, "2024-03-12T12:00:00Z", []float64{0}, ""},
		{"tow", "604799 / 0 / 1", ReadOptions{}, "1970-01-07T23:59:59Z", []float64{604799, 604800, 604801}, ""},
		{"date", "45363.5 / 45363.500694 / 45363.500700231", ReadOptions{}, "2024-03-12T12:00:00Z", []float64{0, 60, 60.5}, "count of days"},
		{"date", "45363.5", berlin, "2024-03-12T11:00:00Z", []float64{0}, "count of days"},
		{"DATE,TIME", "240613,101500 / 240613,101501", ReadOptions{}, "2024-06-13T10:15:00Z", []float64{0, 1}, "taken as ymd, from 13 June 2024"},
		{"DATE,TIME", "130624,95959 / 130624,100000", ReadOptions{}, "2024-06-13T09:59:59Z", []float64{0, 1}, "taken as dmy"},
		{"DATE,TIME", "240613,101500", ReadOptions{TimeFormat: "dmy"}, "2013-06-24T10:15:00Z", []float64{0}, ""},
		{"DATE,TIME", "240613.0,101500.0", ReadOptions{}, "2024-06-13T10:15:00Z", []float64{0}, "taken as ymd"},
		{"DATE,TIME", "13 Juni 2024,10:15:00", ReadOptions{}, "1970-01-01T10:15:00Z", []float64{36900}, "could not be read as the date"},
		{"date,time", "2024-06-13,1899-12-30 10:15:00 / 2024-06-13,1899-12-30 10:15:02", ReadOptions{}, "2024-06-13T10:15:00Z", []float64{0, 2}, ""},
		{"time", "638538705000000000 / 638538705005000000", ReadOptions{}, "2024-06-13T10:15:00Z", []float64{0, 0.5}, ""},
		{"when", "133627473000000000 / 133627473005000000", ReadOptions{}, "2024-06-13T10:15:00Z", []float64{0, 0.5}, ""},
		{"week,tow", "257,216018 / 257,216019", ReadOptions{}, "2024-03-12T12:00:00Z", []float64{0, 1}, "modulo 1024"},
		{"week,tow", "1023,604799 / 0,1", ReadOptions{}, "2019-04-06T23:59:41Z", []float64{0, 2}, "modulo 1024"},
		{"week,tow", "257,216018", ReadOptions{TimeFormat: "gps"}, "1984-12-11T12:00:15Z", []float64{0}, ""},
		{"time", "05/03/2024 01:00:00 / 05/03/2024 01:00:03", ReadOptions{}, "2024-03-05T01:00:00Z", []float64{0, 3}, "changes no estimate"},
		{"time", "0000-00-00 00:00:00 / 2024-06-13 10:15:00", ReadOptions{}, "2024-06-13T10:15:00Z", []float64{0}, "before the clock was set"},
		{"time", "240613 101500", ReadOptions{}, "2024-06-13T10:15:00Z", []float64{0}, "taken as ymd"},
		{"time", "240613101559 / 240613101600", ReadOptions{}, "2024-06-13T10:15:59Z", []float64{0, 1}, "year of two digits"},
		{"time", "24-06-13 10:15:00", ReadOptions{}, "2024-06-13T10:15:00Z", []float64{0}, "taken as ymd"},
	} {
		log, err := ReadLog(t.Context(), textSource(withTimes(c.header, c.times)), c.options)
		if err != nil {
			t.Errorf("%s: %v", c.times, err)
			continue
		}
		times, warnings := log.Tracks[0].Times, strings.Join(log.Warnings, "\n")
		checkClose(t, c.times, times, c.seconds, 1e-9)
		first := log.timeOf(0, times[0])
		if got := log.clock().UTC(first).Format(time.RFC3339Nano); got != c.start || !strings.Contains(warnings, c.remark) || c.remark == "" && warnings != "" {
			t.Errorf("%s: starts at %s with warnings %q, want %s and %q", c.times, got, warnings, c.start, c.remark)
		}
		// Written in the log's style, the first time must be read as itself.
		cell := strings.ReplaceAll(log.clock().Format(first), "\x1f", ",")
		if c.remark == "out of order" || strings.Count(cell, ",") != strings.Count(c.header, ",") {
			continue
		}
		again := mustRead(t, withTimes(c.header, cell+" / "+c.times), c.options)
		if own := again.Tracks[0].Times; math.Abs(own[1]-own[0]) > 1e-6 {
			t.Errorf("%s: its start is written %s", c.times, cell)
		}
	}
}

func TestDoubtfulClocksAreRefused(t *testing.T) {
	for _, c := range []struct {
		header, times string
		options       ReadOptions
		want          string
	}{
		{"time", "2023-11-05 01:20 / 2023-11-05 01:50 / 2023-11-05 01:20", ReadOptions{}, "line 4, column \"time\": the time steps back"},
		{"time", "2023-07-01 12:59:58 / 2023-07-01 12:59:59 / 2023-07-01 12:00:00", ReadOptions{}, "`TimeZone`"},
		{"time", "2023-10-29 02:20 / 2023-10-29 02:10 / 2023-10-29 02:00 / 2023-10-29 02:50 / 2023-10-29 02:40", ReadOptions{}, "steps back"},
		{"time", "2024-03-31 02:30", ReadOptions{TimeZone: "Europe/Berlin"}, "does not exist"},
		{"time", "2024-01-01 12:00 IST", ReadOptions{}, "`TimeZone`"},
		{"time", "2024 12:00 XYZ", ReadOptions{TimeFormat: "%Y %H:%M %Z"}, "`TimeZone`"},
		{"time", "1", ReadOptions{TimeZone: "Local"}, "not a zone"},
		{"time", "1", ReadOptions{TimeFormat: "%Q"}, "strftime"},
		{"timestamp", "31000012 / 31004003", ReadOptions{}, "`TimeUnit`"},
		{"date,time", "120611,101500 / 110711,101500", ReadOptions{}, "ymd if the year is first"},
	} {
		if _, err := ReadLog(t.Context(), textSource(withTimes(c.header, c.times)), c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: error %v, want one with %q", c.times, err, c.want)
		}
	}
}

func TestTruthInTheSameNumbersSharesTheClock(t *testing.T) {
	for _, c := range [][2]string{{"gps_time", "t"}, {"t", "gps_time"}} {
		const times = "1394280018 / 1394280019"
		log := mustRead(t, withTimes(c[0], times), ReadOptions{})
		if err := log.ReadTruth(t.Context(), textSource(withTimes(c[1], times)), ReadOptions{}); err != nil {
			t.Fatal(err)
		}
		checkClose(t, c[0], log.Truth[0].Times, log.Tracks[0].Times, 0)
	}
}

func TestRowsAreSpreadOverTheirStampOnlyIfTheyFollowEachOther(t *testing.T) {
	const seeds, rows, rate, skipped = 20, 200, 5, 2
	for _, c := range []struct {
		name   string
		tick   int
		x      func(second, part float64) float64
		spread bool
	}{
		{"five a second", 1, func(s, part float64) float64 { return 10 * (s + part) }, true},
		{"five a minute", 60, func(s, part float64) float64 { return 10 * (s + part) }, true},
		{"five sensors at once", 1, func(s, _ float64) float64 { return 10 * s }, false},
		{"five objects", 1, func(s, part float64) float64 { return 10*s + 500*part }, false},
	} {
		right := 0
		for seed := range uint64(seeds) {
			rng, text := rand.New(rand.NewPCG(seed, 1)), "t,x,y"
			for i := skipped; i < rows; i++ {
				text += fmt.Sprintf(" / %d,%.2f,%.2f", i/rate*c.tick, c.x(float64(i/rate), float64(i%rate)/rate)+rng.NormFloat64(), rng.NormFloat64())
			}
			first := mustRead(t, text, ReadOptions{}).Tracks[0].Times[0]
			if c.spread && math.Abs(first-float64(c.tick*skipped)/rate) < 1e-9 || !c.spread && first == 0 {
				right++
			}
		}
		if right < seeds-1 {
			t.Errorf("%s: right for %d seeds of %d", c.name, right, seeds)
		}
	}
}
