// Package report shows the summary of a run in a terminal, as Markdown, as JSON
// and as one self-contained HTML page. Each view is a pure function of the
// summary, and shows users' text as text.
package report

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"regexp"

	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/system/atomicfile"
	"github.com/iftcheck/iftcheck/validate"
)

// Write saves summary.json, report.md and report.html in dir, which it creates
// if need be. Each file is replaced whole or not at all.
func Write(dir string, s *validate.Summary) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for _, file := range []struct {
		name string
		view func(io.Writer, *validate.Summary) error
	}{{store.SummaryFile, writeJSON}, {store.MarkdownFile, Markdown}, {store.HTMLFile, HTML}} {
		if err := atomicfile.Write(filepath.Join(dir, file.name), func(w io.Writer) error { return file.view(w, s) }); err != nil {
			return err
		}
	}
	return nil
}

// numberList matches an indented list of numbers. A line break cannot occur
// inside a JSON string, so it matches nothing else.
var numberList = regexp.MustCompile(`\[\n[-+0-9.e,\s]+\]`)

// writeJSON indents the summary, but keeps each curve on one line.
func writeJSON(w io.Writer, s *validate.Summary) error {
	indented, err := json.MarshalIndent(s, "", "  ")
	if err != nil {
		return err
	}
	_, err = w.Write(numberList.ReplaceAllFunc(append(indented, '\n'), func(list []byte) []byte {
		return bytes.Join(bytes.Fields(list), nil)
	}))
	return err
}
