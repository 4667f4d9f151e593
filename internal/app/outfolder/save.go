package outfolder

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/system/atomicfile"
	"github.com/iftcheck/iftcheck/internal/system/checksum"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// A File is one to be saved.
type File struct {
	Name  string
	Write func(io.Writer) error
}

// Replace saves the files in place of all that the command saved before, which would
// pass for results of this run. What the user has edited since is kept under another name,
// and so is all that is named as outdated. It returns sentences on what became of those.
func (f *Folder) Replace(files []File, outdated ...string) (remarks []string, err error) {
	return f.save(files, list{}, outdated)
}

// Update is like [Folder.Replace], but leaves the command's other files as they are.
func (f *Folder) Update(files []File) (remarks []string, err error) {
	staying := f.readList()
	for _, file := range files {
		delete(staying, file.Name)
	}
	return f.save(files, staying, nil)
}

// Names returns those of the files.
func Names(files []File) (names []string) {
	for _, file := range files {
		names = append(names, file.Name)
	}
	return names
}

// The parts of the scratch folder.
const incoming, outgoing = "new", "old"

// save writes every new file before it touches an old one. The old ones then leave before
// a new one comes, and the list changes in between. So even a process that is killed
// during these moves leaves files of one run only, and a list that owns them.
func (f *Folder) save(files []File, staying list, outdated []string) (remarks []string, err error) {
	if err := f.Check(Names(files)...); err != nil {
		return nil, err
	}
	next, err := f.stage(files, staying)
	if err != nil {
		return nil, fmt.Errorf("nothing is saved, and %s is as it was: %w", f.Dir, err)
	}
	moves, remarks := f.departures(next, staying, outdated)
	for _, name := range append([]string{f.listName()}, Names(files)...) {
		moves = append(moves, move{f.scratch(incoming, name), f.Path(name)})
	}
	err = f.whileOpen(func() error {
		if err := moveAll(moves); err != nil {
			return err
		}
		f.made = nil
		return nil
	})
	if err != nil {
		return nil, err
	}
	return remarks, nil
}

// stage writes the files and their list to the scratch folder.
func (f *Folder) stage(files []File, staying list) (next list, err error) {
	err = f.whileOpen(func() error {
		return errors.Join(os.RemoveAll(f.scratch()), os.MkdirAll(f.scratch(incoming), 0o777), os.Mkdir(f.scratch(outgoing), 0o777))
	})
	if err != nil {
		return nil, err
	}
	next = maps.Clone(staying)
	for _, file := range files {
		path := f.scratch(incoming, file.Name)
		if err := atomicfile.Write(path, file.Write); err != nil {
			return nil, err
		}
		next[file.Name], err = checksum.File(path)
		if err != nil {
			return nil, err
		}
	}
	return next, atomicfile.Write(f.scratch(incoming, f.listName()), next.write)
}

// departures returns the moves that clear the folder of the earlier run, and what to say of them.
func (f *Folder) departures(next, staying list, outdated []string) (moves []move, remarks []string) {
	keep := func(name, mark, why string) {
		kept := f.freeName(name, mark)
		moves = append(moves, move{f.Path(name), f.Path(kept)})
		remarks = append(remarks, fmt.Sprintf("%s %s, so it is kept as %s.", f.Path(name), why, kept))
	}
	for _, name := range outdated {
		keep(name, "earlier", "is of another "+f.command)
	}
	var removed []string
	earlier := f.readList()
	for _, name := range slices.Sorted(maps.Keys(earlier)) {
		_, stays := staying[name]
		switch {
		case stays || !exists(f.Path(name)) || f.isInput(name):
		case isEdited(f.Path(name), earlier[name], next[name]):
			keep(name, "edited", "has changed since it was saved")
		default:
			moves = append(moves, move{f.Path(name), f.scratch(outgoing, name)})
			if next[name] == "" {
				removed = append(removed, name)
			}
		}
	}
	if exists(f.Path(f.listName())) {
		moves = append(moves, move{f.Path(f.listName()), f.scratch(outgoing, f.listName())})
	}
	if removed != nil {
		remarks = append(remarks, fmt.Sprintf("Removed what an earlier %s left: %s.", f.command, display.List(removed)))
	}
	return moves, remarks
}

// freeName returns a name such as fit.edited-2.toml, which nothing in the folder has.
func (f *Folder) freeName(name, mark string) string {
	extension := filepath.Ext(name)
	for k := 1; ; k++ {
		free := fmt.Sprintf("%s.%s-%d%s", strings.TrimSuffix(name, extension), mark, k, extension)
		if !exists(f.Path(free)) {
			return free
		}
	}
}

type move struct{ from, to string }

// moveAll makes all the moves in order, or takes back those that it made.
func moveAll(moves []move) error {
	for k, m := range moves {
		if err := os.Rename(m.from, m.to); err != nil {
			for _, made := range slices.Backward(moves[:k]) {
				err = errors.Join(err, os.Rename(made.to, made.from))
			}
			return err
		}
	}
	return nil
}
