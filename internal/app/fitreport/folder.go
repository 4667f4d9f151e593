package fitreport

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/app/outfolder"
	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/validate"
)

const (
	// ValidationDir is where, in a [Folder], the harness keeps its run.
	ValidationDir = "validation"
	pageFile      = "fit.html"
	jsonFile      = "fit.json"
	studyFile     = "fit.toml"
)

// A Folder holds the results of one fit, and may hold other files beside them.
type Folder struct {
	*outfolder.Folder
	// command is the line that repeats the fit.
	command string
}

// Lock opens a folder before the fit, so that no time goes into one that cannot be saved.
// The inputs are never replaced or removed.
func Lock(dir, command string, inputs []fs.FileInfo) (*Folder, error) {
	out, err := outfolder.Lock(dir, "fit", inputs)
	if err != nil {
		return nil, err
	}
	if err := out.Check(pageFile, jsonFile, studyFile); err != nil {
		return nil, errors.Join(err, out.Close())
	}
	return &Folder{out, command}, nil
}

// Save replaces the folder's fit by one that has bands. The validation that is there
// stays if it is of the same model and design, and then shows on the page unless it is
// about to go on. The remarks say what became of earlier files, and what a file cannot show.
func (f *Folder) Save(ctx context.Context, o *fit.Outcome, validatesNext bool) (saved, remarks []string, err error) {
	var outdated []string
	var validation *validate.Summary
	switch run := f.Path(ValidationDir); {
	case !f.WasUsed() || store.ReadManifest(run, &struct{}{}) != nil:
	case !validate.Continues(ctx, o.Study, run):
		lock, err := store.TryLock(run)
		if err != nil {
			return nil, nil, err
		}
		lock.Unlock() // Windows cannot move a folder with an open file
		outdated = append(outdated, ValidationDir)
	case !validatesNext:
		validation, _ = validate.Summarize(ctx, run) // damaged records give no verdict
	}
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	views, unprintable := f.views(o, validation)
	files := slices.Concat(views, []outfolder.File{{Name: studyFile, Write: o.Study.Write}}, dataFiles(o))
	remarks, err = f.Replace(files, outdated...)
	if err != nil {
		return nil, nil, err
	}
	if unprintable != "" {
		remarks = append(remarks, unprintable)
	}
	return outfolder.Names(files), remarks, nil
}

// AddVerdict writes the page, the JSON and the figures of a saved fit again, with its validation.
func (f *Folder) AddVerdict(o *fit.Outcome, validation *validate.Summary) (remarks []string, err error) {
	views, _ := f.views(o, validation)
	return f.Update(views)
}

// views returns the files that show the validation, which may be nil, and says what some cannot show.
func (f *Folder) views(o *fit.Outcome, validation *validate.Summary) (files []outfolder.File, remark string) {
	drawn := newFigures(o)
	pictures, remark := drawn.files(o, newVerdict(o, validation))
	return append([]outfolder.File{
		{Name: pageFile, Write: func(w io.Writer) error { return writePage(w, o, drawn, f.command, validation) }},
		{Name: jsonFile, Write: func(w io.Writer) error { return JSON(w, o, validation) }},
	}, pictures...), remark
}
