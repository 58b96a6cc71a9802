package datasets

import (
	"context"
	"encoding/json"
	"io"
	"math"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/logs/table"
	"github.com/rkffit/rkffit/internal/typed"
)

// writeGeoJSON writes one point for each row, whose properties are the row's cells in CSV.
func (o *output) writeGeoJSON(ctx context.Context, to io.Writer) error {
	names, kinds := o.newRowWriter().header(), o.newRowWriter().kinds(false)
	if _, err := io.WriteString(to, `{"type":"FeatureCollection","features":[`); err != nil {
		return err
	}
	err := writeBlocks(ctx, to, o.rowCount(), o.Jobs, func(dst []byte, from, to int) []byte {
		w := o.newRowWriter()
		for i := from; i < to; i++ {
			if i > 0 {
				dst = append(dst, ',')
			}
			cells, e := w.rowCells(i)
			dst = o.appendGeometry(append(dst, "\n"+`{"type":"Feature","geometry":`...), o.places[i%len(o.places)], e)
			dst = append(appendProperties(append(dst, `,"properties":`...), names, kinds, cells), '}')
		}
		return dst
	})
	if err == nil {
		_, err = io.WriteString(to, "\n]}\n")
	}
	return err
}

func (o *output) appendGeometry(dst []byte, p place, e *filter.Estimate) []byte {
	if e == nil || math.IsNaN(e.Position[0]) {
		return append(dst, "null"...)
	}
	dst = table.AppendDecimals(append(dst, `{"type":"Point","coordinates":[`...), e.Position[0], degreePlaces)
	dst = table.AppendDecimals(append(dst, ','), e.Position[1], degreePlaces)
	if height := o.heightAt(p, e); !math.IsNaN(height) {
		dst = table.AppendDecimals(append(dst, ','), height, heightPlaces)
	}
	return append(dst, "]}"...)
}

func appendProperties(dst []byte, names []string, kinds []typed.Kind, cells []string) []byte {
	for i, name := range names {
		mark := byte(',')
		if i == 0 {
			mark = '{'
		}
		switch dst = append(appendJSONString(append(dst, mark), name), ':'); {
		case kinds[i] != typed.Whole && kinds[i] != typed.Number:
			dst = appendJSONString(dst, cells[i])
		case table.IsMissing(cells[i]):
			dst = append(dst, "null"...)
		default:
			dst = append(dst, cells[i]...)
		}
	}
	return append(dst, '}')
}

func appendJSONString(dst []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // a string always marshals
	return append(dst, quoted...)
}
