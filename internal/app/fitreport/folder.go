package fitreport

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/system/atomicfile"
	"github.com/iftcheck/iftcheck/internal/validate"
)

const (
	// ValidationDir is where, in a [Folder], the harness keeps its run.
	ValidationDir = "validation"
	pageFile      = "fit.html"
	jsonFile      = "fit.json"
	studyFile     = "fit.toml"
	// listFile names, one a line, the files that the last fit wrote.
	listFile = ".fit-files"
)

// A Folder holds the results of one fit, and may hold other files beside them.
type Folder struct {
	Dir string
	// Inputs are never replaced or removed.
	Inputs []fs.FileInfo
	// Command is the line that repeats the fit.
	Command string
	// Remark, if set, is told what a file cannot show.
	Remark func(string)
	// Validating says that a validation follows, which may go on from the one
	// that is there if that is of the same prior and design.
	Validating bool
}

type file struct {
	name  string
	write func(io.Writer) error
}

// Save writes a fit that has bands, and removes what an earlier fit left, which
// would pass for a result of this one. Each file is replaced whole or not at all,
// and none is touched if one would replace anything but an earlier fit's output.
func (f Folder) Save(ctx context.Context, o *fit.Outcome) (saved, removed []string, err error) {
	drawn := newFigures(o)
	pictures, remark := drawn.files(o)
	if remark != "" && f.Remark != nil {
		f.Remark(remark)
	}
	files := slices.Concat([]file{
		{pageFile, func(w io.Writer) error { return writePage(w, o, drawn, f.Command, nil) }},
		{jsonFile, func(w io.Writer) error { return JSON(w, o, nil) }}, {studyFile, o.Study.Write},
	}, dataFiles(o), pictures)
	earlier := f.earlierFiles()
	for _, next := range files {
		if _, err := os.Stat(f.path(next.name)); err != nil {
		} else if f.isInput(next.name) {
			return nil, nil, fmt.Errorf("--out would overwrite the input %s; choose another folder", f.path(next.name))
		} else if !slices.Contains(earlier, next.name) {
			return nil, nil, fmt.Errorf("--out would overwrite %s, which no earlier fit wrote; choose another folder", f.path(next.name))
		}
		saved = append(saved, next.name)
	}
	if err := os.MkdirAll(f.Dir, 0o777); err != nil {
		return nil, nil, err
	}
	stale := slices.DeleteFunc(slices.Clone(earlier), func(name string) bool { return slices.Contains(saved, name) })
	if len(earlier) > 0 && !(f.Validating && f.holdsStudy(o.Study)) {
		stale = append(stale, f.validationFiles()...)
	}
	if removed, err = f.remove(stale); err != nil {
		return nil, removed, err
	}
	// The list comes first, so that a save that is cut short leaves nothing unowned.
	list := file{listFile, func(w io.Writer) error { _, err := fmt.Fprintln(w, strings.Join(saved, "\n")); return err }}
	for _, next := range append([]file{list}, files...) {
		if err := ctx.Err(); err != nil {
			return nil, removed, err
		}
		if err := atomicfile.Write(f.path(next.name), next.write); err != nil {
			return nil, removed, err
		}
	}
	return saved, removed, nil
}

// AddVerdict writes the page of a saved fit again, with its validation.
func (f Folder) AddVerdict(o *fit.Outcome, validation *validate.Summary) error {
	return atomicfile.Write(f.path(pageFile), func(w io.Writer) error { return writePage(w, o, newFigures(o), f.Command, validation) })
}

func (f Folder) path(name string) string { return filepath.Join(f.Dir, filepath.FromSlash(name)) }

func (f Folder) isInput(name string) bool {
	info, err := os.Stat(f.path(name))
	return err == nil && slices.ContainsFunc(f.Inputs, func(input fs.FileInfo) bool { return os.SameFile(info, input) })
}

// earlierFiles returns the names of what the last fit wrote. A folder without a
// list has a table and an array for each series in its JSON.
func (f Folder) earlierFiles() (names []string) {
	var doc struct {
		Quantities map[string]struct{ Mean json.RawMessage }
	}
	if list, err := os.ReadFile(f.path(listFile)); err == nil {
		names = strings.Fields(string(list))
	} else if text, err := os.ReadFile(f.path(jsonFile)); err == nil && json.Unmarshal(text, &doc) == nil && doc.Quantities != nil {
		names = []string{jsonFile, studyFile, pageFile, "fit.png", "fit.svg", "fit.pdf"}
		for name, q := range doc.Quantities {
			if bytes.HasPrefix(q.Mean, []byte("[")) {
				names = append(names, name+".csv", name+".npy")
			}
		}
		slices.Sort(names)
	}
	return slices.DeleteFunc(names, func(name string) bool { return !filepath.IsLocal(name) || filepath.Base(name) != name })
}

// holdsStudy reports whether the folder's study is this one, but for how much of it runs.
func (f Folder) holdsStudy(study *validate.Study) bool {
	old, err := validate.LoadStudy(f.path(studyFile))
	if err != nil {
		return false
	}
	old.Scenarios, old.Estimators = study.Scenarios, study.Estimators
	var a, b bytes.Buffer
	return old.Write(&a) == nil && study.Write(&b) == nil && bytes.Equal(a.Bytes(), b.Bytes())
}

// validationFiles lists the files of the harness's run, and then its folder.
func (f Folder) validationFiles() (names []string) {
	for _, name := range []string{"report.html", "report.md", "summary.json", "worst.jsonl", "records.jsonl", "run.json", ".lock", "."} {
		names = append(names, path.Join(ValidationDir, name))
	}
	return names
}

// remove returns those of the names that it removed, with a run's files as one.
func (f Folder) remove(names []string) (removed []string, err error) {
	for _, name := range names {
		if f.isInput(name) {
			continue
		}
		switch err := os.Remove(f.path(name)); {
		case name == ValidationDir: // it stays if it holds anything else
		case err == nil && path.Dir(name) == ValidationDir:
			removed = append(removed, ValidationDir+"/")
		case err == nil:
			removed = append(removed, name)
		case !errors.Is(err, fs.ErrNotExist):
			return removed, err
		}
	}
	return slices.Compact(removed), nil
}
