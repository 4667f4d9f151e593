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
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/system/atomicfile"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// Write saves summary.json, report.md and report.html in dir, which it creates
// if need be. Each file is replaced whole or not at all.
func Write(dir string, s *validate.Summary) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	read := replayableAnywhere(s, dir)
	for _, file := range []struct {
		name string
		view func(io.Writer, *validate.Summary) error
		of   *validate.Summary
	}{{store.SummaryFile, JSON, s}, {store.MarkdownFile, Markdown, read}, {store.HTMLFile, HTML, read}} {
		if err := atomicfile.Write(filepath.Join(dir, file.name), func(w io.Writer) error { return file.view(w, file.of) }); err != nil {
			return err
		}
	}
	return nil
}

// replayableAnywhere gives the replay commands the whole path of the run's folder,
// since a saved report is read far from where it was made.
func replayableAnywhere(s *validate.Summary, dir string) *validate.Summary {
	whole, err := filepath.Abs(dir)
	if err != nil {
		return s
	}
	anywhere := func(command *string) {
		for _, given := range []string{dir, "./" + dir} {
			if rest, ok := strings.CutPrefix(*command, "iftcheck replay "+display.ShellWord(given)+" "); ok {
				*command = "iftcheck replay " + display.ShellWord(whole) + " " + rest
			}
		}
	}
	s = new(*s)
	s.Failures, s.Worst = slices.Clone(s.Failures), slices.Clone(s.Worst)
	for i := range s.Failures {
		anywhere(&s.Failures[i].Replay)
	}
	for i := range s.Worst {
		anywhere(&s.Worst[i].Replay)
	}
	return s
}

// numberList matches an indented list of numbers. A line break cannot occur
// inside a JSON string, so it matches nothing else.
var numberList = regexp.MustCompile(`\[\n[-+0-9.e,\s]+\]`)

// JSON writes the summary indented, but with each curve on one line.
func JSON(w io.Writer, s *validate.Summary) error {
	indented, err := json.MarshalIndent(s, "", "  ")
	if err != nil {
		return err
	}
	_, err = w.Write(numberList.ReplaceAllFunc(append(indented, '\n'), func(list []byte) []byte {
		return bytes.Join(bytes.Fields(list), nil)
	}))
	return err
}
