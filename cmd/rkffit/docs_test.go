package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/rkffit/rkffit/filter"
	"github.com/rkffit/rkffit/internal/sample"
)

// sampleConfig is a complete config for two axes.
const sampleConfig = "testdata/sensor.yaml"

func writeTestFile(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func readTestFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// eachPage runs a subtest on each page of the manual.
func eachPage(t *testing.T, test func(t *testing.T, path, text string)) {
	t.Helper()
	paths, err := filepath.Glob("../../docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range append(paths, "../../README.md") {
		t.Run(filepath.Base(path), func(t *testing.T) { test(t, path, readTestFile(t, path)) })
	}
}

func codeBlocks(text, language string) []string {
	var blocks []string
	for _, match := range regexp.MustCompile("(?ms)^```"+language+"\n(.*?)^```").FindAllStringSubmatch(text, -1) {
		blocks = append(blocks, match[1])
	}
	return blocks
}

// runBesideTheSamples runs shell commands in a new folder that has a track, residuals and a config.
func runBesideTheSamples(t *testing.T, scripts ...string) {
	t.Helper()
	if _, err := exec.LookPath("sh"); err != nil || testing.Short() {
		t.Skip("the examples need sh, and more time than -short allows")
	}
	dir := t.TempDir()
	writeTestFile(t, filepath.Join(dir, "sensor.yaml"), readTestFile(t, sampleConfig))
	writeTestFile(t, filepath.Join(dir, "track.csv"), string(sample.Track()))
	writeTestFile(t, filepath.Join(dir, "residuals.csv"), string(sample.Residuals()))
	for _, script := range scripts {
		command := exec.CommandContext(t.Context(), "sh", "-ec", script)
		var stderr strings.Builder
		command.Dir, command.Stderr, command.Env = dir, &stderr, append(os.Environ(), noExitDelay)
		if err := command.Run(); err != nil {
			t.Fatalf("%v:\n%s\n%s", err, script, &stderr)
		}
	}
}

// The blocks marked sh are run, in order. Those marked bash are too slow for that, or need other tools.
func TestTheManualsCommandsRun(t *testing.T) {
	eachPage(t, func(t *testing.T, _, text string) {
		t.Parallel()
		runBesideTheSamples(t, codeBlocks(text, "sh")...)
	})
}

func TestTheManualsOtherCommandsParse(t *testing.T) {
	invocation := regexp.MustCompile(`(?m)(?:^|[|;] *|^ +)(?:rkffit|go run \./cmd/rkffit) ([^|>#;\n]*)`)
	eachPage(t, func(t *testing.T, _, text string) {
		for _, block := range codeBlocks(text, "bash") {
			for _, match := range invocation.FindAllStringSubmatch(strings.ReplaceAll(block, "\\\n", " "), -1) {
				root := newRootCommand(&app{})
				root.InitDefaultVersionFlag()
				command, rest, err := root.Find(strings.Fields(match[1]))
				if err == nil {
					command.InitDefaultHelpFlag()
					err = command.ParseFlags(rest)
				}
				if err != nil {
					t.Errorf("rkffit %s: %v", match[1], err)
				}
			}
		}
	})
}

func TestTheManualsConfigsLoad(t *testing.T) {
	eachPage(t, func(t *testing.T, path, text string) {
		for _, block := range codeBlocks(text, "yaml") {
			if _, err := filter.ParseConfig([]byte(block), path); err != nil && strings.HasPrefix(block, "version:") {
				t.Error(err)
			}
		}
	})
}

func TestEveryCommandHasAnExampleAndEveryFlagIsInTheManual(t *testing.T) {
	var manual string
	eachPage(t, func(_ *testing.T, _, text string) { manual += text })
	for _, command := range newRootCommand(&app{}).Commands() {
		if !strings.Contains(command.Example, "rkffit "+command.Name()) {
			t.Errorf("the help of %s has no example", command.Name())
		}
		command.Flags().VisitAll(func(flag *pflag.Flag) {
			if !regexp.MustCompile("--" + flag.Name + `[^a-z-]`).MatchString(manual) {
				t.Errorf("the manual leaves out %s --%s", command.Name(), flag.Name)
			}
		})
	}
}

func TestTheHelpsExamplesRun(t *testing.T) {
	for _, command := range newRootCommand(&app{}).Commands() {
		if name := command.Name(); name != "reproduce" && name != "demo" { // they are slow, and have their own scripts
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				runBesideTheSamples(t, command.Example)
			})
		}
	}
}

func TestTheManualsLinksResolve(t *testing.T) {
	code, link := regexp.MustCompile("(?s)```.*?```|`[^`\n]*`"), regexp.MustCompile(`\]\(([^):#\s]+)(?:#[^)]*)?\)`)
	eachPage(t, func(t *testing.T, path, text string) {
		for _, match := range link.FindAllStringSubmatch(code.ReplaceAllString(text, ""), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(path), match[1])); err != nil {
				t.Error(err)
			}
		}
	})
}
