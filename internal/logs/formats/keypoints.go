package formats

import (
	"errors"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// keypoints turns a pose estimator's row, which has a frame's keypoints side by side, into a row for each.
type keypoints struct {
	names  []string
	fields [][4]int // the columns of x, y, z and the confidence, or -1
	used   [4]bool
}

var keypointFields = map[string]int{"x": 0, "y": 1, "z": 2, "likelihood": 3, "score": 3}

// add notes that a column holds a field of a keypoint.
func (k *keypoints) add(column int, name, field string) {
	part, known := keypointFields[strings.ToLower(field)]
	if !known {
		return
	}
	i := slices.Index(k.names, name)
	if i < 0 {
		i, k.names, k.fields = len(k.names), append(k.names, name), append(k.fields, [4]int{-1, -1, -1, -1})
	}
	k.fields[i][part], k.used[part] = column, true
}

func (k *keypoints) setHeader(r *table.Reader) error {
	if !k.used[0] || !k.used[1] {
		return errors.New("the header names no keypoint's x and y")
	}
	header := []string{"track", "frame"}
	for part, name := range []string{"x", "y", "z", "confidence"} {
		if k.used[part] {
			header = append(header, name)
		}
	}
	r.SetHeader(header, len(header))
	r.TrackColumn = "track"
	return nil
}

// put names the tracks after the individual, if there is one, and the keypoint.
func (k *keypoints) put(q *rowQueue, line int, individual, frame string, cells []string) {
	for i, fields := range k.fields {
		if fields[0] < 0 {
			continue
		}
		row := []string{strings.TrimPrefix(individual+"/"+k.names[i], "/"), frame}
		for part, column := range fields {
			if cell := ""; k.used[part] {
				if column >= 0 && column < len(cells) {
					cell = cells[column]
				}
				if part == 3 && number(cell) > 1 { // the peak of a confidence map may overshoot
					cell = "1"
				}
				row = append(row, cell)
			}
		}
		q.put(line, row...)
	}
}

// separatorAfter returns the separator that follows a line's first cell, if that is a given word, or 0.
func separatorAfter(word, text string) byte {
	rest, found := strings.CutPrefix(strings.TrimLeft(text, `" `), word)
	if rest = strings.TrimLeft(rest, `" `); found && rest != "" && strings.ContainsAny(rest[:1], ",;\t|") {
		return rest[0]
	}
	return 0
}
