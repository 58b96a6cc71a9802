package datasets

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func logAt(t *testing.T, zone string, times ...string) *Log {
	t.Helper()
	return readText(t, "time,x,y\n"+strings.Join(times, ",1,2\n")+",3,4\n", ReadOptions{TimeZone: zone})
}

func TestDaysFollowTheLogsZone(t *testing.T) {
	for _, c := range []struct{ zone, first, last, want string }{
		{"", "2024-03-05T23:00:00Z", "2024-03-06T00:00:00Z", "2024-03-05 -23 1, 2024-03-06 1 25"},
		{"", "2024-03-05T23:00:00-08:00", "2024-03-05T23:30:00-08:00", "2024-03-05 -23 1"},
		{"Asia/Tokyo", "2024-03-05T23:00:00Z", "2024-03-06T01:00:00Z", "2024-03-06 -8 16"},
		{"Europe/Berlin", "2024-03-31 00:00", "2024-04-01 12:00", "2024-03-31 0 23, 2024-04-01 23 47"},
		{"America/Santiago", "2024-09-07 12:00", "2024-09-08 12:00", "2024-09-07 -12 12, 2024-09-08 12 35"}, // which skips midnight
		{"", "1709679600", "1709679601", "2024-03-05 -23 1"},
		{"", "1969-07-20T20:00:00Z", "1969-07-20T21:00:00Z", "1969-07-20 -20 4"},
		{"Asia/Tokyo", "10", "90000", "0 0 24, 1 24 48"},
	} {
		days, err := logAt(t, c.zone, c.first, c.last).Days(0)
		var got []string
		for _, day := range days {
			got = append(got, fmt.Sprint(day.Name, " ", day.From/3600, day.To/3600))
		}
		if err != nil || strings.Join(got, ", ") != c.want {
			t.Errorf("from %s in %q, the days and their hours are %q, %v; want %s", c.first, c.zone, got, err, c.want)
		}
	}
	if _, err := readText(t, "x,y\n0,0\n1,1\n", ReadOptions{}).Days(0); err == nil || !strings.Contains(err.Error(), "no times") {
		t.Errorf("without times, the error is %v", err)
	}
}

func TestTheClocksGridHasRoundTimesAndNoWeights(t *testing.T) {
	for _, c := range []struct {
		zone, first, last string
		step              time.Duration
		want              string
	}{
		{"", "3.2", "20", 10 * time.Second, "10 20"},
		{"", "-12", "0.5", 10 * time.Second, "-10 0"},
		{"", "0.3", "0.55", 100 * time.Millisecond, "0.3 0.4 0.5"},
		{"", "1700000001", "1700000016", 7 * time.Second, "1700000001 1700000008 1700000015"},
		{"", "1700000003", "1700000016", 7 * time.Second, "1700000008 1700000015"},
		{"", "2024-03-05T10:20:00+05:30", "2024-03-05T11:40:00+05:30", time.Hour, "2024-03-05T11:00:00+05:30"},
		{"Europe/Berlin", "2024-07-01T10:20:00", "2024-07-02T11:40:00", 24 * time.Hour, "2024-07-02T00:00:00"},
		{"", "3", "8", 10 * time.Second, ""},
	} {
		log := logAt(t, c.zone, c.first, c.last)
		schedule, err := log.EveryOnClock(c.step, 0)
		if err != nil {
			t.Fatal(err)
		}
		if c.want == "" {
			if len(schedule.Times[0]) > 0 || !strings.Contains(strings.Join(log.Warnings, ""), "get no row") {
				t.Errorf("between two steps, the times are %v and the warnings %q", schedule.Times, log.Warnings)
			}
			continue
		}
		out := estimateAndWrite(t, log, WriteOptions{Schedule: schedule, Smoothed: true})
		if got := strings.Join(cellsOf(t, out, "time"), " "); got != c.want || strings.Join(cellsOf(t, out, "weight"), "") != "" {
			t.Errorf("want the times %s and no weights in\n%s", c.want, out)
		}
	}
}
