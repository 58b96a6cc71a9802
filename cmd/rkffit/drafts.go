package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
)

// drafts holds the files that are still being written. Its lock lets Ctrl-C remove them
// at any moment, but never between two renames.
type drafts struct {
	mutex     sync.Mutex
	targets   map[*os.File]string
	discarded bool
}

// create opens a draft beside its target, since a rename is atomic only within a file system.
func (d *drafts) create(to target) (*os.File, error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.discarded {
		return nil, context.Canceled
	}
	mode := os.FileMode(0o666)
	if to.existing != nil {
		mode = to.existing.Mode().Perm()
	}
	name := filepath.Join(filepath.Dir(to.path), fmt.Sprintf(".rkffit-%016x.tmp", rand.Uint64()))
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, err
	}
	if to.existing != nil {
		_ = file.Chmod(mode) // undoes the umask, on file systems that have modes
	}
	if d.targets == nil {
		d.targets = map[*os.File]string{}
	}
	d.targets[file] = to.path
	return file, nil
}

// publish renames closed drafts to their targets. It skips nil.
func (d *drafts) publish(files []*os.File) error {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.discarded {
		return context.Canceled
	}
	for _, file := range files {
		if path, ok := d.targets[file]; ok {
			if err := os.Rename(file.Name(), path); err != nil {
				return cannotWrite(path, err)
			}
			delete(d.targets, file)
		}
	}
	return nil
}

// remove deletes those of the files that are still drafts.
func (d *drafts) remove(files ...*os.File) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	for _, file := range files {
		d.removeLocked(file)
	}
}

// discard deletes every draft, and allows no more.
func (d *drafts) discard() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.discarded = true
	for file := range d.targets {
		d.removeLocked(file)
	}
}

func (d *drafts) removeLocked(file *os.File) {
	if _, ok := d.targets[file]; ok {
		file.Close()
		os.Remove(file.Name())
		delete(d.targets, file)
	}
}
