package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/rkffit/rkffit/datasets"
	"github.com/rkffit/rkffit/filter"
)

// standardStream is the path that stands for standard input or output.
const standardStream = "-"

// input is a file that the command reads, and so must not write.
type input struct {
	path string
	info fs.FileInfo // nil if it is no file
	file *os.File    // nil for standard input
}

// open opens an input, and protects it from being written over.
func (a *app) open(path string) (io.ReadCloser, error) {
	if path == standardStream {
		for _, in := range a.inputs {
			if in.path == standardStream {
				return nil, usagef("standard input (-) can be read only once")
			}
		}
		a.inputs = append(a.inputs, input{path: path, info: infoOf(a.stdin)})
		return io.NopCloser(a.stdin), nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("can't read %s: %w", path, causeOf(err))
	}
	info := infoOf(file)
	if info != nil && info.IsDir() {
		file.Close()
		return nil, fmt.Errorf("can't read %s: it is a folder; name the files in it", path)
	}
	a.inputs = append(a.inputs, input{path, info, file})
	return file, nil
}

// openAll opens inputs, which stay open until the command ends.
func (a *app) openAll(paths []string) ([]datasets.Source, error) {
	sources := make([]datasets.Source, len(paths))
	for i, path := range paths {
		file, err := a.open(path)
		if err != nil {
			return nil, err
		}
		sources[i] = datasets.Source{Name: inputName(path), Reader: file}
	}
	return sources, nil
}

func (a *app) closeInputs() {
	for _, in := range a.inputs {
		if in.file != nil {
			in.file.Close()
		}
	}
}

// remark prints what a reader took from its files, and its warnings.
func (a *app) remark(remarks datasets.Remarks) {
	for _, note := range remarks.Notes {
		a.notef("%s", note)
	}
	a.warn(remarks.Warnings...)
}

// loadConfig reads a config. Without a path, everything is left out.
func (a *app) loadConfig(path string) (filter.Config, error) {
	const pastTheLimit = 8 << 20 // ParseConfig refuses less, and says so
	if path == "" {
		return filter.Config{Version: 1}, nil
	}
	file, err := a.open(path)
	if err != nil {
		return filter.Config{}, err
	}
	defer file.Close()
	var data bytes.Buffer
	if _, err := data.ReadFrom(io.LimitReader(file, pastTheLimit)); err != nil {
		return filter.Config{}, fmt.Errorf("can't read %s: %w", inputName(path), causeOf(err))
	}
	return filter.ParseConfig(data.Bytes(), inputName(path))
}

func inputName(path string) string {
	if path == standardStream {
		return "standard input"
	}
	return path
}

func infoOf(stream any) fs.FileInfo {
	if file, ok := stream.(*os.File); ok {
		if info, err := file.Stat(); err == nil {
			return info
		}
	}
	return nil
}

// causeOf strips the system call and the path, which may be a draft's, from an error.
func causeOf(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	if linkError, ok := errors.AsType[*os.LinkError](err); ok {
		return linkError.Err
	}
	return err
}
