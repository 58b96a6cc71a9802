package sheet

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// leastConfidence is the score below which a detector has found nothing.
const leastConfidence = 0.05

// veto is a column by which a log marks rows as having no fix.
type veto struct {
	column int
	test   func(cell string) bool
	unless int // a column that overrules it, or -1
	fault  string
}

// oneOf returns a test for some cells, parted by commas, in any case. A whole number may end in .00.
func oneOf(list string) func(string) bool {
	listed := strings.Split(list, ",")
	return func(cell string) bool {
		cell = withoutZeroDecimals(cell)
		return slices.ContainsFunc(listed, func(text string) bool { return strings.EqualFold(text, cell) })
	}
}

func withoutZeroDecimals(cell string) string {
	if rest := strings.TrimRight(cell, "0"); strings.HasSuffix(rest, ".") || strings.HasSuffix(rest, ",") {
		return rest[:len(rest)-1]
	}
	return cell
}

const (
	// plainNoFix can mean nothing else, under any name. Some are constants of ROS, MAVLink and NovAtel.
	plainNoFix  = "no fix,nofix,no_fix,no-fix,invalid,void,status_no_fix,gps_fix_type_no_fix,gps_fix_type_no_gps,no_gps,no gps,insufficient_obs"
	noFixWords  = plainNoFix + ",none,failed,false,falsch,faux,no"
	noFixStatus = ",-1,−1,(1),1-,-2,255,254,v" // NavSatFix's −1 and −2 are 255 and 254 as unsigned bytes
)

var (
	isTrue = oneOf("true,wahr,vrai,1,yes,t")

	validName     = namePattern(`(?:is|has|xy|latlon|fix)?(?:valid|validity|visible|detected|tracked|fix)|(?:gnss)?fixok`)
	fixTypeName   = namePattern(`(?:rawint)?fix(?:type|mode)`)
	statusName    = namePattern(`(?:navsat)?(?:fix|sol|solution)?(?:status)?status`)
	qualityName   = namePattern(`(?:gga)?(?:fix)?qual(?:ity)?(?:indicator)?`)
	outlierName   = namePattern(`(?:import|manually|algorithm)markedoutlier`)
	overruleName  = namePattern(`manuallymarkedvalid`)
	receiverName  = namePattern(`hdop|(?:n|num)?sat(?:s|ellites)?(?:used)?`)
	receiverWords = vocabularyOf("fix gps gnss gga")
	gpsWeekName   = namePattern(`gwk`)
	modeName      = namePattern(`mode`)
	gpsdName      = namePattern(`ep[txy]`)
	faaModeName   = namePattern(`modeindicator|faamode`)
)

// planValidity finds the columns that can mark a row as having no fix.
func (s *Sheet) planValidity() {
	if s.options.KeepInvalid {
		return
	}
	argos := s.argosClasses()
	for column := range s.Header {
		v := veto{column: column, test: s.noFixTest(column), unless: -1}
		switch {
		case slices.Contains(s.Measured.Columns, column):
			continue
		case slices.Contains(argos, column):
			v.test = oneOf("Z,-9")
		case slices.Contains(s.confidence, column):
			// A negative score is no detection, unless no row has another.
			isScored := slices.Max(append(s.sampleNumbers(column), 0)) > 0
			v.test = func(cell string) bool {
				score, ok := table.ParseNumber(strings.Replace(cell, ",", ".", 1), '.')
				return ok && (score >= 0 || isScored) && score < leastConfidence*s.fullConfidence
			}
		case s.isCalled(column, outlierName):
			v.test = isTrue
			v.unless = append(s.where(func(i int) bool { return s.isCalled(i, overruleName) }), -1)[0]
		}
		if v.test != nil {
			v.fault = fmt.Sprintf("rows that %s marks as no fix, which count as missing (`KeepInvalid` uses them)", s.List([]int{column}))
			s.vetoes = append(s.vetoes, v)
		}
	}
}

func (s *Sheet) isAIS() bool {
	return slices.ContainsFunc(s.names, func(name words) bool { return name.has("mmsi") })
}

// noFixTest returns the test that a column's name calls for, or nil. Names such as status
// and quality mean many things, so their numbers are heeded only in a receiver's log.
func (s *Sheet) noFixTest(column int) func(string) bool {
	name, onGlobe := s.names[column], s.Measured.Degrees != nil
	// PX4, MAVLink, u-blox and gpsd count the dimensions of a fix. Others mean a plain fix by 1.
	countsDimensions := func() bool { return slices.ContainsFunc(s.Column(column), oneOf("3")) }
	switch {
	case s.isCalled(column, validName) && name[len(name)-1] != "fix":
		return oneOf(noFixWords + ",0,f,v,n,estimated (dead reckoning)")
	case s.isCalled(column, validName) && !s.NumbersRows(column):
		if countsDimensions() && !slices.ContainsFunc(withoutPlaceholder(s.sampleNumbers(column)), func(v float64) bool { return v > 3 }) {
			return oneOf(noFixWords + ",0,1")
		}
		return oneOf(noFixWords + ",0")
	case s.isCalled(column, validName):
		return oneOf(noFixWords)
	case s.isCalled(column, fixTypeName) && !s.isAIS():
		if countsDimensions() || len(s.where(func(i int) bool { return s.isCalled(i, receiverIntName) })) > 0 {
			return oneOf(noFixWords + ",0,1")
		}
		return oneOf(noFixWords + ",0")
	case s.isCalled(column, statusName) && len(s.called(gpsWeekName)) > 0, // ArduPilot
		s.isCalled(column, modeName) && len(s.called(gpsdName)) > 0:
		return oneOf("0,1")
	case s.isCalled(column, faaModeName) && onGlobe:
		return oneOf("n,e,m,s")
	case s.isCalled(column, statusName) && name.has("eobs"):
		return oneOf("b,c,d")
	case s.isCalled(column, statusName) && name.has("fix") && countsDimensions():
		return oneOf(noFixWords + ",0,-1")
	case s.isCalled(column, statusName) && name.has("fix"):
		return oneOf(noFixWords + noFixStatus)
	case s.isCalled(column, statusName) && (onGlobe || len(name) > 1) && !s.isAIS(): // NavSatFix and RMC
		return oneOf(plainNoFix + noFixStatus)
	case s.isCalled(column, qualityName) && onGlobe && (name.hasAny(receiverWords) || len(s.called(receiverName)) > 0) &&
		!slices.ContainsFunc(withoutPlaceholder(s.sampleNumbers(column)), func(v float64) bool { return v < 0 || v > 9 || v != math.Trunc(v) }): // GGA
		return oneOf("0,6,7,8")
	}
	return nil
}

// vetoOf returns the mark by which a row has no fix, or nil.
func (s *Sheet) vetoOf(row table.Row) *veto {
	for i := range s.vetoes {
		if v := &s.vetoes[i]; v.test(row.Cells[v.column]) && (v.unless < 0 || !isTrue(row.Cells[v.unless])) {
			return v
		}
	}
	return nil
}

// isVetoed reports whether the log marks a row as having no fix, and counts it.
func (s *Sheet) isVetoed(row table.Row) bool {
	v := s.vetoOf(row)
	if v != nil {
		s.Faults.Add(v.fault, row.Line)
	}
	return v != nil
}
