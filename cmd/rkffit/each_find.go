package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rkffit/rkffit/datasets"
)

// logFile is one job of --each.
type logFile struct {
	path string
	// name is the path below the folder that was given, or else the file's own name.
	name string
	// output is where its track goes, if it is written.
	output string
}

// findLogs lists the files that are given and the logs in the folders, each once. It stays out of the folder of the outputs.
func (a *app) findLogs(paths []string, outputFolder string) ([]logFile, error) {
	var logs []logFile
	var others []string
	for _, path := range paths {
		if path == standardStream {
			return nil, usagef("--each takes files and folders, not standard input")
		}
		if isFolder(path) {
			found, passed := a.searchFolder(path, outputFolder)
			logs, others = append(logs, found...), append(others, passed...)
		} else {
			logs = append(logs, logFile{path: path, name: filepath.Base(path)})
		}
	}
	if len(others) > 0 {
		a.notef("Passed over %s whose ending is no log's; to read one, name it: %s.", count(len(others), "file"), plainText(listSome(others)))
	}
	if len(logs) == 0 {
		return nil, fmt.Errorf("there is no log in %s", listSome(paths))
	}
	seen := map[string]bool{}
	return slices.DeleteFunc(logs, func(log logFile) bool {
		place := placeOf(log.path)
		repeats := seen[place]
		seen[place] = true
		return repeats
	}), nil
}

// searchFolder also looks in the folders below. It leaves out what is hidden, and the command's other inputs.
func (a *app) searchFolder(folder, outputFolder string) (logs []logFile, others []string) {
	// The separator makes the walk follow a link. It fails only if the function does.
	root := folder + string(filepath.Separator)
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		name, _ := filepath.Rel(folder, path)
		info, statErr := os.Stat(path)
		switch isHidden := path != root && strings.HasPrefix(entry.Name(), "."); {
		case err != nil || !isHidden && statErr != nil: // its job will say why it can't be read
			logs = append(logs, logFile{path: path, name: name})
		case entry.IsDir() && (isHidden || path != root && outputFolder != "" && placeOf(path) == placeOf(outputFolder)):
			return filepath.SkipDir
		case entry.IsDir() || isHidden || a.refuseInput(path, info) != nil:
		case info.Mode().IsRegular() && hasLogEnding(path):
			logs = append(logs, logFile{path: path, name: name})
		default:
			others = append(others, path)
		}
		return nil //nolint:nilerr // one file must not end the search
	})
	return logs, others
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// placeOf returns one path for all the names of a file, even of one that is yet to be made.
func placeOf(path string) string {
	if resolved, err := realPath(path); err == nil {
		return resolved
	}
	if folder := filepath.Dir(path); folder != path {
		return filepath.Join(placeOf(folder), filepath.Base(path))
	}
	return path
}

// outputName keeps a log's name. Its ending changes to that of a format, or to .csv if its own is not written.
func (log logFile) outputName(format datasets.Format) string {
	name, _ := cutGzipSuffix(log.name)
	if format == "" {
		format = datasets.FormatOf(name)
	}
	if endingOf(name) == "."+string(format) {
		return log.name
	}
	if hasLogEnding(name) {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	return name + "." + string(format)
}

// nameOutputs gives each log a file in a folder, unless one would replace a log or another's output.
func nameOutputs(logs []logFile, folder string, format datasets.Format) error {
	outputs, owners := make([]string, len(logs)), map[string]string{}
	for i := range logs {
		log := &logs[i]
		log.output = filepath.Join(folder, log.outputName(format))
		key := strings.ToLower(placeOf(log.output)) // as on the file systems that ignore case
		if owner, taken := owners[key]; taken {
			return usagef("%s and %s would both be written to %s: rename one, or give them different folders in two runs", owner, log.path, log.output)
		}
		outputs[i], owners[key] = log.output, log.path
	}
	return refuseLogs(logs, outputs...)
}

// refuseLogs keeps outputs off the logs, which are not yet open.
func refuseLogs(logs []logFile, outputs ...string) error {
	inputs := map[string]string{}
	for _, log := range logs {
		inputs[placeOf(log.path)] = log.path
	}
	for _, output := range outputs {
		if input, found := inputs[placeOf(output)]; found {
			return usagef("won't write %s over the input (%s): choose another place with -o", output, input)
		}
	}
	return nil
}
