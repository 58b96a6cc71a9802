package datasets

import (
	"fmt"
	"slices"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/table"
)

// streamExtras is what a stream writes after each estimate: its height, and the kept columns.
type streamExtras struct {
	// One of shared and lagged is set if heights are filtered, as for the positions.
	shared *sharedFilter
	lagged *filter.LagFilter
	cells  int // of the height
	row    filter.Measurement
	kept   []int
}

// planExtras returns the names of the further columns.
func (st *stream) planExtras() (names []string, err error) {
	o, x := &st.options, &st.extras
	if v := o.Config.Vertical; v != nil && st.Height != nil {
		config := filter.Config{Motion: v.Motion, Noise: v.Noise, Update: filter.Update{Recovery: o.Config.Update.Recovery}}
		if o.Filter.Lag != 0 {
			x.lagged, err = filter.NewLagFilter(config, o.Filter)
		} else {
			x.shared, err = newSharedFilter(config, o.Filter)
		}
		if err != nil {
			return nil, fmt.Errorf("the config's vertical: %w", err)
		}
		names = heightNames(st.Height.Name, v.Motion.Model != filter.RandomWalk && v.Motion.Model != filter.Matrices)
		x.cells = len(names)
	}
	if o.Keep {
		x.kept = slices.DeleteFunc(st.OtherColumns(), func(i int) bool { return x.cells > 0 && i == st.Height.Column })
	}
	for _, column := range x.kept {
		names = append(names, st.Header[column])
	}
	return names, nil
}

// readExtras reads a row's height, and returns its kept cells as CSV, each after a comma.
func (st *stream) readExtras(row table.Row) string {
	x := &st.extras
	if x.cells > 0 {
		x.row.Values = append(x.row.Values[:0], st.ReadHeight(row, st.row.Values))
	}
	var kept []byte
	for _, column := range x.kept {
		kept = table.AppendCell(append(kept, ','), table.Unguard(row.Cells[column]))
	}
	return string(kept)
}

// stepHeight filters the current row's height. Without a lag it returns its estimate, and with one it
// leaves those that are due in the track. Either are for the same rows as those of the positions.
func (st *stream) stepHeight(track *liveTrack) (estimate *filter.Estimate, err error) {
	x := &st.extras
	if x.cells == 0 {
		return nil, nil // no heights, and no fault
	}
	if x.row.Time = st.row.Time; track.height == nil {
		if track.height = (&liveTrack{}); x.lagged != nil {
			track.height.lagged = x.lagged.Fork()
		}
	}
	if x.lagged != nil {
		track.dueHeights, err = track.height.lagged.Step(x.row)
		return nil, err
	}
	if err := x.shared.lendTo(track.height); err != nil {
		return nil, err
	}
	return x.shared.Step(x.row)
}
