package main

import (
	"go/scanner"
	"go/token"
	"io/fs"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func TestOptionsBecomeFlagsButNotInTheUsersText(t *testing.T) {
	got := withFlags("column \"`Time`\" is odd: give `TimeUnit` us, `ID` none or `Config`")
	if want := "column \"`Time`\" is odd: give --time-unit us, --id none or -c"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTheLibraryNamesOnlyOptionsThatHaveAFlag(t *testing.T) {
	flags := map[string]bool{"-c": true}
	for _, command := range newRootCommand(&app{}).Commands() {
		command.Flags().VisitAll(func(flag *pflag.Flag) { flags["--"+flag.Name] = true })
	}
	option, flag := regexp.MustCompile("`[A-Z][A-Za-z]*`"), regexp.MustCompile(`--[a-z-]+`)
	for _, folder := range []string{"datasets", "em", "filter", "fit", "internal/logs", "mle", "noise", "pipeline"} {
		eachString(t, filepath.Join("../..", folder), func(path, text string) {
			for _, name := range option.FindAllString(text, -1) {
				if !flags[withFlags(name)] {
					t.Errorf("%s names %s, but there is no flag %s", path, name, withFlags(name))
				}
			}
			if name := flag.FindString(text); flags[name] {
				t.Errorf("%s names the flag %s: name the option, in backquotes", path, name)
			}
		})
	}
}

// eachString visits the string literals of the code under a folder, tests aside.
func eachString(t *testing.T, folder string, visit func(path, text string)) {
	t.Helper()
	err := filepath.WalkDir(folder, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		var s scanner.Scanner
		source := []byte(readTestFile(t, path))
		s.Init(token.NewFileSet().AddFile(path, -1, len(source)), source, nil, 0)
		for _, kind, literal := s.Scan(); kind != token.EOF; _, kind, literal = s.Scan() {
			if text, err := strconv.Unquote(literal); kind == token.STRING && err == nil {
				visit(path, text)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
