package main

import (
	"encoding/json"
	"fmt"
	"io"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
)

// commands lists the commands in the order of the help. Each has its own file.
var commands = []func(*app) *cobra.Command{
	newDemoCommand,
	newFitCommand,
	newCalibrateCommand,
	newFilterCommand,
	newSmoothCommand,
	newTotalsCommand,
	newScoreCommand,
	newExportCommand,
	newSimulateCommand,
	newReproduceCommand,
}

// app is what the commands share: the standard streams, and the files in use.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer

	began   time.Time
	quiet   bool
	started bool // the command line has been parsed
	inputs  []input
	drafts  *drafts
	// windsDown says that the command has rows to write when it is interrupted.
	windsDown atomic.Bool
}

func newRootCommand(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "rkffit",
		Short: "Robust Kalman filtering and smoothing, calibrated from your own logs",
		Long: `rkffit fits heavy-tailed noise models to logged sensor data, and runs the matching
robust Kalman filter or smoother.

Data goes to standard output unless -o is given, and "-" reads standard input.
The exit status is 0 when done, 1 on failure and 2 on wrong usage.`,
		Example: `  rkffit demo
  rkffit smooth track.csv -o smoothed.csv --report track.html`,
		Version:       versionName(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(command *cobra.Command, _ []string) error {
			a.started = true
			if err := command.ValidateRequiredFlags(); err != nil {
				return asUsage(err)
			}
			return asUsage(command.ValidateFlagGroups())
		},
	}
	root.SetUsageFunc(printUsage)
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetVersionTemplate("rkffit {{.Version}}\n")
	root.PersistentFlags().BoolVarP(&a.quiet, "quiet", "q", false, "print no summary or progress, only warnings and errors")
	for _, newCommand := range commands {
		command := newCommand(a)
		command.Flags().SortFlags = false
		root.AddCommand(command)
	}
	addCompletionCommand(root)
	return root
}

// addCompletionCommand adds cobra's own, and makes it refuse a shell that it doesn't know.
func addCompletionCommand(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	all := root.Commands()
	completion := all[len(all)-1]
	completion.Short = "Write a completion script for bash, zsh, fish or PowerShell"
	completion.Example = "  rkffit completion bash > rkffit.bash"
	completion.RunE = func(command *cobra.Command, _ []string) error { return command.Help() }
}

func init() { cobra.EnableCommandSorting = false }

// version is set by the release script.
var version string

// versionName falls back on what the Go tool recorded from the repository.
func versionName() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version
	}
	return "development"
}

// notef prints a line of the summary.
func (a *app) notef(format string, args ...any) {
	if !a.quiet {
		fmt.Fprintln(a.stderr, withFlags(fmt.Sprintf(format, args...)))
	}
}

// warn prints warnings, even under --quiet.
func (a *app) warn(warnings ...string) {
	for _, warning := range warnings {
		fmt.Fprintln(a.stderr, "warning:", withFlags(warning))
	}
}

func writeJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
