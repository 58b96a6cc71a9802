package main

import (
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
)

// output is something to write. An empty path, or "-", is standard output.
type output struct {
	path  string
	write func(io.Writer) error // not buffered
}

// target is where a path leads.
type target struct {
	path     string      // with links followed; empty for standard output
	existing fs.FileInfo // nil for a new file
}

// isStream reports whether the target must be written in place, as a pipe or a device must.
func (t target) isStream() bool {
	return t.path == "" || t.existing != nil && !t.existing.Mode().IsRegular()
}

// checkOutputs refuses, before any work, what write would refuse after it. Call it once
// the inputs are open. It skips empty paths.
func (a *app) checkOutputs(paths ...string) error {
	seen := map[string]bool{}
	for _, path := range paths {
		if path == "" {
			continue
		}
		to, err := a.resolve(path)
		if err != nil {
			return err
		}
		if seen[to.path] && to.path != os.DevNull {
			return usagef("two outputs would go to %s: give each its own file", outputName(path))
		}
		seen[to.path] = true
		if to.isStream() {
			continue
		}
		draft, err := a.drafts.create(to)
		if err != nil {
			return cannotWrite(path, err)
		}
		a.drafts.remove(draft)
	}
	return nil
}

// write writes each file under another name, and renames them once all the outputs are whole.
// A closed pipe is no failure, and costs no file. A path that ends in .gz is compressed.
func (a *app) write(outputs ...output) error {
	targets := make([]target, len(outputs))
	drafts := make([]*os.File, len(outputs))
	defer func() { a.drafts.remove(drafts...) }()
	for i, out := range outputs {
		var err error
		if targets[i], err = a.resolve(out.path); err != nil {
			return err
		}
		if targets[i].isStream() {
			continue
		}
		if drafts[i], err = a.drafts.create(targets[i]); err != nil {
			return cannotWrite(out.path, err)
		}
		if err := out.fillAndClose(drafts[i]); err != nil {
			return err
		}
	}
	var closed error
	for i, out := range outputs { // after the files, since what a stream has been given can't be taken back
		if !targets[i].isStream() {
			continue
		}
		if err := a.writeStream(out, targets[i]); isClosedPipe(err) {
			closed = err
		} else if err != nil {
			return err
		}
	}
	return cmp.Or(a.drafts.publish(drafts), closed)
}

func (a *app) writeStream(out output, to target) error {
	if to.path == "" {
		return out.fill(a.stdout)
	}
	file, err := os.OpenFile(to.path, os.O_WRONLY, 0)
	if err != nil {
		return cannotWrite(out.path, err)
	}
	return out.fillAndClose(file)
}

func (out output) fillAndClose(file *os.File) error {
	err := out.fill(file)
	if closeErr := file.Close(); err == nil && closeErr != nil {
		return cannotWrite(out.path, closeErr)
	}
	return err
}

func (out output) fill(w io.Writer) error {
	sink := &watchedWriter{w: w}
	var err error
	if _, isCompressed := cutGzipSuffix(out.path); isCompressed {
		compressor := gzip.NewWriter(sink)
		err = errors.Join(out.write(compressor), compressor.Close())
	} else {
		err = out.write(sink)
	}
	if sink.err != nil {
		return cannotWrite(out.path, sink.err)
	}
	return err
}

func cutGzipSuffix(path string) (string, bool) {
	if extension := filepath.Ext(path); strings.EqualFold(extension, ".gz") {
		return strings.TrimSuffix(path, extension), true
	}
	return path, false
}

// watchedWriter keeps the first error, so that none is lost by a writer that doesn't check.
type watchedWriter struct {
	w   io.Writer
	err error
}

func (w *watchedWriter) Write(p []byte) (n int, err error) {
	if w.err == nil {
		n, w.err = w.w.Write(p)
	}
	return n, w.err
}

func (a *app) resolve(path string) (target, error) {
	if path == "" || a.isStandardOutput(path) {
		return target{}, a.refuseInput(path, infoOf(a.stdout))
	}
	existing, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return resolveNew(path)
	case err != nil:
		return target{}, cannotWrite(path, err)
	case existing.IsDir():
		return target{}, cannotWrite(path, errors.New("it is a folder; name a file in it"))
	case !existing.Mode().IsRegular():
		return target{path, existing}, nil
	}
	if err := a.refuseInput(path, existing); err != nil {
		return target{}, err
	}
	// A rename would replace even a file that is read-only.
	probe, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return target{}, cannotWrite(path, err)
	}
	probe.Close()
	resolved, err := realPath(path)
	return target{resolved, existing}, cannotWrite(path, err)
}

// isStandardOutput also knows it by another name, such as /dev/stdout.
func (a *app) isStandardOutput(path string) bool {
	if path == "" || path == standardStream || path == os.DevNull {
		return path == standardStream
	}
	info, err := os.Stat(path)
	standard := infoOf(a.stdout)
	return err == nil && standard != nil && os.SameFile(info, standard)
}

func resolveNew(path string) (target, error) {
	folder, name := filepath.Split(path)
	folder, err := realPath(folder + ".")
	if err != nil {
		return target{}, cannotWrite(path, errors.New("its folder does not exist"))
	}
	link, err := os.Readlink(path)
	switch {
	case err == nil && filepath.IsAbs(link):
		return resolveNew(link)
	case err == nil:
		return resolveNew(folder + string(filepath.Separator) + link)
	default:
		return target{path: filepath.Join(folder, name)}, nil
	}
}

func realPath(path string) (string, error) {
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil {
		return "", err
	}
	return filepath.Abs(resolved)
}

func (a *app) refuseInput(path string, info fs.FileInfo) error {
	for _, in := range a.inputs {
		if info != nil && in.info != nil && info.Mode().IsRegular() && os.SameFile(info, in.info) {
			return usagef("won't write %s over the input (%s): choose another file", outputName(path), inputName(in.path))
		}
	}
	return nil
}

func outputName(path string) string {
	if path == "" || path == standardStream {
		return "standard output"
	}
	return path
}

func cannotWrite(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("can't write %s: %w", outputName(path), causeOf(err))
}

func isClosedPipe(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232) // Windows has no EPIPE
	return errors.Is(err, syscall.EPIPE) || runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData))
}
