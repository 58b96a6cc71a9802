// Rkffit fits heavy-tailed noise models to logged sensor data, and runs the matching
// robust Kalman filter or smoother. Run "rkffit --help" for its commands.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"
)

// Exit statuses.
const (
	exitDone        = 0
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 130 // as a shell reports Ctrl-C
)

// windDownTime bounds the wait for an interrupted stream, whose output may be blocked.
const windDownTime = 2 * time.Second

func main() {
	signal.Ignore(syscall.SIGPIPE) // a closed pipe then comes as an error, and nothing is left behind
	// What nohup or a shell has set to be ignored stays so.
	signals := slices.DeleteFunc([]os.Signal{os.Interrupt, syscall.SIGHUP}, signal.Ignored)
	ctx, stop := signal.NotifyContext(context.Background(), append(signals, syscall.SIGTERM)...)
	status := run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	stop()
	os.Exit(status)
}

// run carries out a command line and returns its exit status. It returns as soon as ctx
// ends, because a read from a pipe or a terminal can't be interrupted.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{stdin: stdin, stdout: stdout, stderr: stderr, began: time.Now(), drafts: &drafts{}}
	defer a.drafts.discard()
	done := make(chan int, 1)
	go func() { done <- a.execute(ctx, args) }()
	select {
	case status := <-done:
		return status
	case <-ctx.Done():
		if a.windsDown.Load() {
			select {
			case <-done:
			case <-time.After(windDownTime):
			}
		}
		fmt.Fprintln(stderr, "rkffit: interrupted")
		return exitInterrupted
	}
}

func (a *app) execute(ctx context.Context, args []string) int {
	defer a.closeInputs()
	root := newRootCommand(a)
	root.SetArgs(append([]string{}, args...)) // given nil, cobra would take os.Args
	command, err := root.ExecuteContextC(ctx)
	var usage usageError
	switch {
	case err == nil || isClosedPipe(err):
		return exitDone
	case ctx.Err() != nil:
		return exitInterrupted
	case errors.As(err, &usage) || !a.started:
		fmt.Fprintf(a.stderr, "rkffit: %v\nRun \"%s --help\" for usage.\n", withFlags(err.Error()), command.CommandPath())
		return exitUsage
	default:
		fmt.Fprintf(a.stderr, "rkffit: %v\n", withFlags(err.Error()))
		return exitFailed
	}
}

// usageError is a fault in the command line itself.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// asUsage marks an error, if there is one, as a fault in the command line.
func asUsage(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

func firstUsageError(errs ...error) error { return asUsage(cmp.Or(errs...)) }
