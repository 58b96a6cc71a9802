package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// formatTable lines up rows of cells. A column of numbers is aligned to the right.
func formatTable(indent string, rows [][]string) string {
	var widths []int
	var hasText []bool
	for i, row := range rows {
		for j, cell := range row {
			if j == len(widths) {
				widths, hasText = append(widths, 0), append(hasText, false)
			}
			widths[j] = max(widths[j], utf8.RuneCountInString(cell))
			if _, err := strconv.ParseFloat(strings.TrimSuffix(cell, "%"), 64); err != nil && i > 0 && cell != "-" {
				hasText[j] = true
			}
		}
	}
	var text strings.Builder
	for _, row := range rows {
		line := indent
		for j, cell := range row {
			if hasText[j] || j == 0 || len(rows) == 1 {
				line += fmt.Sprintf("%-*s  ", widths[j], cell)
			} else {
				line += fmt.Sprintf("%*s  ", widths[j], cell)
			}
		}
		text.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return text.String()
}

// number shows four significant digits, and an exponent only for the very large and small.
func number(x float64) string {
	if size := math.Abs(x); size >= 1000 && size < 1e9 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 4, 64)
}

func fixed(x float64) string { return strconv.FormatFloat(x, 'f', 1, 64) }

func percent(share float64) string { return fixed(100*share) + "%" }

// count gives "1 row" or "2 rows".
func count(n int, noun string) string {
	if stem, endsInY := strings.CutSuffix(noun, "y"); n != 1 && endsInY {
		noun = stem + "ies"
	} else if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// plainText quotes a user's text if it could upset a terminal.
func plainText(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) }) {
		return strconv.Quote(text)
	}
	return text
}

// joinWords gives "a, b and c".
func joinWords(words []string, conjunction string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}

// listSome names the first few of many.
func listSome(words []string) string {
	const most = 5
	if len(words) > most+1 {
		return fmt.Sprintf("%s and %d more", strings.Join(words[:most], ", "), len(words)-most)
	}
	return joinWords(words, "and")
}
