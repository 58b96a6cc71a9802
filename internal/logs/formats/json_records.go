package formats

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// jsonRecords gathers objects as rows, with a layer for each list of them.
type jsonRecords struct {
	budget      *table.Budget
	wanted      string // the name of the list to read, if the options give one
	layers      map[string]*recordList
	records     int
	bestRank    int                          // of the lists that have several records
	coordinates map[string]table.Coordinates // of the names met
}

// recordList keeps only the records that name the best kind of coordinates among its own.
type recordList struct {
	*points
	rank, skipped int
}

var errNoRecords = errors.New("this is JSON, but not GeoJSON or a list of records; save it with an object for each row, or as CSV")

var (
	// packedPosition matches a latitude and longitude as Google's Timeline writes them: "41.2°, -8.4°" on Android, "geo:41.2,-8.4" on iOS.
	packedPosition = regexp.MustCompile(`^(?:geo:(-?[\d.]+), ?(-?[\d.]+)|(-?[\d.]+)°, ?(-?[\d.]+)°)$`)
	// idName matches a member that may say whose the records of a list beside it are.
	idName = regexp.MustCompile(`(?:^|[_.-])(?i:id|mmsi)$|[a-z]I[Dd]$|^name$`)
)

// addRecord takes an object of the list at a path. The parent has the members of the objects around it.
func (j *jsonRecords) addRecord(path string, object, parent jsonObject) error {
	const bytesOfList = 2000
	if path = strings.TrimPrefix(path, "."); parent == nil {
		j.records++
	}
	list := j.layers[path]
	if list == nil {
		list = &recordList{points: newPoints(j.budget)}
		if j.layers[path] = list; j.budget.Spend(bytesOfList+len(path)) != nil {
			return errNoRecords
		}
	}
	object = unpackRecord(object, parent)
	switch rank := j.rankOf(object); {
	case rank < list.rank, j.wanted == "" && rank < j.bestRank, j.wanted != "" && !j.isWanted(path):
		list.skipped++
		return nil
	case rank > list.rank:
		list.points, list.rank, list.skipped = newPoints(j.budget), rank, list.skipped+len(list.rows)
	}
	for _, field := range object {
		if !bytes.Contains(field.list, []byte("{")) {
			list.set(field.name, field.cell+string(field.list))
		}
	}
	if list.add(j.records); len(list.rows) > 1 {
		j.bestRank = max(j.bestRank, list.rank)
	}
	return list.err
}

func (j *jsonRecords) isWanted(path string) bool { return strings.HasSuffix("."+path, "."+j.wanted) }

func (j *jsonRecords) rankOf(object jsonObject) int {
	const longest = 200
	var named table.Coordinates
	for _, field := range object {
		if field.list != nil || len(field.name) > longest {
			continue
		}
		bits, known := j.coordinates[field.name]
		if !known {
			if bits = table.CoordinatesIn(field.name); len(j.coordinates) < table.MaxColumns {
				j.coordinates[field.name] = bits
			}
		}
		named |= bits
	}
	return named.Rank()
}

// unpackRecord gives columns of their own to a position that one member holds, and adds what the parent says of the record.
func unpackRecord(object, parent jsonObject) jsonObject {
	object = slices.Clip(object)
	for i, field := range object {
		owner, isCoordinates := strings.CutSuffix(field.name, ".coordinates")
		switch {
		case (strings.HasPrefix(field.cell, "geo:") || strings.HasSuffix(field.cell, "°")) && object.get("lat").name == "":
			if parts := packedPosition.FindStringSubmatch(field.cell); parts != nil {
				object = append(object, jsonField{name: "lon", cell: parts[2] + parts[4]})
				object[i] = jsonField{name: "lat", cell: parts[1] + parts[3]}
			}
		case isCoordinates && object.get(owner+".type").cell == "Point" && object.get("lat").name == "":
			values := newListCursor(field.list)
			lon, _, _ := values.next()
			lat, _, _ := values.next()
			object = append(object, jsonField{name: "lon", cell: lon})
			object[i] = jsonField{name: "lat", cell: lat}
		case field.name == "durationMinutesOffsetFromStartTime": // the Timeline on iOS
			start, err := time.Parse(time.RFC3339, parent.get("startTime").cell)
			if offset, bad := time.ParseDuration(field.cell + "m"); err == nil && bad == nil {
				object = append(object, jsonField{name: "time", cell: start.Add(offset).Format(time.RFC3339Nano)})
			}
		}
	}
	for _, field := range parent {
		if field.list == nil && idName.MatchString(field.name) && object.get(field.name).name == "" {
			object = append(object, field)
		}
	}
	return object
}

// presentRecords takes the likeliest of the lists that have several records and name the best kind of coordinates.
func (j *jsonRecords) presentRecords(r *table.Reader) (table.Rows, error) {
	paths := slices.Sorted(maps.Keys(j.layers))
	var layers []layer
	for _, path := range paths {
		if list := j.layers[path]; len(list.rows) > 1 && list.rank == j.bestRank {
			layers = append(layers, layer{list.points, strings.Replace("records in "+table.Quote(path), `in ""`, "at the top", 1)})
		}
	}
	switch {
	case layers == nil && j.wanted != "":
		return nil, fmt.Errorf("`Sheet`: there is no list of records %s; the lists are %s", table.Quote(j.wanted), quoteSome(slices.DeleteFunc(paths, func(p string) bool { return p == "" })))
	case layers == nil:
		return nil, errNoRecords
	}
	best := likeliest(r, layers...)
	if len(layers) > 1 {
		r.Doubts = append(r.Doubts, fmt.Sprintf("the %s are read, of %d lists (`Sheet` chooses)", best.name, len(layers)))
	}
	for _, list := range j.layers {
		if list.points == best.points && list.skipped > 0 {
			r.Notes = append(r.Notes, fmt.Sprintf("records without a position, skipped: %d", list.skipped))
		}
	}
	return best.tabulate(r)
}
