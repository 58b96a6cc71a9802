package tracker

import (
	"github.com/rkffit/rkffit/filter/internal/update"
	"github.com/rkffit/rkffit/internal/numeric/small"
)

// burst watches for a run of bad rows that share one offset. The noise model takes rows
// as independent, so it would soon believe a few that agree, however they got there.
type burst struct {
	size float64 // the squared length of the innovation that began it
	left int     // how many more rows it may hold back
	// endless holds back every outlier, so that a track in reserve does not creep after them.
	endless bool
}

// holds reports whether to ignore the row that u has projected. A burst begins with a step
// that the motion could not have made. It lasts while rows stay about as far off, which
// tells it from a turn, where they move ever further. If it outlasts that, recovery decides.
func (b *burst) holds(u *update.Updater, outlier bool) bool {
	if b.endless {
		return outlier
	}
	if b.left == 0 && !outlier {
		b.size = 0
		return false
	}
	size := small.Dot(u.Innovation, u.Innovation)
	isAlike := size*Thresholds.BurstRatio > b.size && size < Thresholds.BurstRatio*b.size
	if b.left > 0 && isAlike && u.Distance() > Thresholds.BurstGate {
		b.left--
		return true
	}
	if b.left = 0; u.Distance() > Thresholds.BurstOnset && !isAlike {
		b.size, b.left = size, Thresholds.Established-1
	}
	return false
}
