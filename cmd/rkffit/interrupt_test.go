//go:build unix

package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// startStream runs filter --stream on a pipe that stays open, as a live sensor's does.
func startStream(t *testing.T, args ...string) (command *exec.Cmd, stdin io.Writer, stdout *bufio.Reader) {
	t.Helper()
	command = exec.CommandContext(t.Context(), "rkffit", append([]string{"filter", "-", "--stream", "-c", sampleConfig}, args...)...)
	command.Env = append(os.Environ(), noExitDelay)
	stdin, inErr := command.StdinPipe()
	out, outErr := command.StdoutPipe()
	if err := errors.Join(inErr, outErr, command.Start()); err != nil {
		t.Fatal(err)
	}
	watchdog := time.AfterFunc(time.Minute, func() { _ = command.Process.Kill() })
	t.Cleanup(func() { watchdog.Stop() })
	return command, stdin, bufio.NewReader(out)
}

func TestStreamAnswersEachRowBeforeTheNextComes(t *testing.T) {
	command, stdin, stdout := startStream(t)
	fmt.Fprintln(stdin, "t,x,y")
	for i := range 5 {
		fmt.Fprintf(stdin, "%d,%[1]d,0\n", i)
		line, err := stdout.ReadString('\n')
		if i == 0 && err == nil {
			line, err = stdout.ReadString('\n') // after the header
		}
		if err != nil || !strings.HasPrefix(line, fmt.Sprintf("%d,", i)) {
			t.Fatalf("row %d was answered with %q, %v", i, line, err)
		}
	}
	if err := errors.Join(stdin.(io.Closer).Close(), command.Wait()); err != nil {
		t.Error(err)
	}
}

func TestASignalLeavesTheOldOutputAndNoDraft(t *testing.T) {
	// A signal that this process ignores, as a background job does, is ignored by its children too.
	for _, stop := range slices.DeleteFunc([]os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP}, signal.Ignored) {
		dir := t.TempDir()
		path := filepath.Join(dir, "out.csv")
		writeTestFile(t, path, "old")
		command, stdin, _ := startStream(t, "-o", path)
		fmt.Fprint(stdin, "t,x,y\n0,0,0\n1,1,1\n")
		awaitDraft(t, dir)
		if err := command.Process.Signal(stop); err != nil {
			t.Fatal(err)
		}
		if err := command.Wait(); command.ProcessState.ExitCode() != exitInterrupted {
			t.Errorf("%v ended it with %v", stop, err)
		}
		if entries, _ := os.ReadDir(dir); len(entries) != 1 || readTestFile(t, path) != "old" {
			t.Errorf("%v left %v, and the output %q", stop, entries, readTestFile(t, path))
		}
	}
}

func awaitDraft(t *testing.T, dir string) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		drafts, _ := filepath.Glob(filepath.Join(dir, ".rkffit-*"))
		for _, draft := range drafts {
			if info, err := os.Stat(draft); err == nil && info.Size() > 0 {
				return
			}
		}
	}
	t.Fatal("nothing was written")
}

func TestASignalWritesTheRowsThatALagHolds(t *testing.T) {
	command, stdin, stdout := startStream(t, "--lag", "5s")
	fmt.Fprint(stdin, "t,x,y\n0,0,0\n10,1,1\n11,2,2\n")
	for range 2 { // the header and the first row, which come once all have been read
		if _, err := stdout.ReadString('\n'); err != nil {
			t.Fatal(err)
		}
	}
	if err := command.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	rest, _ := io.ReadAll(stdout)
	if err := command.Wait(); command.ProcessState.ExitCode() != exitInterrupted || strings.Count(string(rest), "\n") != 2 {
		t.Errorf("it ended with %v, after %q", err, rest)
	}
}
