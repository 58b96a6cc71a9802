package table

import (
	"encoding/csv"
	"io"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestUnpackedSizeIsLimited(t *testing.T) {
	r := gzipReader{source: strings.NewReader("12345"), size: MaxUnpackedBytes - 2}
	if _, err := io.ReadAll(&r); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("error %v, want the limit", err)
	}
}

func TestFormulasStayText(t *testing.T) {
	for text, want := range map[string]string{"=1+1": "'=1+1", "@a": "'@a", "-2+3": "'-2+3", "-2.5": "-2.5", `a,"b"`: `"a,""b"""`, "#3": `"#3"`, "<script>": "<script>"} {
		got := string(AppendCell(nil, text))
		if cells, _ := split(nil, got, ','); got != want || Unguard(cells[0]) != text {
			t.Errorf("%q is written %q and read %q, want %q", text, got, cells, want)
		}
	}
}

// TestQuotedCellsAgreeWithEncodingCSV puts line breaks, quotes and separators into the header and any column.
func TestQuotedCellsAgreeWithEncodingCSV(t *testing.T) {
	texts := []string{"ok", "two\nlines", "a,b;c", `say "hi"`, "gap\n\n# not a comment", "depth\n12", "ends in\n\"quotes\""}
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 1))
		column, rows := rng.IntN(4), [][]string{{"Time\n(s)", "X\n(m)", "y"}}
		if seed%2 == 0 {
			rows[0] = []string{"t", "x", "y"}
		}
		for i := range 1 + rng.IntN(6) {
			rows = append(rows, []string{strconv.Itoa(i), "1.5", "2.5"})
		}
		for i := range rows {
			rows[i] = slices.Insert(rows[i], column, texts[rng.IntN(len(texts))])
		}
		var text strings.Builder
		w := csv.NewWriter(&text)
		w.Comma, w.UseCRLF = rune(",;\t"[seed%3]), seed%5 == 0
		_ = w.WriteAll(rows)
		r, err := Open(strings.NewReader(text.String()), Options{}, nil)
		if err != nil {
			t.Fatalf("%q: %v", &text, err)
		}
		got := [][]string{r.Header}
		for _, row := range r.Sample {
			got = append(got, row.Cells)
		}
		if !slices.EqualFunc(got, rows, slices.Equal) {
			t.Fatalf("%q is read as %q", &text, got)
		}
	}
}
