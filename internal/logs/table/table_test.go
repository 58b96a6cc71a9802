package table

import (
	"io"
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
