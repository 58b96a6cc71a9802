package main

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/cmd/rkffit/internal/report"
	"github.com/rkffit/rkffit/filter"
)

// configOutput writes YAML, or JSON if the path ends so.
func configOutput(path string, config filter.Config, comments []string) output {
	return output{path, func(w io.Writer) error {
		if strings.EqualFold(filepath.Ext(path), ".json") {
			return writeJSON(w, config)
		}
		return config.Write(w, comments...)
	}}
}

// provenance says what a config was fitted to. It has no date or folder, so that the
// same input gives the same bytes.
func provenance(command string, paths, columns []string, rows, method string, seed uint64) []string {
	names := make([]string, len(paths))
	for i, path := range paths {
		names[i] = baseName(path)
	}
	return []string{
		fmt.Sprintf("Written by rkffit %s (version %s), with seed %d.", command, versionName(), seed),
		fmt.Sprintf("Fitted to %s of %s; columns: %s.", rows, listSome(names), strings.Join(columns, ", ")),
		fmt.Sprintf("Method: %s.", method),
	}
}

// printsResult reports whether fit or calibrate prints its text: beside a config, that is only a summary.
func (a *app) printsResult(configPath string) bool { return !a.quiet || configPath == "" }

// resultOutput is the text or JSON of fit or calibrate. It goes to standard output, unless the config does.
func (a *app) resultOutput(configPath string, isJSON bool, write func(io.Writer) error) output {
	switch {
	case !isJSON && !a.printsResult(configPath):
		return output{write: func(io.Writer) error { return nil }}
	case a.isStandardOutput(configPath):
		return output{write: func(io.Writer) error { return write(a.stderr) }}
	}
	return output{write: write}
}

// suggestUse says what to do next with a config.
func suggestUse(configPath string) string {
	if configPath == "" || configPath == standardStream {
		return "To use this, save it with -o CONFIG, and give that to smooth, filter or export."
	}
	return "Next: rkffit smooth TRACK -c " + plainText(configPath) + ", or rkffit export for a filter of your own."
}

// resultStream is the path, for checkOutputs, of what resultOutput writes. JSON never
// gives way to the config.
func (a *app) resultStream(configPath string, isJSON bool) string {
	if a.isStandardOutput(configPath) && !isJSON {
		return ""
	}
	return standardStream
}

// onlyNamed drops the outputs that were not asked for.
func onlyNamed(outputs ...output) []output {
	return slices.DeleteFunc(outputs, func(out output) bool { return out.path == "" })
}

func (a *app) noteWritten(outputs []output) {
	var paths []string
	for _, out := range outputs {
		if out.path != "" && !a.isStandardOutput(out.path) {
			paths = append(paths, out.path)
		}
	}
	if len(paths) > 0 {
		a.notef("Wrote %s.", joinWords(paths, "and"))
	}
}

func origin(paths []string) report.Origin {
	return report.Origin{Files: inputNames(paths), Version: versionName()}
}

func listFiles(paths []string) string { return listSome(inputNames(paths)) }

func inputNames(paths []string) []string {
	names := make([]string, len(paths))
	for i, path := range paths {
		names[i] = inputName(path)
	}
	return names
}

func baseName(path string) string { return filepath.Base(inputName(path)) }
