package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const (
	sectionKey     = "section"
	mainSection    = "Flags"
	readingSection = "Flags for a file whose form is not found by itself"
)

// inSection puts the flags that add adds under their own heading in the help.
func inSection(command *cobra.Command, section string, add func()) {
	earlier := map[*pflag.Flag]bool{}
	command.Flags().VisitAll(func(flag *pflag.Flag) { earlier[flag] = true })
	add()
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		if !earlier[flag] {
			flag.Annotations = map[string][]string{sectionKey: {section}}
		}
	})
}

// printUsage is cobra's usage with the flags in sections, so that the rare ones come last.
func printUsage(command *cobra.Command) error {
	var text strings.Builder
	if command.HasAvailableSubCommands() {
		fmt.Fprintf(&text, "Usage:\n  %s COMMAND [flags]\n\nCommands:\n", command.CommandPath())
		for _, sub := range command.Commands() {
			if sub.IsAvailableCommand() {
				fmt.Fprintf(&text, "  %-11s %s\n", sub.Name(), sub.Short)
			}
		}
	} else {
		fmt.Fprintf(&text, "Usage:\n  %s\n", command.UseLine())
	}
	if command.HasExample() {
		fmt.Fprintf(&text, "\nExamples:\n%s\n", command.Example)
	}
	for _, section := range []string{mainSection, rawSection, readingSection} {
		if flags := flagsOfSection(command, section); flags.HasAvailableFlags() {
			fmt.Fprintf(&text, "\n%s:\n%s", section, flags.FlagUsagesWrapped(110))
		}
	}
	if command.HasAvailableSubCommands() {
		fmt.Fprintf(&text, "\nRun \"%s COMMAND --help\" for more on a command.\n", command.CommandPath())
	}
	_, err := fmt.Fprint(command.OutOrStderr(), text.String())
	return err
}

func flagsOfSection(command *cobra.Command, section string) *pflag.FlagSet {
	flags := pflag.NewFlagSet(section, pflag.ContinueOnError)
	flags.SortFlags = false
	add := func(flag *pflag.Flag) {
		if own := flag.Annotations[sectionKey]; len(own) == 0 && section == mainSection || len(own) > 0 && own[0] == section {
			flags.AddFlag(flag)
		}
	}
	command.LocalFlags().VisitAll(add)
	command.InheritedFlags().VisitAll(add)
	return flags
}
