package main

import (
	"encoding/json"
	"flag"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
)

var record = flag.String("record", "", "add to "+releasedNames+" the names that this `program`, a release, gives")

// releasedNames has a section for each command line, with the names in the last release's answer to it.
const releasedNames = "../../testdata/release/names.txtar"

// Scripts rely on the names of commands, flags, choices, columns and keys, so none that was released may go.
func TestEveryReleasedNameIsStillThere(t *testing.T) {
	archive, err := txtar.ParseFile(releasedNames)
	if err != nil || len(archive.Files) == 0 {
		t.Fatalf("there are no names: %v", err)
	}
	for i, section := range archive.Files {
		t.Run(section.Name, func(t *testing.T) {
			found, released := namesIn(answerTo(t, section.Name)), strings.Fields(string(section.Data))
			if *record != "" {
				released = slices.Compact(slices.Sorted(slices.Values(append(released, found...))))
				archive.Files[i].Data = []byte(strings.Join(released, " ") + "\n")
			}
			if len(released) == 0 {
				t.Error("no name is recorded")
			}
			for _, name := range released {
				if !slices.Contains(found, name) {
					t.Errorf("%s was released, and is gone", name)
				}
			}
		})
	}
	if *record != "" {
		writeTestFile(t, releasedNames, string(txtar.Format(archive)))
	}
}

// answerTo runs a command line. It returns what that prints or, if it prints nothing, the file OUT.* that it wrote.
func answerTo(t *testing.T, line string) string {
	t.Helper()
	args, out := strings.Fields(line), ""
	for i, arg := range args {
		if strings.HasPrefix(arg, "OUT.") {
			out = filepath.Join(t.TempDir(), arg)
			args[i] = out
		} else if path := filepath.Join(releasedNames, "..", arg); strings.Contains(arg, ".") {
			if _, err := os.Stat(path); err == nil {
				args[i] = path
			}
		} else if arg == `""` {
			args[i] = ""
		}
	}
	var stdout, stderr strings.Builder
	if *record != "" {
		command := exec.CommandContext(t.Context(), *record, args...)
		if command.Stdout, command.Stderr = &stdout, &stderr; command.Run() != nil {
			t.Fatal(&stderr)
		}
	} else if status := run(t.Context(), args, nil, &stdout, &stderr); status != exitDone {
		t.Fatalf("status %d: %s", status, &stderr)
	}
	if stdout.Len() == 0 && out != "" {
		return readTestFile(t, out)
	}
	return stdout.String()
}

// namesIn tells by its look whether a text is JSON, XML, help, completions or CSV.
func namesIn(text string) []string {
	var value any
	names := map[string]bool{}
	collect := func(pattern string) {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
			names[strings.Join(match[1:], "")] = true
		}
	}
	switch {
	case json.Unmarshal([]byte(text), &value) == nil:
		addKeys(names, "", value)
	case strings.HasPrefix(text, "<"):
		collect(`<([\w:]+)|\s(\w+)="`)
	case strings.Contains(text, "Usage:"):
		collect(`(?m)^  (?:-\w,|   ) (--[\w-]+)`)
		collect(`(?m)^  (-\w,) (--[\w-]+)`)
	case strings.Contains(text, "\n:"):
		collect(`(?m)^([\w-]+)`)
	default:
		header, _, _ := strings.Cut(text, "\n")
		return strings.Split(header, ",")
	}
	return slices.Collect(maps.Keys(names))
}

func addKeys(names map[string]bool, path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			names[path+key] = true
			addKeys(names, path+key+".", inner)
		}
	case []any:
		for _, inner := range value {
			addKeys(names, path, inner)
		}
	}
}
