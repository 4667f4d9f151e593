package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/studies"
)

const studyExtension = ".toml"

type initCommand struct {
	Name string `arg:"" optional:"" help:"The study to write. Without one, they are listed."`
	Out  string `placeholder:"PATH" help:"The file to write, or a folder for it, or - to print it (default: NAME.toml)."`
}

func (*initCommand) Help() string {
	return `A file that is already there is never replaced.

Examples:

  iftcheck init
  iftcheck init default --out mine.toml
  iftcheck init plain --out -`
}

func (c *initCommand) Run(con *console) error {
	texts := studies.Texts()
	names := slices.Sorted(maps.Keys(texts))
	if c.Name == "" {
		if c.Out != "" {
			return fmt.Errorf("--out needs the name of a study; choose from %s", strings.Join(names, ", "))
		}
		return listStudies(con, texts)
	}
	name := strings.TrimSuffix(c.Name, studyExtension)
	text, known := texts[name]
	if !known {
		return spelling.Unknown("study", name, names)
	}
	if c.Out == "-" {
		_, err := con.stdout.Write(text)
		return err
	}
	path := c.Out
	if namesFolder(path) {
		path = filepath.Join(path, name+studyExtension)
	}
	if err := writeNewFile(path, text); err != nil {
		return err
	}
	fmt.Fprintf(con.stderr, "Wrote %s.\n", display.Line(path))
	return nil
}

func listStudies(con *console, texts map[string][]byte) error {
	table := display.Table{Title: "Example studies", Columns: []display.Column{{Name: "name"}, {Name: "what it shows"}}}
	for _, name := range slices.Sorted(maps.Keys(texts)) {
		comment, _, _ := strings.Cut(string(texts[name]), "\n")
		table.Add(display.Cells(name, strings.Trim(comment, "# \r"))...)
	}
	out := display.NewTerminal(con.stdout)
	out.Table(table)
	out.Blank()
	out.Paragraph(display.Cell{}, "iftcheck init NAME writes NAME.toml, and iftcheck validate NAME.toml runs it.")
	return out.Flush()
}

// namesFolder reports whether path is empty, ends in a separator or is a folder.
func namesFolder(path string) bool {
	if path == "" || os.IsPathSeparator(path[len(path)-1]) {
		return true
	}
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// writeNewFile writes a file that does not exist yet, whole or not at all.
func writeNewFile(path string, text []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s already exists; remove it, or choose another file with --out", path)
	}
	if err != nil {
		return err
	}
	_, err = file.Write(text)
	err = errors.Join(err, file.Close())
	if err != nil {
		os.Remove(path)
	}
	return err
}
