package formats

import (
	"errors"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// sleapFormat reads SLEAP's analysis CSV: track, frame_idx, instance.score, and then
// NODE.x, NODE.y and NODE.score for each keypoint.
var sleapFormat = table.Format{Name: "sleap", Lines: holdsSLEAP, Decode: decodeSLEAP}

func holdsSLEAP(start []table.Line) bool {
	const judged = 20
	return slices.ContainsFunc(start[:min(judged, len(start))], func(l table.Line) bool {
		text := sleapName(l.Text)
		return strings.Contains(text, "frame_idx") && strings.Contains(text, ".x") && strings.Contains(text, ".score")
	})
}

func sleapName(text string) string { return strings.ReplaceAll(strings.ToLower(text), " ", "_") }

func decodeSLEAP(in *table.Input, r *table.Reader) (table.Rows, error) {
	wide, err := table.CSV.Decode(in, r)
	if err != nil {
		return nil, err
	}
	column := func(name string) int {
		return slices.IndexFunc(r.Header, func(h string) bool { return sleapName(h) == name })
	}
	track, frame := column("track"), column("frame_idx")
	if frame < 0 {
		return nil, errors.New("there is no column frame_idx, as SLEAP writes")
	}
	var k keypoints
	for i, name := range r.Header {
		if dot := strings.LastIndexByte(name, '.'); dot > 0 && sleapName(name) != "instance.score" {
			k.add(i, name[:dot], name[dot+1:])
		}
	}
	r.Units = nil
	q, untracked := &rowQueue{arrived: wide.Ready}, "" // the last frame with an instance that has no track
	q.decode = func() error {
		row, err := wide.Next()
		if err != nil {
			return err
		}
		if table.LabelsTotal(row.Cells[0]) {
			r.Faults.Add(table.Totals, row.Line)
			return nil
		}
		individual := ""
		if track >= 0 {
			individual = row.Cells[track]
		}
		if individual == "" && row.Cells[frame] != "" {
			if untracked == row.Cells[frame] {
				return &table.Error{Line: row.Line, Cause: "several instances of a frame have no track, so the animals can't be told apart; run SLEAP's tracking first"}
			}
			untracked = strings.Clone(row.Cells[frame])
		}
		k.put(q, row.Line, individual, row.Cells[frame], row.Cells)
		return nil
	}
	return q, k.setHeader(r)
}
