package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"io/fs"
	"os/exec"
	"strings"
	"testing"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestArchivesUnpackIntoOneFolder(t *testing.T) {
	files := []file{{"rkffit", 0o755, []byte("program")}}
	name, data, err := platform{"darwin", "arm64"}.pack("v1.2.3", files)
	if err != nil || name != "rkffit_v1.2.3_darwin_arm64.tar.gz" {
		t.Fatalf("got %s, %v", name, err)
	}
	entries := tar.NewReader(must(gzip.NewReader(bytes.NewReader(data))))
	header := must(entries.Next())
	if header.Name != "rkffit_v1.2.3_darwin_arm64/rkffit" || header.Mode != 0o755 || string(must(io.ReadAll(entries))) != "program" {
		t.Errorf("the tar file holds %+v", header)
	}

	name, data, err = platform{"windows", "amd64"}.pack("v1.2.3", files)
	if err != nil || name != "rkffit_v1.2.3_windows_amd64.zip" {
		t.Fatalf("got %s, %v", name, err)
	}
	archive := must(zip.NewReader(bytes.NewReader(data), int64(len(data))))
	if got := must(fs.ReadFile(archive, "rkffit_v1.2.3_windows_amd64/rkffit")); string(got) != "program" {
		t.Errorf("the zip file holds %q", got)
	}
}

func TestEveryLinkedModuleHasItsLicence(t *testing.T) {
	t.Chdir("../..")
	notices, err := platform{"linux", "amd64"}.notices()
	if err != nil {
		t.Fatal(err)
	}
	for _, module := range []string{"golang.org/x/text", "gonum.org/v1/gonum", "github.com/spf13/cobra"} {
		if !bytes.Contains(notices.data, []byte("==== "+module+": LICENSE")) {
			t.Errorf("the licence of %s is missing", module)
		}
	}
}

func TestFilterLinksNoPlottingOrFittingCode(t *testing.T) {
	linked := strings.Fields(string(must(exec.Command("go", "list", "-deps", "../../filter").Output())))
	for _, path := range linked {
		for _, unwanted := range []string{"gonum.org/v1/plot", "rkffit/fit", "rkffit/mle", "rkffit/em", "rkffit/datasets", "rkffit/cmd", "cobra"} {
			if strings.Contains(path, unwanted) {
				t.Errorf("filter links %s", path)
			}
		}
	}
}
