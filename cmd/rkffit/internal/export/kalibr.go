package export

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/filter"
)

// IMU says what the names of an IMU's columns don't. The zero value says nothing.
type IMU struct {
	// Gyro and Accel list the columns of each kind, and GyroUnit and AccelUnit are keys of Units.
	Gyro, Accel         []string
	GyroUnit, AccelUnit string
	Topic               string
}

// unit is one that a heading may have, with its size in SI.
type unit struct {
	name    string
	spelled *regexp.Regexp
	size    float64
}

// imuKind is the gyros or the accelerometers. ROS's messages fix the unit of the names that they use.
type imuKind struct {
	key, option  string
	named, inROS *regexp.Regexp
	units        []unit // SI first
}

const standardGravity = 9.80665

// These match a heading whose words are parted by single spaces, with one at each end.
var gyros, accelerometers = imuKind{
	"gyroscope", "Gyro", regexp.MustCompile(` (gyr\w*|angular|omega\w*|[gw] ?[xyz]|w rs|[xyz]gyro) `), regexp.MustCompile(` angular velocity [xyz] $`),
	[]unit{
		{"rad/s", regexp.MustCompile(` (rad(ians)? (per )?s(ec)?|radps|rads) `), 1},
		{"deg/s", regexp.MustCompile(` (deg(rees)? (per )?s(ec)?|dps|degps) `), math.Pi / 180},
		{"deg/h", regexp.MustCompile(` deg(rees)? (per )?hr? `), math.Pi / 180 / 3600},
	},
}, imuKind{
	"accelerometer", "Accel", regexp.MustCompile(` (acc\w*|a ?[xyz]|a rs|[xyz]acc\w*) `), regexp.MustCompile(` linear acceleration [xyz] $`),
	[]unit{
		{"m/s2", regexp.MustCompile(` (m (per )?s(ec)? ?(2|s)|mps2|ms ?2|mss) `), 1},
		{"g", regexp.MustCompile(`. g $| g [xyz] $`), standardGravity},
		{"mg", regexp.MustCompile(` mg `), standardGravity / 1000},
	},
}

// IMUUnits returns the names of the units that an IMU may state.
func IMUUnits() (gyro, accel []string) {
	for i := range gyros.units {
		gyro, accel = append(gyro, gyros.units[i].name), append(accel, accelerometers.units[i].name)
	}
	return gyro, accel
}

var wordEnd, betweenWords = regexp.MustCompile(`([a-z])([A-Z])`), regexp.MustCompile(`[^a-z0-9]+`)

func wordsOf(c *filter.StillColumn) string {
	text := strings.NewReplacer("°", " deg ", "²", " 2").Replace(wordEnd.ReplaceAllString(c.Name+" "+c.Unit, "$1 $2"))
	return betweenWords.ReplaceAllString(" "+strings.ToLower(text)+" ", " ")
}

// imuNoise is the worst of one kind's columns, in SI.
type imuNoise struct {
	Key, Unit, WalkUnit     string
	White, Walk             float64
	WhiteColumn, WalkColumn string
	IsBound                 bool
}

// kalibr is what imu.yaml shows.
type kalibr struct {
	Source, Topic string
	Rate          float64
	Kinds         []imuNoise
}

func newKalibr(config filter.Config, o Options) (*kalibr, error) {
	if config.Still == nil || !(config.Still.Rate > 0) {
		return nil, errors.New("kalibr needs a config that fit wrote with `Still`, from an IMU's log")
	}
	accel, err := accelerometers.worst(config.Still.Columns, o.IMU.Accel, o.IMU.AccelUnit, &gyros)
	gyro, gyroErr := gyros.worst(config.Still.Columns, o.IMU.Gyro, o.IMU.GyroUnit, &accelerometers)
	accel.Unit, accel.WalkUnit, gyro.Unit, gyro.WalkUnit = "m/s^2/sqrt(Hz)", "m/s^3/sqrt(Hz)", "rad/s/sqrt(Hz)", "rad/s^2/sqrt(Hz)"
	return &kalibr{o.Source, cmp.Or(o.IMU.Topic, "/imu0"), config.Still.Rate, []imuNoise{accel, gyro}}, cmp.Or(gyroErr, err)
}

func (k *imuKind) worst(columns []filter.StillColumn, chosen []string, stated string, other *imuKind) (imuNoise, error) {
	worst, found := imuNoise{Key: k.key}, 0
	for _, c := range columns {
		words := wordsOf(&c)
		if chosen != nil && !slices.Contains(chosen, c.Name) || chosen == nil && !k.claims(words, other) {
			continue
		}
		size, err := k.unitOf(c.Name, words, stated)
		if err != nil {
			return worst, err
		}
		if found++; size*c.White > worst.White {
			worst.White, worst.WhiteColumn = size*c.White, c.Name
		}
		if size*c.RandomWalk > worst.Walk {
			worst.Walk, worst.WalkColumn, worst.IsBound = size*c.RandomWalk, c.Name, c.IsBound
		}
	}
	switch {
	case found < max(1, len(chosen)):
		var names []string
		for _, c := range columns {
			names = append(names, c.Name)
		}
		return worst, fmt.Errorf("the %s's columns were not found among %s; name them with `%s`", k.key, strings.Join(names, ", "), k.option)
	case !(worst.White > 0 && worst.Walk > 0):
		return worst, fmt.Errorf("the %s has no white noise or no random walk, and Kalibr needs both", k.key)
	}
	return worst, nil
}

// claims reports whether a column is of this kind. In "accel_g_x", the first word decides.
func (k *imuKind) claims(words string, other *imuKind) bool {
	own, rival := k.named.FindStringIndex(words), other.named.FindStringIndex(words)
	return own != nil && (rival == nil || own[0] < rival[0])
}

func (k *imuKind) unitOf(name, words, stated string) (size float64, err error) {
	own := slices.IndexFunc(k.units, func(u unit) bool { return u.spelled.MatchString(words) })
	given := slices.IndexFunc(k.units, func(u unit) bool { return u.name == stated })
	switch {
	case own >= 0 && given >= 0 && own != given:
		return 0, fmt.Errorf("the heading of %q says %s, but `%sUnit` says %s", name, k.units[own].name, k.option, stated)
	case max(own, given) >= 0:
		return k.units[max(own, given)].size, nil
	case k.inROS.MatchString(words):
		return 1, nil
	}
	return 0, fmt.Errorf("the heading of %q does not say its unit; give `%sUnit`", name, k.option)
}
