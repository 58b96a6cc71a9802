package formats

import (
	"errors"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// motFormat reads MOTChallenge's rows: frame, id, the left, top, width and height of a box, a
// confidence, and a position in the world or -1. The position taken is the centre of the box.
var motFormat = table.Format{Name: "mot", Decode: decodeMOT}

func decodeMOT(in *table.Input, r *table.Reader) (table.Rows, error) {
	const places = 6
	untracked := map[string]bool{} // the frames that have a box without an id
	return (&bareNumbers{
		title:  "each row of MOTChallenge has 6 to 10: frame, id, left, top, width, height and others",
		header: []string{"id", "frame", "x", "y", "box_width", "box_height", "confidence"},
		widths: []int{6, 7, 8, 9, 10},
		row: func(_ int, n []string) ([]string, error) {
			frame, id := n[0], n[1]
			if number(id) < 0 {
				if untracked[frame] {
					return nil, errors.New("several boxes of a frame have the id -1: these are detections, which a tracker must first join into tracks")
				}
				untracked[strings.Clone(frame)] = true
			}
			x, y := decimal(number(n[2])+number(n[4])/2, places), decimal(number(n[3])+number(n[5])/2, places)
			if x == "" || y == "" {
				return nil, errors.New("the box is not four numbers")
			}
			if len(n) == 10 && number(n[4]) < 0 { // the 3D challenge has no boxes
				x, y = n[7], n[8]
			}
			confidence := ""
			if len(n) > 6 && number(n[6]) >= 0 && number(n[6]) <= 1 {
				confidence = n[6]
			}
			return []string{id, frame, x, y, n[4], n[5], confidence}, nil
		},
	}).decode(in, r)
}
