// Release builds the archives of a release, for Linux, macOS and Windows on amd64 and
// arm64. Run it from the root of the repository:
//
//	go run ./tools/release [-dir dist] VERSION
//
// The same sources, version and Go toolchain give the same bytes.
package main

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const commandPackage = "./cmd/rkffit"

type platform struct{ os, arch string }

var platforms = []platform{
	{"linux", "amd64"}, {"linux", "arm64"}, {"darwin", "amd64"}, {"darwin", "arm64"}, {"windows", "amd64"}, {"windows", "arm64"},
}

func main() {
	log.SetFlags(0)
	dir := flag.String("dir", "dist", "write the archives to this `folder`")
	flag.Parse()
	if flag.NArg() != 1 || !regexp.MustCompile(`^v\d+\.\d+\.\d+(-[\w.]+)?$`).MatchString(flag.Arg(0)) {
		log.Fatal("usage: go run ./tools/release [-dir dist] VERSION, with a version such as v1.0.0")
	}
	if err := release(*dir, flag.Arg(0)); err != nil {
		log.Fatal(err)
	}
}

func release(dir, version string) error {
	manual, err := readFiles(os.DirFS("."), "LICENSE", "README.md", "docs")
	if err != nil {
		return fmt.Errorf("%w: run this from the root of the repository", err)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, p := range platforms {
		program, buildErr := p.build(version)
		notices, noticesErr := p.notices()
		if err := errors.Join(buildErr, noticesErr); err != nil {
			return err
		}
		name, data, err := p.pack(version, append([]file{program, notices}, manual...))
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o666); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(data), name)
		log.Println(filepath.Join(dir, name))
	}
	return os.WriteFile(filepath.Join(dir, "SHA256SUMS"), sums.Bytes(), 0o666)
}

// readFiles reads files, and all that is in folders.
func readFiles(root fs.FS, paths ...string) ([]file, error) {
	var files []file
	for _, path := range paths {
		err := fs.WalkDir(root, path, func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			data, err := fs.ReadFile(root, name)
			files = append(files, file{name, 0o644, data})
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}

func (p platform) goTool(args ...string) (string, error) {
	command := exec.Command("go", args...)
	command.Env = append(os.Environ(), "GOOS="+p.os, "GOARCH="+p.arch, "CGO_ENABLED=0")
	command.Stderr = os.Stderr
	out, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("go %s for %s/%s: %w", args[0], p.os, p.arch, err)
	}
	return strings.TrimSpace(string(out)), nil
}

func (p platform) build(version string) (file, error) {
	scratch, err := os.MkdirTemp("", "rkffit-release")
	if err != nil {
		return file{}, err
	}
	defer os.RemoveAll(scratch)
	name := "rkffit"
	if p.os == "windows" {
		name += ".exe"
	}
	path := filepath.Join(scratch, name)
	if _, err := p.goTool("build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w -X main.version="+version, "-o", path, commandPackage); err != nil {
		return file{}, err
	}
	data, err := os.ReadFile(path)
	return file{name, 0o755, data}, err
}

// noticesHeading covers Go itself, whose licence file not every installation keeps, and gives
// the credit that the FreeType License asks for.
const noticesHeading = `rkffit includes the modules below, and Go's runtime and standard library, which have the same
licence as golang.org/x/text. github.com/golang/freetype is used under the FreeType License:
this software is based in part on the work of the FreeType Team.

`

// notices gathers the licence of each module in the program, which asks to go with it.
func (p platform) notices() (file, error) {
	list, err := p.goTool("list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}}\t{{.Dir}}{{end}}{{end}}", commandPackage)
	if err != nil {
		return file{}, err
	}
	modules := strings.Split(list, "\n")
	slices.Sort(modules)
	text := bytes.NewBufferString(noticesHeading)
	for _, module := range slices.Compact(modules) {
		name, dir, _ := strings.Cut(module, "\t")
		licences, err := licencesIn(os.DirFS(dir))
		if err != nil {
			return file{}, fmt.Errorf("%s: %w", name, err)
		}
		for _, licence := range licences {
			fmt.Fprintf(text, "==== %s: %s\n\n%s\n\n", name, licence.name, bytes.TrimSpace(licence.data))
		}
	}
	return file{"THIRD_PARTY_LICENSES.txt", 0o644, text.Bytes()}, nil
}

func licencesIn(module fs.FS) ([]file, error) {
	entries, err := fs.ReadDir(module, ".")
	if err != nil {
		return nil, err
	}
	isLicence := regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice|third_party_licenses)`)
	var names []string
	for _, entry := range entries {
		if isLicence.MatchString(entry.Name()) {
			names = append(names, entry.Name())
		}
	}
	if len(names) == 0 {
		return nil, errors.New("it has no licence file")
	}
	return readFiles(module, names...)
}
