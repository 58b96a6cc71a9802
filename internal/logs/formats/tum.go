package formats

import "github.com/rkffit/rkffit/internal/logs/table"

// tumFormat reads the trajectories of the TUM RGB-D benchmark, as most SLAM systems write them.
var tumFormat = table.Format{Name: "tum", Decode: (&bareNumbers{
	title:  "each row of TUM has 8: a time, a position and a quaternion",
	header: []string{"time", "x", "y", "z", "qx", "qy", "qz", "qw"},
	widths: []int{8},
	row:    func(_ int, numbers []string) ([]string, error) { return numbers, nil },
}).decode}
