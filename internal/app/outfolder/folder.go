// Package outfolder keeps what a command saves in a folder that may hold the user's
// files too. The saved files are replaced together or not at all, by one process at a
// time, and nothing that the user wrote or changed is lost.
package outfolder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/gofrs/flock"

	"github.com/iftcheck/iftcheck/internal/harness/store"
)

// A Folder is locked until it is closed.
type Folder struct {
	Dir string

	command string
	inputs  []fs.FileInfo
	lock    *flock.Flock

	// mu keeps Close, which may come from another goroutine, out of the middle of a change.
	mu     sync.Mutex
	closed bool
	// made lists what exists only for the lock's sake, the innermost first.
	made []string
}

// Lock opens a folder for the files of a command, and creates it if need be. It fails at
// once if another process holds it. The inputs are never replaced, moved or removed.
func Lock(dir, command string, inputs []fs.FileInfo) (*Folder, error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, fmt.Errorf("--out needs a folder, and %s is a file", dir)
	}
	f := &Folder{Dir: dir, command: command, inputs: inputs}
	for path := f.Path(".lock"); !exists(path) && path != filepath.Dir(path); path = filepath.Dir(path) {
		f.made = append(f.made, path)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	lock, err := store.TryLock(dir)
	if err != nil {
		return nil, err
	}
	f.lock = lock
	return f, nil
}

// Close releases the folder, and leaves no trace if nothing was saved. A save that is
// still writing is given up; one that is putting its files in place ends first.
func (f *Folder) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.closed = true
	err := os.RemoveAll(f.scratch())
	for _, path := range f.made {
		os.Remove(path) // a folder that someone has filled since stays
	}
	return errors.Join(err, f.lock.Unlock())
}

// whileOpen makes a change that Close cannot cut short.
func (f *Folder) whileOpen(change func() error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.closed {
		return fs.ErrClosed
	}
	return change()
}

// Path returns that of a file in the folder.
func (f *Folder) Path(name string) string { return filepath.Join(f.Dir, name) }

// scratch returns a path in the folder where files wait for their turn. Being within
// the user's folder, it is on the same file system, where a move is atomic.
func (f *Folder) scratch(elements ...string) string {
	return filepath.Join(f.Path("."+f.command+"-saving"), filepath.Join(elements...))
}

// Check refuses the names of inputs, and of files that the command did not save.
func (f *Folder) Check(names ...string) error {
	earlier := f.readList()
	for _, name := range names {
		_, listed := earlier[name]
		switch path := f.Path(name); {
		case f.isInput(name):
			return fmt.Errorf("--out would overwrite the input %s; choose another folder", path)
		case !listed && exists(path):
			return fmt.Errorf("--out would overwrite %s, which no earlier %s wrote; choose another folder", path, f.command)
		}
	}
	return nil
}

// WasUsed reports whether the command has saved files here before.
func (f *Folder) WasUsed() bool { return len(f.readList()) > 0 }

func (f *Folder) isInput(name string) bool {
	info, err := os.Stat(f.Path(name))
	return err == nil && slices.ContainsFunc(f.inputs, func(input fs.FileInfo) bool { return os.SameFile(info, input) })
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
