package formats

import (
	"archive/zip"
	"bufio"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/xuri/excelize/v2"

	"github.com/rkffit/rkffit/internal/logs/table"
)

// decodeWorkbook reads a sheet of an xlsx file as delimited text, so that titles,
// units and totals are understood as they are there.
func decodeWorkbook(data []byte, parts []*zip.File, in *table.Input, r *table.Reader) (table.Rows, error) {
	if err := checkWorkbookParts(parts, in.Budget); err != nil {
		return nil, err
	}
	text, err := sheetText(data, in.Options, r)
	if err != nil {
		return nil, err
	}
	r.Faults.Place = "row"
	return in.Within(bytes.NewReader(text), table.Options{Format: in.Format, Separator: "tab", Encoding: "utf-8"}, r)
}

// checkWorkbookParts applies the limits, and finds the damage at which the library would stop in silence.
func checkWorkbookParts(parts []*zip.File, budget table.Budget) error {
	for _, part := range parts { // the library unpacks them all
		if err := budget.Spend(int(part.UncompressedSize64)); err != nil {
			return err
		}
	}
	for _, part := range parts {
		if ending := path.Ext(part.Name); ending != ".xml" && ending != ".rels" {
			continue
		}
		w := &xmlWalk{kind: "XML"}
		w.start = func(xml.StartElement) error {
			const bytesOfElement = 100 // the library holds all but a sheet's rows as a tree
			if len(w.path) > 1 && w.path[1] == "sheetData" {
				return nil
			}
			return budget.Spend(bytesOfElement)
		}
		member, err := openMember(part)
		if err == nil {
			err = w.run(&xmlText{source: bufio.NewReader(member)})
		}
		if err != nil {
			return fmt.Errorf("the workbook's part %s: %v", table.Quote(part.Name), err) //nolint:errorlint // its line is not the sheet's
		}
	}
	return nil
}

// sheetText returns the named sheet, or else the visible one with the most values, among any that name coordinates.
func sheetText(data []byte, o table.Options, r *table.Reader) (text []byte, err error) {
	defer recoverAsDamage("xlsx", &err)
	name := o.Sheet
	// With both limits equal, nothing is unpacked to the disk.
	const limit = table.MaxUnpackedBytes
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: limit, UnzipXMLSizeLimit: limit})
	if err != nil {
		return nil, damaged("xlsx", err)
	}
	defer book.Close()
	markDates(book)
	all := book.GetSheetList()
	sheets := slices.DeleteFunc(slices.Clone(all), func(sheet string) bool {
		visible, _ := book.GetSheetVisible(sheet)
		return name == "" && !visible || name != "" && !strings.EqualFold(sheet, name)
	})
	if len(sheets) == 0 {
		return nil, fmt.Errorf("`Sheet`: there is no sheet %s; the sheets are %s", table.Quote(name), quoteSome(all))
	}
	var filled []string
	most, bestRank := 0, 0
	for _, sheet := range sheets {
		candidate, values, err := tabulate(book, sheet, o.Budget)
		if err != nil {
			return nil, err
		}
		if values > 0 {
			filled = append(filled, sheet)
		}
		const headBytes = 4096
		named := table.CoordinatesIn(string(candidate[:min(headBytes, len(candidate))]))
		rank := named.Rank() + min(int(named), 1) // one coordinate is better than none
		if values > 0 && rank > bestRank || rank == bestRank && values > most {
			text, most, bestRank, name = candidate, values, rank, sheet
		}
	}
	if len(filled) > 1 {
		r.Doubts = append(r.Doubts, fmt.Sprintf("sheet %s is read, of %s (`Sheet` chooses)", table.Quote(name), quoteSome(filled)))
	}
	if most == 0 {
		return nil, errors.New("the workbook has no numbers or dates")
	}
	return text, nil
}

func quoteSome(names []string) string {
	const most = 12
	var quoted []string
	for _, name := range names[:min(most, len(names))] {
		quoted = append(quoted, table.Quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}

// These start a cell that counts days: to a date, or of a duration. No document holds such noncharacters.
const dayMark, durationMark = "\ufdd0", "\ufdd1"

// elapsedFormat matches the hours, minutes or seconds of a duration, which run past 24 or 60.
var elapsedFormat = regexp.MustCompile(`(?i)\[(?:h+|m+|s+)\]`)

// literalsOfFormat matches what in a number format stands for itself, or is a colour or a locale.
var literalsOfFormat = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]|General`) })

// markDates restyles the cells, since the library tells a date only by showing it, to the second and
// in the sheet's own order. Dates become marked counts of days, and other numbers keep all their digits.
func markDates(book *excelize.File) {
	if book.Styles == nil || book.Styles.CellXfs == nil {
		return
	}
	marks := map[int]string{45: dayMark, 46: durationMark, 47: dayMark}
	for _, span := range [][2]int{{14, 22}, {27, 36}, {50, 58}} { // built in: ECMA-376, part 1, 18.8.30
		for id := span[0]; id <= span[1]; id++ {
			marks[id] = dayMark
		}
	}
	if formats := book.Styles.NumFmts; formats != nil {
		for _, f := range formats.NumFmt {
			if marks[f.NumFmtID] = ""; elapsedFormat.MatchString(f.FormatCode) {
				marks[f.NumFmtID] = durationMark
			} else if strings.ContainsAny(literalsOfFormat().ReplaceAllString(f.FormatCode, ""), "dmyhsDMYHS") {
				marks[f.NumFmtID] = dayMark
			}
		}
	}
	styles, formatOf := len(book.Styles.CellXfs.Xf), map[string]*int{"": new(-1)}
	for _, mark := range []string{dayMark, durationMark} {
		marked, err := book.NewStyle(&excelize.Style{CustomNumFmt: new(`"` + mark + `"0.0000000000`)})
		if err != nil {
			return
		}
		formatOf[mark] = book.Styles.CellXfs.Xf[marked].NumFmtID
	}
	for i := range styles {
		style := &book.Styles.CellXfs.Xf[i]
		style.NumFmtID = formatOf[marks[*cmp.Or(style.NumFmtID, new(0))]]
	}
}

// tabulate writes a sheet with a line for each row, and counts its numbers and dates.
func tabulate(book *excelize.File, sheet string, budget table.Budget) (text []byte, values int, err error) {
	rows, err := book.Rows(sheet)
	if err != nil {
		return nil, 0, damaged("xlsx", err)
	}
	defer rows.Close()
	properties, err := book.GetWorkbookProps()
	from1904 := err == nil && properties.Date1904 != nil && *properties.Date1904
	var grid [][]string
	width, size := 0, 0
	for rows.Next() {
		cells, err := rows.Columns()
		if err = cmp.Or(err, rows.Error()); err != nil {
			return nil, 0, damaged("xlsx", err)
		}
		for i, cell := range cells {
			if days, dated := strings.CutPrefix(cell, dayMark); dated {
				cells[i] = spreadsheetCell(number(days), from1904)
			} else if days, elapsed := strings.CutPrefix(cell, durationMark); elapsed {
				cells[i] = durationCell(number(days))
			}
			if size += len(cell); table.IsNumber(cells[i]) || table.IsTime(cells[i]) {
				values++
			}
		}
		grid, width = append(grid, cells), max(width, len(cells))
		const bytesOfCell = 16
		if err := budget.CheckBytes(int64(size) + int64(len(grid))*int64(width+1)*bytesOfCell); err != nil {
			return nil, 0, err
		}
	}
	if err := rows.Error(); err != nil {
		return nil, 0, damaged("xlsx", err)
	}
	return tabSeparated(grid, width), values, nil
}

// spreadsheetCell writes a count of days as a date and time, or as a time of day if it is below 1.
func spreadsheetCell(days float64, from1904 bool) string {
	const daysTo1904 = 1462
	switch {
	case !(days >= 0 && days < maxDays):
		return decimal(days, 10)
	case days < 1:
		return spreadsheetTime(days).Format("15:04:05.999")
	case from1904:
		days += daysTo1904
	}
	return spreadsheetTime(days).Format("2006-01-02 15:04:05.999")
}

// durationCell writes a count of days as hours, minutes and seconds, which need no unit.
func durationCell(days float64) string {
	if !(days >= 0 && days < maxDays) {
		return decimal(days, 10)
	}
	at := spreadsheetTime(days)
	return fmt.Sprintf("%02d%s", (at.Unix()-spreadsheetTime(0).Unix())/3600, at.Format(":04:05.999"))
}

// tabSeparated leaves out the empty columns at the left, and the time from a column of whole days.
func tabSeparated(grid [][]string, width int) []byte {
	const midnight = " 00:00:00"
	first, timed := width, make([]bool, width)
	for _, cells := range grid {
		for i, cell := range cells {
			if cell != "" {
				first = min(first, i)
			}
			timed[i] = timed[i] || strings.Contains(cell, ":") && !strings.HasSuffix(cell, midnight) && table.IsTime(cell)
		}
	}
	var text []byte
	for _, cells := range grid {
		for i := first; i < width && len(cells) > 0; i++ {
			if i > first {
				text = append(text, '\t')
			}
			if i >= len(cells) {
				continue
			}
			cell := strings.Join(strings.Fields(cells[i]), " ")
			if !timed[i] {
				cell = strings.TrimSuffix(cell, midnight)
			}
			if strings.Contains(cell, `"`) {
				cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
			}
			text = append(text, cell...)
		}
		text = append(text, '\n')
	}
	return text
}
