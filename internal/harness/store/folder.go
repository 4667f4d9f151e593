// Package store keeps a run in a folder so that no crash loses or corrupts it:
// a manifest that is replaced whole, logs that only grow, and a lock that the
// operating system releases when its holder dies.
package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/iftcheck/iftcheck/internal/system/atomicfile"
)

// Format is the version of everything that is written to a folder. The lines of the
// logs read alike in all formats; package validate migrates older manifests.
const Format = 3

// The files of a folder.
const (
	manifestFile = "run.json"
	recordsFile  = "records.jsonl"
	casesFile    = "worst.jsonl"
	lockFile     = ".lock"
)

// The views of a run, which lie beside those files.
const (
	SummaryFile  = "summary.json"
	MarkdownFile = "report.md"
	HTMLFile     = "report.html"
	TimesFile    = "fit-times.txt"
)

// ErrNoRun reports a folder without a manifest.
var ErrNoRun = errors.New("holds no run: it has no " + manifestFile)

// A Folder is an open run.
type Folder struct {
	// Dir is empty for a run that is not kept.
	Dir string
	// Records has a line for every fit, and Cases one for each fit that was the
	// worst of its cell so far.
	Records, Cases *Log

	lock    *flock.Flock
	scratch string
}

// Open opens a folder to be read, even while a run writes to it.
func Open(dir string) (*Folder, error) {
	f := &Folder{Dir: dir}
	return f, f.openLogs(dir, false)
}

// Lock opens a folder to be written, and creates it if need be. It fails at once
// if another run holds it, or if its files are not those of a run.
// Nothing in it changes before [Folder.Begin]. With an empty dir it returns a
// folder that is not kept.
func Lock(dir string) (*Folder, error) {
	if dir == "" {
		return scratch()
	}
	if err := checkOwner(dir); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("cannot create the folder %s: %w", dir, err)
	}
	lock, err := TryLock(dir)
	if err != nil {
		return nil, err
	}
	f := &Folder{Dir: dir, lock: lock}
	return f, f.openLogs(dir, true)
}

// TryLock takes the lock of an existing folder, or fails at once if another run holds it.
func TryLock(dir string) (*flock.Flock, error) {
	// NFS grants an exclusive lock only on a file that is open for writing.
	lock := flock.New(filepath.Join(dir, lockFile), flock.SetPermissions(0o666), flock.SetFlag(os.O_CREATE|os.O_RDWR))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("cannot lock %s: %w", dir, err)
	case !locked:
		return nil, fmt.Errorf("%s is in use by another run; wait for it, or choose another folder", dir)
	}
	return lock, nil
}

// checkOwner refuses a place where a run would overwrite what no run has written.
func checkOwner(dir string) error {
	if _, err := os.Stat(dir); err != nil {
		return nil
	}
	// The files are looked at first, since a run that is starting writes its manifest before them.
	var taken string
	for _, name := range []string{SummaryFile, MarkdownFile, HTMLFile, TimesFile, casesFile, recordsFile} {
		if info, err := os.Stat(filepath.Join(dir, name)); err == nil && info.Size() > 0 {
			taken = name
		}
	}
	err := ReadManifest(dir, &struct{}{})
	switch {
	case !errors.Is(err, ErrNoRun):
		return err
	case taken != "":
		return fmt.Errorf("%s has a %s but no %s to say what study it is from; choose another folder", dir, taken, manifestFile)
	}
	return nil
}

func scratch() (*Folder, error) {
	dir, err := os.MkdirTemp("", "iftcheck-")
	if err != nil {
		return nil, err
	}
	f := &Folder{scratch: dir}
	if err := f.openLogs(dir, true); err != nil {
		return nil, err
	}
	// Where open files can be unlinked, not even a killed run leaves them behind.
	if os.RemoveAll(dir) == nil {
		f.scratch = ""
	}
	return f, nil
}

func (f *Folder) openLogs(dir string, write bool) (err error) {
	f.Records, err = openLog(filepath.Join(dir, recordsFile), write)
	if err == nil {
		f.Cases, err = openLog(filepath.Join(dir, casesFile), write)
	}
	if err != nil {
		f.Close()
	}
	return err
}

// Begin stores the manifest of the run that is about to append to the logs, and
// cuts off any line that a crash has torn. It removes the views, whose verdict
// would outlive an interruption.
func (f *Folder) Begin(manifest any) error {
	if f.Dir == "" {
		return nil
	}
	for _, name := range []string{SummaryFile, MarkdownFile, HTMLFile, TimesFile} {
		if err := os.Remove(filepath.Join(f.Dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	if err := f.Records.mend(); err != nil {
		return err
	}
	if len(f.Records.entries) == 0 {
		// Cases without records may be another study's.
		f.Cases.size = 0
		clear(f.Cases.entries)
	}
	if err := f.Cases.mend(); err != nil {
		return err
	}
	return f.WriteManifest(manifest)
}

// Close makes the logs durable and releases the lock.
func (f *Folder) Close() error {
	err := errors.Join(f.Records.close(), f.Cases.close())
	if f.lock != nil {
		err = errors.Join(err, f.lock.Unlock())
	}
	if f.scratch != "" {
		err = errors.Join(err, os.RemoveAll(f.scratch))
	}
	return err
}

// ReadManifest decodes the manifest of a folder, which must have a "format".
func ReadManifest(dir string, pointer any) error {
	path := filepath.Join(dir, manifestFile)
	if info, err := os.Stat(dir); err != nil {
		return fmt.Errorf("%s: there is no such folder", dir)
	} else if !info.IsDir() {
		return fmt.Errorf("%s is a file, not the folder of a run", dir)
	}
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s %w", dir, ErrNoRun)
	}
	if err != nil {
		return err
	}
	var head struct{ Format int }
	err = json.Unmarshal(text, &head)
	switch {
	case err != nil:
	case head.Format > Format:
		return newerFormat(path, head.Format)
	case head.Format < 1:
		err = errors.New("it has no format")
	default:
		err = json.Unmarshal(text, pointer)
	}
	if err != nil {
		return fmt.Errorf("%s is damaged: %w", path, err)
	}
	return nil
}

func newerFormat(place string, format int) error {
	return fmt.Errorf("%s has format %d, and this iftcheck reads formats up to %d; use a newer one", place, format, Format)
}

// WriteManifest replaces the manifest.
func (f *Folder) WriteManifest(manifest any) error {
	if f.Dir == "" {
		return nil
	}
	return atomicfile.Write(filepath.Join(f.Dir, manifestFile), func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", " ")
		return encoder.Encode(manifest)
	})
}
