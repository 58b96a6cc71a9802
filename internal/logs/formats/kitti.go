package formats

import (
	"strconv"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// kittiFormat reads the poses of KITTI's odometry benchmark: the rows of the 3×4 matrix [R t]
// for each frame. Some tools put the frame's number or time first, or add the fourth row.
var kittiFormat = table.Format{Name: "kitti", Decode: (&bareNumbers{
	down:   "y", // as in a camera's frame
	title:  "each row of KITTI has 12: a 3×4 matrix",
	header: []string{"frame", "x", "y", "z", "r11", "r12", "r13", "r21", "r22", "r23", "r31", "r32", "r33"},
	widths: []int{12, 13, 16},
	row: func(index int, m []string) ([]string, error) {
		frame := strconv.Itoa(index)
		if len(m) == 13 {
			frame, m = m[0], m[1:]
		}
		return []string{frame, m[3], m[7], m[11], m[0], m[1], m[2], m[4], m[5], m[6], m[8], m[9], m[10]}, nil
	},
}).decode}
