// Package report shows the summary of a run in a terminal, as Markdown, as JSON
// and as one self-contained HTML page. Each view is a pure function of the
// summary, and shows users' text as text.
package report

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"

	"github.com/natefinch/atomic"

	"github.com/iftcheck/iftcheck/internal/harness/store"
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
		path := filepath.Join(dir, file.name)
		var content bytes.Buffer
		err := file.view(&content, s)
		if err == nil {
			err = replace(path, content.Bytes())
		}
		if err != nil {
			return fmt.Errorf("cannot write %s: %w", path, err)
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

// replace differs from atomic.WriteFile in that a new file gets the permissions
// of the umask, so that a web server or a colleague can read it.
func replace(path string, content []byte) error {
	temporary := path + "." + rand.Text()
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer os.Remove(temporary)
	_, err = file.Write(content)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return atomic.ReplaceFile(temporary, path)
}
