package report

import (
	"encoding/json"
	"fmt"
	"html/template"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/rkffit/rkffit/filter"
)

// The bits of a row's flags, as in script/data.js.
const (
	outlierFlag = 1 << iota
	restartFlag
	afterGapFlag
	staleFlag
)

// explorerTrack is a track as script/data.js reads it.
type explorerTrack struct {
	Name string `json:"name"`
	Note string `json:"note"`
	// Rows counts all the track's rows, and Row numbers those that are here.
	Rows        int               `json:"rows"`
	Row         *packedNumbers    `json:"row"`
	Time        *packedNumbers    `json:"time"`
	Stamp       []string          `json:"stamp,omitempty"`
	Flags       *packedNumbers    `json:"flags"`
	Axes        []explorerAxis    `json:"axes"`
	Correlation *packedNumbers    `json:"correlation,omitempty"`
	Speed       *packedNumbers    `json:"speed,omitempty"`
	SpeedUnit   string            `json:"speedUnit"`
	Weight      *packedNumbers    `json:"weight"`
	Degrees     []explorerDegrees `json:"degrees,omitempty"`
	// Changes has the places, among the rows that are here, of those that moved farthest in the most changed stretches.
	Changes   []int             `json:"changes,omitempty"`
	TruthTime *packedNumbers    `json:"truthTime,omitempty"`
	HasPath   bool              `json:"hasPath"`
	Texts     []explorerTexts   `json:"texts,omitempty"`
	Channels  []explorerChannel `json:"channels,omitempty"`
	Sources   []explorerSource  `json:"sources,omitempty"`
}

type explorerDegrees struct {
	Name     string         `json:"name"`
	Estimate *packedNumbers `json:"estimate"`
	Residual *packedNumbers `json:"residual"`
}

type explorerTexts struct {
	Name  string   `json:"name"`
	Texts []string `json:"texts"`
}

type explorerChannel struct {
	Name    string `json:"name"`
	Unit    string `json:"unit"`
	IsRange bool   `json:"isRange"`
	// Place is that of each reading's row among the rows that are here.
	Place    *packedNumbers `json:"place"`
	Source   *packedNumbers `json:"source"`
	Measured *packedNumbers `json:"measured"`
	Residual *packedNumbers `json:"residual"`
	Weight   *packedNumbers `json:"weight"`
	Flags    *packedNumbers `json:"flags"`
}

type explorerSource struct {
	Name   string    `json:"name"`
	Origin []float64 `json:"origin"`
}

type explorerAxis struct {
	Name string `json:"name"`
	Unit string `json:"unit"`
	// Limits leave out estimates so wild that they would flatten a plot.
	Limits   [2]float64     `json:"limits"`
	Estimate *packedNumbers `json:"estimate"`
	SD       *packedNumbers `json:"sd"`
	Residual *packedNumbers `json:"residual,omitempty"`
	Truth    *packedNumbers `json:"truth,omitempty"`
	Angle    *filter.Angle  `json:"angle,omitempty"`
	// Flags is for an axis that has outliers of its own.
	Flags *packedNumbers `json:"flags,omitempty"`
}

// explorerData packs as many rows of the tracks as fit in so many bytes. Short tracks keep all theirs, and long ones share the rest.
func explorerData(views []*trackView, room int) (template.JS, error) {
	const leastBytesPerRow = 25
	sizes := make([]int, len(views))
	for i, v := range views {
		sizes[i] = v.Input.Len()
	}
	slices.Sort(sizes)
	for budget := room / leastBytesPerRow; ; {
		most, kept := fairShare(sizes, budget), 0
		tracks := make([]explorerTrack, len(views))
		for i, v := range views {
			tracks[i], kept = v.pack(most), kept+min(most, v.Input.Len())
		}
		data, err := json.Marshal(tracks)
		if err != nil || len(data) <= room || budget <= 0 {
			return template.JS(data), err // Marshal has escaped <, > and &, so no text can end the script's element
		}
		budget = int(0.97 * float64(min(kept, budget)) * float64(room) / float64(len(data)))
	}
}

// fairShare returns the cap on the sorted sizes that brings their sum within a budget.
func fairShare(sizes []int, budget int) int {
	for i, size := range sizes {
		if share := budget / (len(sizes) - i); size > share {
			return max(share, 2)
		}
		budget -= size
	}
	return math.MaxInt
}

// keyRows picks about so many rows: those of the most changed stretches, restarts, the farthest outliers, and an even spread.
func (v *trackView) keyRows(most int) []int {
	if v.Input.Len() <= most {
		return spread(v.Input.Len(), most)
	}
	rows := thinned(v.Result.Recoveries, most/30)
	for _, s := range v.stretches {
		from, to := s.surroundings()
		for _, offset := range spread(to-from, most/20) {
			rows = append(rows, from+offset)
		}
	}
	for _, s := range v.changed {
		rows = append(rows, s.farthest())
	}
	_, outliers := v.measuredRows()
	for group := range slices.Chunk(outliers, 1+len(outliers)/(1+most/4)) {
		rows = append(rows, group[floats.MaxIdx(gather(group, v.change))])
	}
	rows = append(rows, spread(v.Input.Len(), max(2, most-len(rows)))...)
	slices.Sort(rows)
	return slices.Compact(rows)
}

func (v *trackView) pack(most int) explorerTrack {
	rows, times, result := v.keyRows(most), v.Input.Times, v.Result
	timeStep := decimalStep(v.stepQuantile(0.1) / 100)
	track := explorerTrack{
		Name: v.name, Rows: v.Input.Len(), Note: v.axesNote(), SpeedUnit: perSecond(v.run.Unit),
		Row:   packNumbers(rows, func(row int) float64 { return float64(row) }, 1),
		Time:  packNumbers(rows, func(row int) float64 { return times[row] - times[0] }, timeStep),
		Flags: v.packFlags(rows), Texts: v.packTextColumns(rows), HasPath: v.hasPath(),
		Weight: packPositive(rows, func(row int) float64 {
			if !result.Measured[row] {
				return math.NaN()
			}
			return result.Weight[row]
		}),
	}
	if len(rows) < v.Input.Len() {
		track.Note += fmt.Sprintf(" To keep this file small it holds %s of the %s: an even spread, the farthest outliers and the most changed stretches.",
			count(len(rows)), countOf(v.Input.Len(), "row"))
	}
	if v.FormatTime != nil {
		track.Stamp = packTexts(rows, v.timeText)
	}
	track.Channels, track.Sources = v.packReadings(rows)
	var truth []int
	if v.Truth != nil {
		truth = spread(v.Truth.Len(), most)
		track.TruthTime = packNumbers(truth, func(row int) float64 { return v.Truth.Times[row] - times[0] }, timeStep)
	}
	for axis := range min(result.Axes, mostAxesDrawn) {
		track.Axes = append(track.Axes, v.packAxis(axis, rows, truth))
	}
	if v.height != nil {
		height := v.height.packAxis(0, rows, nil)
		height.Flags = v.height.packFlags(rows)
		track.Axes = append(track.Axes, height)
	}
	if track.HasPath {
		track.Correlation = packNumbers(rows, v.correlation, 0.002)
	}
	if result.Rate != nil && len(v.lengths) <= 3 && v.angles[v.lengths[0]] == nil {
		track.Speed = packPositive(rows, v.speed)
	}
	if v.Degrees != nil {
		track.Degrees = v.packDegrees(rows)
	}
	for _, s := range v.changed {
		place, _ := slices.BinarySearch(rows, s.farthest())
		track.Changes = append(track.Changes, place)
	}
	return track
}

func (v *trackView) packFlags(rows []int) *packedNumbers {
	gap, previous := v.shortestGap(), 0
	return packNumbers(rows, func(row int) float64 {
		_, restarts := slices.BinarySearch(v.Result.Recoveries, row)
		afterGap := false
		for ; previous < row; previous++ {
			afterGap = afterGap || v.Input.Times[previous+1]-v.Input.Times[previous] > gap
		}
		return flagIf(v.Result.Outlier[row], outlierFlag) + flagIf(restarts, restartFlag) +
			flagIf(afterGap, afterGapFlag) + flagIf(v.isStale(row), staleFlag)
	}, 1)
}

func flagIf(isSet bool, flag float64) float64 {
	if isSet {
		return flag
	}
	return 0
}

func (v *trackView) packAxis(axis int, rows, truth []int) explorerAxis {
	frame := v.positionAxis(axis)
	width := frame.Max - frame.Min
	// A step is well under the uncertainty, and under a pixel of the whole track.
	margin := quantile(sortedFinite(gather(v.line, v.margin(axis))), 0.1)
	step := decimalStep(slices.Min(finite([]float64{margin / 50, width / 1e5, 1e100})))
	packed := explorerAxis{
		Name: label(v.run.Columns[axis], ""), Unit: v.unit(axis), Limits: [2]float64{frame.Min - 10*width, frame.Max + 10*width},
		Estimate: packNumbers(rows, v.estimated(axis), step),
		SD:       packPositive(rows, v.sd(axis)),
		Angle:    v.angles[axis],
	}
	if v.hasFixes() {
		packed.Residual = packNumbers(rows, v.residual(axis), step)
	}
	if v.Truth != nil {
		packed.Truth = packNumbers(truth, v.actual(axis), step)
	}
	return packed
}

func (v *trackView) packDegrees(rows []int) (packed []explorerDegrees) {
	estimates, fixes := make([][2]float64, len(rows)), make([][2]float64, len(rows))
	for i, row := range rows {
		estimates[i][0], estimates[i][1] = v.Degrees(row, v.estimated(0)(row), v.estimated(1)(row))
		fixes[i] = [2]float64{math.NaN(), math.NaN()}
		if x, y := v.measured(0)(row), v.measured(1)(row); isFinite(x + y) {
			fixes[i][0], fixes[i][1] = v.Degrees(row, x, y)
		}
	}
	const step = 1e-6
	all := spread(len(rows), len(rows))
	for n, name := range []string{"latitude", "longitude"} {
		estimate := func(i int) float64 { return step * math.Round(estimates[i][n]/step) }
		packed = append(packed, explorerDegrees{
			name, packNumbers(all, estimate, step), packNumbers(all, func(i int) float64 { return fixes[i][n] - estimate(i) }, step),
		})
	}
	return packed
}

func (v *trackView) packTextColumns(rows []int) (columns []explorerTexts) {
	for _, column := range []explorerTexts{{"sensor", v.Input.Sensor}, {"class", v.Input.Class}} {
		if column.Texts != nil {
			columns = append(columns, explorerTexts{column.Name, packTexts(rows, func(row int) string { return shortened(column.Texts[row], longestName) })})
		}
	}
	return columns
}

// packReadings keeps the readings of the given rows, and the sources that those name.
func (v *trackView) packReadings(rows []int) (channels []explorerChannel, sources []explorerSource) {
	numbers := map[int]int{}
	for _, c := range v.channels[:min(len(v.channels), mostAxesDrawn)] {
		var samples []sample
		for place, row := range rows {
			for _, s := range c.between(row, row+1) {
				if _, known := numbers[s.source]; !known {
					numbers[s.source], sources = len(sources), append(sources, explorerSource{v.sources[s.source].name, v.sources[s.source].origin})
				}
				s.row, s.source = place, numbers[s.source]
				samples = append(samples, s)
			}
		}
		all := spread(len(samples), len(samples))
		step := decimalStep(quantile(sortedFinite(gather(all, func(i int) float64 { return math.Abs(samples[i].residual) })), 0.5) / 50)
		packed := explorerChannel{
			IsRange:  c.kind == filter.Range,
			Place:    packNumbers(all, func(i int) float64 { return float64(samples[i].row) }, 1),
			Source:   packNumbers(all, func(i int) float64 { return float64(samples[i].source) }, 1),
			Measured: packNumbers(all, func(i int) float64 { return samples[i].measured }, step),
			Residual: packNumbers(all, func(i int) float64 { return samples[i].residual }, step),
			Weight:   packPositive(all, func(i int) float64 { return samples[i].weight }),
			Flags:    packNumbers(all, func(i int) float64 { return flagIf(samples[i].outlier, outlierFlag) }, 1),
		}
		packed.Name, packed.Unit = v.run.nameValue(c.kind, c.value)
		channels = append(channels, packed)
	}
	return channels, sources
}
