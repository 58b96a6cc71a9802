package main

import (
	"regexp"
	"strings"
)

var (
	// optionName also matches text in double quotes, which is the user's own and stays as it is.
	optionName = regexp.MustCompile("`[A-Z][A-Za-z]*`" + `|"(?:[^"\\]|\\.)*"`)
	wordStart  = regexp.MustCompile(`([a-z])([A-Z])`)
)

// withFlags turns the options that a library's message names into their flags: `TimeUnit` into --time-unit.
func withFlags(message string) string {
	return optionName.ReplaceAllStringFunc(message, func(name string) string {
		switch {
		case name[0] == '"':
			return name
		case name == "`Config`":
			return "-c"
		}
		return "--" + strings.ToLower(wordStart.ReplaceAllString(strings.Trim(name, "`"), "$1-$2"))
	})
}

// spellFlags rewrites lists of messages in place, for JSON and reports.
func spellFlags(lists ...[]string) {
	for _, list := range lists {
		for i := range list {
			list[i] = withFlags(list[i])
		}
	}
}
