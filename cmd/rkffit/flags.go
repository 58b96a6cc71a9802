package main

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
)

const defaultSeed = 1

func addSeedFlag(command *cobra.Command, seed *uint64) {
	command.Flags().Uint64Var(seed, "seed", defaultSeed, "seed `N` of the random numbers")
}

func addVerboseFlag(command *cobra.Command, verbose *bool) {
	command.Flags().BoolVar(verbose, "verbose", false, "also print every estimated parameter")
}

// addJobsFlag leaves a positive number in jobs.
func addJobsFlag(command *cobra.Command, jobs *int) {
	*jobs = runtime.GOMAXPROCS(0)
	command.Flags().Var((*jobCount)(jobs), "jobs", "run up to `N` tasks at once; the result is the same (default one a core)")
	command.Flags().Lookup("jobs").DefValue = "0"
}

type jobCount int

func (*jobCount) Type() string     { return "int" }
func (j *jobCount) String() string { return strconv.Itoa(int(*j)) }

func (j *jobCount) Set(text string) error {
	const most = 1024
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 || n > most {
		return fmt.Errorf("give a whole number from 1 to %d, or 0 for one a core", most)
	}
	if n > 0 {
		*j = jobCount(n)
	}
	return nil
}

// addOutputFlag adds -o. Its usage names the argument in backquotes.
func addOutputFlag(command *cobra.Command, path *string, usage string) {
	command.Flags().StringVarP(path, "output", "o", "", usage)
}

// addChoiceFlag adds a flag that takes one of some names in either case, and completes
// them in the shell. What target holds is the default.
func addChoiceFlag[Name ~string](command *cobra.Command, target *Name, flag, usage string, names ...Name) {
	value := &choice[Name]{target: target}
	for _, name := range names {
		value.names = append(value.names, string(name))
	}
	command.Flags().Var(value, flag, usage+": "+joinWords(value.names, "or"))
	// This fails only for a flag that is absent or has been added twice.
	_ = command.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(value.names, cobra.ShellCompDirectiveNoFileComp))
}

type choice[Name ~string] struct {
	target *Name
	names  []string
}

func (*choice[Name]) Type() string     { return "NAME" }
func (c *choice[Name]) String() string { return string(*c.target) }

func (c *choice[Name]) Set(text string) error {
	text = strings.ToLower(strings.TrimSpace(text))
	if !slices.Contains(c.names, text) {
		return errors.New("choose " + joinWords(c.names, "or"))
	}
	*c.target = Name(text)
	return nil
}

// wantFiles checks the arguments against their names. A last name that ends in "..." may repeat.
func wantFiles(names ...string) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		repeats := len(names) > 0 && strings.HasSuffix(names[len(names)-1], "...")
		switch {
		case len(args) < len(names):
			return usagef("%s needs the file %s", command.Name(), strings.TrimSuffix(names[len(args)], "..."))
		case len(args) > len(names) && len(names) == 0:
			return usagef("%s takes no file, but was given %q", command.Name(), args[0])
		case len(args) > len(names) && !repeats:
			return usagef("%s takes only %s, but was also given %q", command.Name(), joinWords(names, "and"), args[len(names)])
		}
		return nil
	}
}
