package report

import (
	"context"
	"html"
	"html/template"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func findChromium(t *testing.T) string {
	t.Helper()
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("CI") != "" {
		t.Fatal("there is no chromium on the PATH")
	}
	t.Skip("there is no chromium on the PATH")
	return ""
}

// renderedDOM loads a local file in Chromium, and returns the document that results.
func renderedDOM(t *testing.T, chromium, path string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	// Not t.TempDir, which fails the test if Chromium's helpers are still writing to it.
	profile, err := os.MkdirTemp("", "rkffit-chromium") //nolint:usetesting // See above.
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(profile)
	flags := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + profile, "--dump-dom",
	}
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox") // or it will not start as root
	}
	address := url.URL{Scheme: "file", Path: filepath.ToSlash(path)}
	command := exec.CommandContext(ctx, chromium, append(flags, address.String())...)
	var messages strings.Builder
	command.Stderr, command.WaitDelay = &messages, 10*time.Second
	dom, err := command.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &messages)
	}
	return string(dom)
}

func TestPagesReadWellInABrowser(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a browser")
	}
	chromium := findChromium(t)
	pages := map[string]string{
		"fit":    fitPage(t, sampleFit(t, 400)),
		"track":  runPage(t, sampleRun(1, 400, 2)),
		"tracks": runPage(t, sampleCalibration(2, 60)),
	}
	var harness strings.Builder
	err := template.Must(template.ParseFiles("testdata/inspect.html")).Execute(&harness, map[string]any{"Pages": pages, "Name": hostileName})
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "inspect.html")
	if err := os.WriteFile(path, []byte(harness.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	result := regexp.MustCompile(`(?s)<pre id="result">(.*?)</pre>`).FindStringSubmatch(renderedDOM(t, chromium, path))
	if result == nil {
		t.Fatal("the browser showed no result")
	}
	var want []string
	for _, name := range []string{"fit", "track", "tracks"} {
		want = append(want, name+" at 1280: fine", name+" at 360: fine")
	}
	if diff := cmp.Diff(want, strings.Split(html.UnescapeString(result[1]), "\n")); diff != "" {
		t.Error(diff)
	}
}
